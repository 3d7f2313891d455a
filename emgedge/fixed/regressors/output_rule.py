"""From a regressor's predictions to its outputs: clamping, smoothing and a dead band.

All values are in Q15 of the trained range. The smoothing is a first-order low-pass filter,
s += weight (x - s), which starts at the first prediction.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emgedge.arrays import Array, BoolArray, Int64Array
from emgedge.fixed.arithmetic.primitives import ONE_Q15, mul_high, round_shift
from emgedge.fixed.intervals import between, known, require_between
from emgedge.fixed.ranges import Range, require, require_table, require_within
from emgedge.fixed.robust.status import Reason
from emgedge.fixed.stage import Buffer, Call, VectorStage

MAX_OUTPUTS = 256
NO_SMOOTHING = 1 << 30
"""A weight of 1 in Q30."""
GUARD_BITS = 14
"""The filter's state has this many more fraction bits than its output."""
_HIGHEST_STATE = (ONE_Q15 - 1) << GUARD_BITS


def low_pass(state: Int64Array, x: Int64Array, weight_q30: int) -> Int64Array:
    """The next state. A weight of at most 1 never takes it beyond x, even after rounding."""
    return known(state + mul_high(4 * (x - state), weight_q30), 0, _HIGHEST_STATE)


def held(rows: Array, valid: BoolArray, start: Array) -> Array:
    """One row per decision: the newest of `rows`, which has one per valid decision, or `start`."""
    every: Array = np.vstack([start, rows])[np.cumsum(valid)]
    return every


@dataclass(frozen=True, eq=False, kw_only=True)
class OutputsStage(VectorStage, kind="fixed.outputs"):
    """From predictions (outputs,) and the level (1,) to (valid, clamped, level, outputs...).

    All are int16. A third input, if any, is the status (3,): if it holds a reason, the first three
    are 0 and the outputs keep their last values, which start as `rest_q15`.
    """

    kernel = "output_rule"

    rest_q15: Array
    """int16 (outputs,): each output's value at rest."""
    min_level_q15: int
    """Below this level, the resting values replace the predictions."""
    weight_q30: int
    """The weight of the newest prediction in the low-pass filter."""
    dead_band_q15: int
    """An output that is closer than this to its resting value takes that value."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        predictions, level, rest = inputs[0], inputs[1][:, 0], self.rest_q15.astype(np.int64)
        valid = inputs[2][:, 0] == Reason.NONE if inputs[2:] else np.ones(len(level), bool)
        clamped = np.count_nonzero((predictions <= 0) | (predictions == ONE_Q15 - 1), axis=1)
        x = np.where(level[:, None] < self.min_level_q15, rest, np.maximum(predictions, 0))
        state = x[valid] << GUARD_BITS
        if self.weight_q30 < NO_SMOOTHING:
            for before, now in pairwise(state):
                now[:] = low_pass(before, now, self.weight_q30)
        outputs = held(round_shift(state, GUARD_BITS), valid, rest)
        outputs = np.where(np.abs(outputs - rest) < self.dead_band_q15, rest, outputs)
        return (np.column_stack([valid, clamped * valid, level * valid, outputs]),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Runs the filter on intervals, from any state that it can be in."""
        predictions, level, *statuses = inputs
        size = predictions.size
        require(len(statuses) <= 1, "too many inputs")
        for status in statuses:
            status.expect("int16", 3)
        predictions.expect("int16")
        level.expect("int16", 1)
        require(level.low.min() >= 0, "the level can be negative")
        require_within(size, 1, MAX_OUTPUTS, "the number of outputs")
        require_table(self.rest_q15, "int16", (size,), "the resting values")
        require_within(self.rest_q15, 0, ONE_Q15 - 1, "a resting value")
        require_within([self.min_level_q15, self.dead_band_q15], 0, ONE_Q15, "a threshold")
        require_within(self.weight_q30, 1, NO_SMOOTHING, "the smoothing weight")
        x = between(0, ONE_Q15 - 1) << GUARD_BITS  # a clamped prediction or a resting value
        state = low_pass(between(0, _HIGHEST_STATE), x, self.weight_q30)
        require_between(round_shift(state, GUARD_BITS), 0, ONE_Q15 - 1, "an output")
        return (Range.of("int16", 3 + size, 0, [1, size] + [ONE_Q15 - 1] * (1 + size)),)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        constants = {"count": len(self.rest_q15), **self.constants()}
        return [Call("emg_output_rule", constants, [*self.inputs, None][:3])]

    def state(self) -> Buffer:
        return Buffer("int32", 1 + len(self.rest_q15))
