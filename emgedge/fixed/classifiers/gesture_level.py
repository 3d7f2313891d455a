"""The level per gesture: 0 at rest, and 1 at the decided gesture's own strong contraction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift
from emgedge.fixed.classifiers.decision import NO_DECISION
from emgedge.fixed.ranges import Range, require_fit, require_table, require_within
from emgedge.fixed.stage import VectorStage

GAIN_BITS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class GestureLevelStage(VectorStage, kind="fixed.gesture-level"):
    """From (label, confidence, level) to the same with the level scaled. All are int16.

    The level becomes (level - rest) gains[label], saturated to 0 ... 32767, or 0 without a label.
    """

    kernel = "gesture_level"

    rest_q15: int
    """The contraction level at rest."""
    gains_q8: Array
    """[classes]: 1 / (strong contraction - rest), or 0 for rest."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        label, confidence, level = inputs[0].T
        gain_q8 = np.where(label == NO_DECISION, 0, self.gains_q8[label])
        level = np.clip(round_shift((level - self.rest_q15) * gain_q8, GAIN_BITS), 0, 32767)
        return (np.stack([label, confidence, level], axis=1),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Bounds the product from the level's range and the gains."""
        (decision,) = inputs
        decision.expect("int16", 3)
        low, high = decision.low, decision.high
        require_within(low[0], NO_DECISION, int(high[0]), "a label")
        require_table(self.gains_q8, "int16", (int(high[0]) + 1,), "the gains")
        require_within(self.rest_q15, 0, 32767, "the resting level")
        products = np.outer(np.array([low[2], high[2]]) - self.rest_q15, self.gains_q8)
        require_fit(products, products + (1 << GAIN_BITS), 32, "the scaled level")
        return (Range.of("int16", 3, [*low[:2], 0], [*high[:2], 32767]),)
