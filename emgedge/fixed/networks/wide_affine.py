"""A dense (fully connected) layer of many inputs: a matrix-vector product with 64-bit sums."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.primitives import dot, round_shift, saturate
from emgedge.fixed.networks.affine import AffineStage
from emgedge.fixed.ranges import (
    Range,
    linear_bounds,
    require_fit,
    require_within,
)
from emgedge.fixed.stage import Call, Constants


@dataclass(frozen=True, eq=False, kw_only=True)
class WideAffineStage(AffineStage, kind="fixed.wide-affine"):
    """weights x / 2^shifts + bias, saturated to `bits`.

    Shapes are those of `AffineStage`, but the bias is in the format of the result.
    """

    kernel = "wide_affine"

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        sums = round_shift(dot(inputs[0], self.weights), self.shifts)
        return (saturate(sums + self.bias, self.bits),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds of the shifted sums from the actual weights and the input's range.

        A product is within 2^30, so no sum of them can overflow the 64-bit accumulator.
        """
        (x,) = inputs
        self._prove_tables(x)
        require_within(self.shifts, 1, 46, "the shifts")
        sums = round_shift(np.stack(linear_bounds(self.weights, x)), self.shifts)
        require_fit(sums, sums, 32, "a shifted sum")
        require_fit(sums + self.bias, sums + self.bias, 32, "a result")
        return (Range.saturated(f"int{self.bits}", *(sums + self.bias)),)

    def constants(self) -> Constants:
        rows, columns = self.weights.shape
        tables = {name: getattr(self, name) for name in ("weights", "bias", "shifts")}
        return {"rows": rows, "columns": columns, **tables}

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        return [Call(f"emg_wide_affine_int{self.bits}", self.constants(), self.inputs)]
