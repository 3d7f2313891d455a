"""k-nearest neighbours (k-NN)."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.fixed.batches import in_batches
from emgedge.fixed.classifiers.neighbours import tally
from emgedge.layers.base import Layer


@dataclass(frozen=True, eq=False)
class Neighbours(Layer, kind="layer.neighbours"):
    """Each class's fraction of the votes of the `k` nearest points."""

    points: FloatArray  # (points, d)
    labels: Array  # (points,): class indices
    classes: int
    k: int
    power: int = 2
    """1 for the Manhattan distance, 2 for the Euclidean."""
    weighted: bool = False
    """A vote counts 1 / distance. If x is among the points, only those vote."""

    def _probabilities(self, x: FloatArray) -> FloatArray:
        from scipy.spatial.distance import cdist

        distances = cdist(x, self.points, "euclidean" if self.power == 2 else "cityblock")
        nearest = np.argpartition(distances, self.k - 1, axis=1)[:, : self.k]
        votes = np.ones(nearest.shape)
        if self.weighted:
            near = np.take_along_axis(distances, nearest, axis=1)
            np.divide(near.min(axis=1, keepdims=True), near, out=votes, where=near > 0)
        totals = tally(self.labels[nearest], votes, self.classes)
        probabilities: FloatArray = totals / votes.sum(axis=1, keepdims=True)
        return probabilities

    def __call__(self, x: FloatArray) -> FloatArray:
        return in_batches(self._probabilities, x, len(self.points))
