"""Tree-augmented naive Bayes, after Friedman, Geiger and Goldszmidt (1997)."""

from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.special import xlogy

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.bayes_net import BayesTables
from emgedge.layers.softmax import Softmax
from emgedge.models.base import LayeredClassifier, check_counts, check_word, with_constructor
from emgedge.models.classical.discretisation import bin_edges

PRIOR_COUNT = 0.5
"""The pseudo-count that is added to each bin of each class."""


@with_constructor
class BayesNet(LayeredClassifier):
    """A Bayesian network on discretised features: tree-augmented naive Bayes (TAN).

    Parameters
    ----------
    structure : {"tan", "naive"}, default="tan"
        With "tan", each feature depends on the class and on one other feature, along the tree of
        greatest conditional mutual information. With "naive", it depends on the class alone.
    bins : int, default=8
        The most bins per feature.
    smoothing : float, default=5.0
        The pseudo-count, in windows, with which a feature's distribution given the class is mixed
        into its distribution given the class and its parent.

    References
    ----------
    Friedman, Geiger and Goldszmidt (1997). "Bayesian network classifiers". Machine Learning 29.

    Fayyad and Irani (1993). "Multi-interval discretization of continuous-valued attributes for
    classification learning". IJCAI.
    """

    structure: str = "tan"
    bins: int = 8
    smoothing: float = 5.0

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        check_word("structure", self.structure, ("tan", "naive"))
        check_counts(bins=self.bins)
        if not self.smoothing > 0:
            raise ValueError(f"smoothing must be positive, not {self.smoothing}")
        edges = [bin_edges(column, y, self.bins) for column in X.T]
        found = [np.searchsorted(own, X[:, i]) for i, own in enumerate(edges)]
        parents = _spanning_tree(found, y) if self.structure == "tan" else np.full(len(found), -1)
        tables = [
            self._table(own, found[parent] if parent >= 0 else None, y)
            for own, parent in zip(found, parents, strict=True)
        ]
        bins = np.array([len(own) + 1 for own in edges])
        prior = np.log(np.bincount(y) / len(y))
        layer = BayesTables(np.concatenate(edges), bins, parents, np.vstack(tables), prior)
        return layer, Softmax()

    def _table(self, own: Array, parent: Array | None, y: Array) -> FloatArray:
        """log P(own | class, parent), as (parent's bins * own bins, classes)."""
        probabilities = _counts(own, y) + PRIOR_COUNT
        probabilities /= probabilities.sum(axis=0)
        if parent is not None:
            probabilities = _counts(parent, own, y) + self.smoothing * probabilities
            probabilities /= probabilities.sum(axis=1, keepdims=True)
        return np.log(probabilities).reshape(-1, probabilities.shape[-1])


def _counts(*indices: Array) -> FloatArray:
    """How often each combination occurs."""
    shape = [int(index.max()) + 1 for index in indices]
    flat = np.ravel_multi_index(indices, shape)
    return np.bincount(flat, minlength=int(np.prod(shape))).reshape(shape).astype(np.float64)


def _information(first: Array, second: Array, y: Array) -> float:
    """The conditional mutual information of two inputs, given the class."""
    joint = _counts(first, second, y)
    margins = (joint, joint.sum(axis=(0, 1)), joint.sum(axis=0), joint.sum(axis=1))
    return float(np.dot([1, 1, -1, -1], [xlogy(n, n).sum() for n in margins])) / len(y)


def _spanning_tree(found: list[Array], y: Array) -> Array:
    """Each input's parent in the Chow-Liu tree, or -1. Inputs with one bin are left out."""
    parents = np.full(len(found), -1)
    varying = np.flatnonzero([own.any() for own in found])
    if len(varying) > 1:
        costs = np.zeros((len(varying), len(varying)))
        for i, j in combinations(range(len(varying)), 2):
            # Below 0 even for independent inputs, since 0 would mean that there is no link.
            costs[i, j] = -1 - _information(found[varying[i]], found[varying[j]], y)
        _, above = breadth_first_order(minimum_spanning_tree(costs), 0, directed=False)
        parents[varying[1:]] = varying[above[1:]]
    return parents
