"""Long short-term memory.

Sums and outputs are Q12, gates and candidates Q15, cells Q16. A step adds at most 1 to a cell and
a gate only shrinks it, so the number of steps bounds the cells.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.interleaved_weights import even, interleave
from emgedge.fixed.arithmetic.piecewise_linear import (
    piecewise_linear,
    prove_piecewise_linear,
    width_bits,
)
from emgedge.fixed.arithmetic.primitives import dot, mul_high, round_shift, saturate, with_half
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import (
    Range,
    linear_bounds,
    require,
    require_fit,
    require_table,
    require_within,
)
from emgedge.fixed.stage import Buffer, Constants, VectorStage

ONE = 1 << 12
PEEPHOLE_FRACTION = 27
MAX_STEPS = 4096
_TABLES = ("gate", "propose", "squash")


@dataclass(frozen=True, eq=False, kw_only=True)
class LstmStage(VectorStage, kind="fixed.lstm"):
    """Gives the outputs of the last step or of all, and the cells after the last."""

    kernel = "lstm"

    steps: int
    all_steps: bool
    weights: Array
    """(cells, 4, width + cells): the input, output and forget gates, then the candidate."""
    bias: Array
    shifts: Array
    peepholes: Array | None
    """(cells, 3)"""
    gate: Array
    """Like the next two, the pieces of a function from Q12 to Q15."""
    propose: Array
    squash: Array

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array, Int64Array]:
        windows, (cells, _, columns) = len(inputs[0]), self.weights.shape
        peepholes = np.zeros((cells, 3), np.int64) if self.peepholes is None else self.peepholes
        hidden = cell = np.zeros((windows, cells), np.int64)
        outputs = []

        def gate(index: int) -> Int64Array:
            total = sums[..., index] + mul_high(2 * cell, peepholes[:, index])
            return piecewise_linear(self.gate, saturate(total, 16))

        for step in inputs[0].reshape(windows, self.steps, columns - cells).swapaxes(0, 1):
            sums = dot(np.hstack([step, hidden]), self.weights.reshape(-1, columns))
            sums = round_shift(sums.reshape(windows, cells, 4) + self.bias, self.shifts)
            candidate = piecewise_linear(self.propose, saturate(sums[..., 3], 16))
            cell = mul_high(2 * cell, gate(2) << 16) + round_shift(gate(0) * candidate, 14)
            squashed = piecewise_linear(self.squash, saturate(round_shift(cell, 4), 16))
            hidden = round_shift(gate(1) * squashed, 18)
            outputs += [hidden] if self.all_steps else []
        return np.hstack(outputs or [hidden]), cell

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, Range]:
        """A shifted sum is within 2^30 and a peephole's term within 2^28, so they can be added."""
        (x,) = inputs
        cells, _, columns = self.weights.shape
        require_within(self.steps, 1, MAX_STEPS, "the number of steps")
        require(0 < cells < columns and self.all_steps in (False, True), "the sizes are wrong")
        x.expect("int16", self.steps * (columns - cells))
        require_table(self.weights, "int16", (cells, 4, columns), "the weights")
        require_table(self.bias, "int32", (cells, 4), "the bias")
        require_table(self.shifts, "uint8", (cells, 4), "the shifts")
        require_within(self.shifts, 1, 30, "the shifts")
        if self.peepholes is not None:
            require_table(self.peepholes, "int32", (cells, 3), "the peepholes")
        for table in (self.gate, self.propose, self.squash):
            prove_piecewise_linear(table)
        peak = peaks(x, self.steps, cells)
        low, high = linear_bounds(self.weights, Range("int32", -peak, peak))
        start = with_half(self.bias, self.shifts)
        require_fit(low + start, high + start, 32, "an accumulator")
        size, largest = cells * (self.steps if self.all_steps else 1), self.steps << 16
        return Range.of("int16", size, -ONE, ONE), Range.of("int32", cells, -largest, largest)

    def constants(self) -> Constants:
        cells, _, columns = self.weights.shape
        return {
            **super().constants(),
            **{f"{name}_bits": width_bits(getattr(self, name)) for name in _TABLES},
            "cells": cells,
            "width": columns - cells,
            "weights": interleave(self.weights.reshape(-1, columns)),
            "bias": with_half(self.bias, self.shifts).astype(np.int32),
        }

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int16", even(self.weights.shape[2]))


def peaks(x: Range, steps: int, cells: int) -> Int64Array:
    """The largest magnitude of what each column of the weights is multiplied by."""
    return np.concatenate([x.peak.reshape(steps, -1).max(axis=0), np.full(cells, ONE)])
