"""One-vs-one support vector machines, laid out as in LIBSVM (Chang and Lin, 2011).

Margins are in the order (0, 1), (0, 2), ..., (1, 2), ... One above 0 is a win for the first class.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.fixed.batches import in_batches
from emgedge.fixed.classifiers.one_vs_one import one_vs_one_scores
from emgedge.fixed.classifiers.svm import pair_sums
from emgedge.layers.base import Layer


@dataclass(frozen=True, eq=False)
class KernelMargins(Layer, kind="layer.kernel-margins"):
    """For each pair of classes: bias + the sum over both classes' vectors of weight * kernel.

    The kernel is (gamma x . vector + offset)^degree, or with degree 0 exp(-gamma |x - vector|^2).
    """

    vectors: FloatArray  # (vectors, d), class by class
    counts: Array  # (classes,)
    weights: FloatArray  # (classes - 1, vectors): dual coefficients against each other class
    bias: FloatArray  # (pairs,)
    gamma: float
    degree: int = 0
    offset: float = 0.0

    def _margins(self, x: FloatArray) -> FloatArray:
        from scipy.spatial.distance import cdist

        if self.degree:
            values = (self.gamma * x @ self.vectors.T + self.offset) ** self.degree
        else:
            values = np.exp(-self.gamma * cdist(x, self.vectors, "sqeuclidean"))
        margins: FloatArray = pair_sums(values, self.counts, self.weights) + self.bias
        return margins

    def __call__(self, x: FloatArray) -> FloatArray:
        return in_batches(self._margins, x, len(self.vectors))


@dataclass(frozen=True, eq=False)
class OneVsOne(Layer, kind="layer.duels"):
    """One-vs-one voting: from margins to class scores that rank LIBSVM's choice first.

    A class scores its worst margin, which is best for one that wins all its pairs. The first class
    with the most wins is raised, where needed, to `lead` above the others.
    """

    classes: int
    lead: float = 1 / 16

    def __call__(self, x: FloatArray) -> FloatArray:
        return one_vs_one_scores(x, self.classes, self.lead)
