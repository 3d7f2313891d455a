"""k-nearest neighbours (k-NN): the votes per class, by Euclidean or Manhattan distance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.log2 import exp2, log2_q16
from emgedge.fixed.arithmetic.primitives import round_shift
from emgedge.fixed.batches import in_batches
from emgedge.fixed.classifiers.points import prove_points, squared_distances
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.intervals import between, confirmed, known, wide
from emgedge.fixed.ranges import Range, require_indices, require_within
from emgedge.fixed.stage import Buffer, Constants, VectorStage

MAX_NEIGHBOURS = 255
VOTE_BITS = 14


def tally(labels: Array, votes: Array, classes: int) -> Array:
    """For each row, the sum of the votes for each class."""
    totals = np.zeros((len(labels), classes), votes.dtype)
    np.add.at(totals, (np.arange(len(labels))[:, None], labels), votes)
    return totals


@dataclass(frozen=True, eq=False, kw_only=True)
class NeighboursStage(VectorStage, kind="fixed.neighbours"):
    """From a point (width,) to the votes, int32 (classes,) in Q14. `points.py` gives the format.

    A tie in distance goes to the lower class. If `weighted`, a neighbour's vote is the smallest
    distance divided by its own. Otherwise it is 1.
    """

    kernel = "neighbours"

    points: Array
    """int16 (count, width)"""
    labels: Array
    """uint8 (count,)"""
    classes: int
    k: int
    power: int
    """1 for the Manhattan distance, 2 for the Euclidean."""
    weighted: bool

    def _votes(self, x: Int64Array) -> Int64Array:
        if self.power == 2:
            sums = squared_distances(x, self.points)
        else:
            sums = np.abs(x[:, None] - self.points).sum(axis=2)
        keys = np.partition(sums * 256 + self.labels, self.k - 1, axis=1)[:, : self.k]
        return tally(keys & 255, self._weights(keys), self.classes)

    def _weights(self, keys: Int64Array) -> Int64Array:
        logs = log2_q16(np.maximum(keys >> 8, 1)) * self.weighted
        log_ratio = known(logs - logs.min(axis=1, keepdims=True), low=0)
        return exp2((VOTE_BITS << 16) - round_shift(log_ratio, self.power - 1))

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        values = len(self.points) if self.power == 2 else self.points.size
        return (in_batches(self._votes, inputs[0], values),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Runs the reference on intervals."""
        (x,) = inputs
        squares, _ = prove_points(self.points, x)
        require_within(self.classes, 1, 256, "the number of classes")
        require_indices(self.labels, "uint8", self.classes, "the labels")
        require_within(len(self.labels), len(self.points), len(self.points), "the label count")
        require_within(self.k, 1, min(len(self.points), MAX_NEIGHBOURS), "k")
        require_within(self.power, 1, 2, "the power")
        require_within(self.weighted * 1, 0, 1, "the choice of weights")
        sums = squares if self.power == 2 else wide(between([[0]], 32768) * x.size)
        votes = self._weights(sums * 256 + between(0, 255)) * between(0, self.k)
        return confirmed([votes], Range.of("int32", self.classes, 0, self.k << VOTE_BITS))

    def constants(self) -> Constants:
        count, width = self.points.shape
        return {**super().constants(), "count": count, "width": width}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int64", self.k)
