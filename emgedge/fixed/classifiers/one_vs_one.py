"""One-vs-one voting: from one margin per pair of classes to one score per class.

Pairs are in the order (0, 1), (0, 2), ..., (1, 2), ... A margin above 0 is a win for the first
class of the pair. The class with the most wins is chosen, the lowest in a tie, as in LIBSVM.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.batches import in_batches
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require_fit, require_within
from emgedge.fixed.stage import Buffer, VectorStage


def pairs_of(classes: int) -> Array:
    """(classes, classes - 1): the index of the pair of each class with each other class."""
    pairs = np.zeros((classes, classes), np.intp)
    pairs[np.triu_indices(classes, 1)] = np.arange(classes * (classes - 1) // 2)
    return (pairs + pairs.T)[~np.eye(classes, dtype=bool)].reshape(classes, classes - 1)


def one_vs_one_scores(margins: Array, classes: int, lead: float) -> Array:
    """Each class's smallest margin. The vote's winner is raised to `lead` above the rest."""
    pairs, first = pairs_of(classes), np.triu(np.ones((classes, classes - 1), bool))

    def scores(part: Array) -> Array:
        own, rows = part[:, pairs], np.arange(len(part))
        winner = ((own > 0) == first).sum(axis=2).argmax(axis=1)
        worst: Array = np.where(first, own, -own).min(axis=2)
        ahead = worst + lead
        ahead[rows, winner] = worst[rows, winner]
        worst[rows, winner] = ahead.max(axis=1)
        return worst

    return in_batches(scores, margins, pairs.size)


@dataclass(frozen=True, eq=False, kw_only=True)
class OneVsOneStage(VectorStage, kind="fixed.duels"):
    """`one_vs_one_scores`: from int32 (pairs,) to int32 (classes,), in the same format."""

    kernel = "one_vs_one"

    classes: int
    lead: int

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (one_vs_one_scores(inputs[0], self.classes, self.lead),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds from the range of the margins and the actual lead."""
        (margins,) = inputs
        require_within(self.classes, 2, 256, "the number of classes")
        require_within(self.lead, 1, 1 << 16, "the lead")
        margins.expect("int32", self.classes * (self.classes - 1) // 2)
        peak = int(margins.peak.max())
        require_fit(-peak, peak + self.lead, 32, "a margin")
        return (Range.of("int32", self.classes, -peak, peak + self.lead),)

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", self.classes)
