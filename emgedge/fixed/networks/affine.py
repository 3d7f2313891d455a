"""A dense (fully connected) layer: a matrix-vector product plus a bias, with 32-bit sums."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import dot, round_shift, saturate, with_half
from emgedge.fixed.arithmetic.tiled_weights import tile
from emgedge.fixed.ranges import (
    Range,
    linear_bounds,
    require,
    require_fit,
    require_table,
    require_within,
)
from emgedge.fixed.stage import Call, Constants, VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class AffineStage(VectorStage, kind="fixed.affine"):
    """(weights x + bias) / 2^shifts, rounded and saturated to `bits`, which is 16 or 32.

    The input is int16 (columns,) and the output is (rows,). Each row has a scale of its own.
    """

    kernel = "affine"

    weights: Array
    """int16 (rows, columns)"""
    bias: Array
    """int32 (rows,), in the format of the accumulator."""
    shifts: Array
    """uint8 (rows,): the right shift that requantises each accumulator."""
    bits: int

    @property
    def rail(self) -> int | None:
        return 32767 if self.bits == 16 else None

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        sums = dot(inputs[0], self.weights) + self.bias
        return (saturate(round_shift(sums, self.shifts), self.bits),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds of each accumulator from the actual weights and the input's range."""
        (x,) = inputs
        self._prove_tables(x)
        require_within(self.shifts, 0, 30, "the shifts")
        start = with_half(self.bias, self.shifts)
        low, high = (end + start for end in linear_bounds(self.weights, x))
        require_fit(low, high, 32, "an accumulator")
        return (Range.saturated(f"int{self.bits}", low >> self.shifts, high >> self.shifts),)

    def _prove_tables(self, x: Range) -> None:
        x.expect("int16")
        rows = len(self.weights)
        require(self.bits in (16, 32), "the result must have 16 or 32 bits")
        require_table(self.weights, "int16", (rows, x.size), "the weights")
        require_table(self.bias, "int32", (rows,), "the bias")
        require_table(self.shifts, "uint8", (rows,), "the shifts")

    def constants(self) -> Constants:
        rows, columns = self.weights.shape
        return {
            "rows": rows,
            "columns": columns,
            "weights": tile(self.weights),
            "bias": np.pad(with_half(self.bias, self.shifts), (0, -rows % 4)).astype(np.int32),
            "shifts": self.shifts,
        }

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        return [Call(f"emg_affine_int{self.bits}", self.constants(), self.inputs)]
