"""A Bayesian network on discretised inputs, each with at most one parent input."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.fixed.classifiers.bayes_net import table_sums
from emgedge.layers.base import Layer


@dataclass(frozen=True, eq=False)
class BayesTables(Layer, kind="layer.bayes-tables"):
    """For each class: bias + the sum over the inputs of log P(bin | class, bin of the parent).

    An input's bin is the number of its edges that lie below it.
    """

    edges: FloatArray  # bins - 1 ascending bin edges per input
    bins: Array  # (d,)
    parents: Array  # (d,): another input, or -1 for none
    tables: FloatArray  # (rows, classes): for each input, a row for each (parent's bin, own bin)
    bias: FloatArray  # (classes,)

    def __call__(self, x: FloatArray) -> FloatArray:
        x = np.asarray(x, np.float64)
        scores: FloatArray = table_sums(x, self.edges, self.bins, self.parents, self.tables)
        return scores + self.bias
