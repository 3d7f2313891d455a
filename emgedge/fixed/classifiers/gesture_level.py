"""The level per gesture: 0 at rest, and 1 at the decided gesture's own strong contraction.

Each gesture weights the channels' MAV in its own way, after Scheme and others (2014).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift
from emgedge.fixed.classifiers.decision import NO_DECISION
from emgedge.fixed.ranges import (
    Range,
    require_fit,
    require_indices,
    require_table,
    require_within,
)
from emgedge.fixed.stage import Constants, VectorStage

MAX_WEIGHT = 1 << 23


@dataclass(frozen=True, eq=False, kw_only=True)
class GestureLevelStage(VectorStage, kind="fixed.gesture-level"):
    """From (label, confidence, level) in int16 and the window sums in int64 to the same three.

    The level becomes sums[indices] . weights[label] / 2^shift - offsets[label], saturated to
    0 ... 32767, or 0 without a label.
    """

    kernel = "gesture_level"

    indices: Array
    """[count]: where each channel's sum of |x| lies in the sums."""
    weights: Array
    """[classes, count]: from 0 to 2^23."""
    offsets_q15: Array
    """[classes]: what the weights give at rest."""
    shift: int
    """The fraction bits of the weights."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        (label, confidence, _), sums = inputs[0].T, inputs[1]
        total = (sums[:, self.indices] * self.weights[label]).sum(axis=1)
        level = np.clip(round_shift(total, self.shift) - self.offsets_q15[label], 0, 32767)
        return (np.stack([label, confidence, level * (label != NO_DECISION)], axis=1),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Bounds the total from the highest sums, since no term is negative."""
        decision, sums = inputs
        decision.expect("int16", 3)
        sums.expect("int64")
        low, high = decision.low, decision.high
        classes, count = int(high[0]) + 1, len(self.indices)
        require_within(low[0], NO_DECISION, classes - 1, "a label")
        require_indices(self.indices, "uint16", sums.size, "the sums")
        require_within(count, 1, 256, "the number of sums")
        require_within([sums.low[self.indices], sums.high[self.indices]], 0, 2**31 - 1, "a sum")
        require_table(self.weights, "int32", (classes, count), "the weights")
        require_within(self.weights, 0, MAX_WEIGHT, "the weights")
        require_table(self.offsets_q15, "int32", (classes,), "the offsets")
        require_within(self.shift, 1, 62, "the shift")
        require_fit(0, self.weights @ sums.high[self.indices], 63, "the weighted sum")
        return (Range.of("int16", 3, [*low[:2], 0], [*high[:2], 32767]),)

    def constants(self) -> Constants:
        return {**super().constants(), "count": len(self.indices)}
