"""A long short-term memory (LSTM) layer, with optional peephole connections.

The cell is that of Kishida, Hasegawa and Kamata (2020), eqs. 5-9, with any bounded activation
functions. Pre-activations and outputs are Q12, gates and candidates Q15, and cell states Q16.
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
from emgedge.fixed.intervals import between, require_between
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
_STEPS_AT_ONCE = 256
_INPUT, _OUTPUT, _FORGET, _CANDIDATE = range(4)
_TABLES = ("gate_table", "candidate_table", "cell_table")


@dataclass(frozen=True, eq=False, kw_only=True)
class LstmStage(
    VectorStage,
    kind="fixed.lstm",
    stored_as={"gate_table": "gate", "candidate_table": "propose", "cell_table": "squash"},
):
    """From int16 (steps, width), flattened, to the hidden state and the last cell state.

    The hidden state is int16 (cells,), or (steps, cells) if `all_steps`. The cell state is int32.
    """

    kernel = "lstm"

    steps: int
    all_steps: bool
    weights: Array
    """int16 (cells, 4, width + cells): the input, output and forget gates, then the candidate."""
    bias: Array
    """int32 (cells, 4), in the format of the accumulator."""
    shifts: Array
    """uint8 (cells, 4): the right shift from each accumulator to Q12."""
    peepholes: Array | None
    """int32 (cells, 3), in Q27."""
    gate_table: Array
    """The activation of the gates. All three are piecewise-linear tables from Q12 to Q15."""
    candidate_table: Array
    cell_table: Array

    def _step(self, sums: Int64Array, cell: Int64Array) -> tuple[Int64Array, Int64Array]:
        """The next hidden and cell state, from the accumulators in Q12."""

        def gate(index: int) -> Int64Array:
            total = sums[..., index]
            if self.peepholes is not None:
                total = total + mul_high(2 * cell, self.peepholes[:, index])
            return piecewise_linear(self.gate_table, saturate(total, 16))

        candidate = piecewise_linear(self.candidate_table, saturate(sums[..., _CANDIDATE], 16))
        cell = mul_high(2 * cell, gate(_FORGET) << 16) + round_shift(gate(_INPUT) * candidate, 14)
        activated = piecewise_linear(self.cell_table, saturate(round_shift(cell, 4), 16))
        return round_shift(gate(_OUTPUT) * activated, 18), cell

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array, Int64Array]:
        windows, (cells, _, columns) = len(inputs[0]), self.weights.shape
        hidden = cell = np.zeros((windows, cells), np.int64)
        outputs = []
        for step in inputs[0].reshape(windows, self.steps, columns - cells).swapaxes(0, 1):
            sums = dot(np.hstack([step, hidden]), self.weights.reshape(-1, columns))
            sums = round_shift(sums.reshape(windows, cells, 4) + self.bias, self.shifts)
            hidden, cell = self._step(sums, cell)
            outputs += [hidden] if self.all_steps else []
        return np.hstack(outputs or [hidden]), cell

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, Range]:
        """Bounds the accumulators, and runs the reference's step on intervals.

        Each time step is a row, which shows that it adds at most 1 to a cell state's magnitude.
        """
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
        for table in (self.gate_table, self.candidate_table, self.cell_table):
            prove_piecewise_linear(table)
        peak = peaks(x, self.steps, cells)
        low, high = linear_bounds(self.weights, Range("int32", -peak, peak))
        start = with_half(self.bias, self.shifts)
        require_fit(low + start, high + start, 32, "an accumulator")
        sums = between(low + start, high + start)[None] >> self.shifts
        for first in range(0, self.steps, _STEPS_AT_ONCE):
            before = np.arange(first, min(first + _STEPS_AT_ONCE, self.steps))[:, None] << 16
            hidden, cell = self._step(sums, between(-before, before))
            require_between(hidden, -ONE, ONE, "a hidden state")
            require_between(cell, -before - 65536, before + 65536, "a cell state")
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
    """The largest magnitude of the value that each column of the weights multiplies."""
    return np.concatenate([x.peak.reshape(steps, -1).max(axis=0), np.full(cells, ONE)])
