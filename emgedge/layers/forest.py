"""Decision trees and random forests."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.fixed.classifiers.trees import sum_leaves
from emgedge.layers.base import Layer


@dataclass(frozen=True, eq=False)
class Forest(Layer, kind="layer.forest"):
    """The mean over the trees of the leaf that x reaches: class probabilities.

    A node is the index of a split, or ~i for row i of `leaves`. A split comes before its children,
    and goes to its first child if x[feature] <= threshold. As in scikit-learn and ONNX, x is
    first rounded to single precision.
    """

    roots: Array  # (trees,)
    features: Array  # (splits,)
    thresholds: FloatArray  # (splits,)
    children: Array  # (splits, 2)
    leaves: FloatArray  # (leaves, classes), from 0 to 1
    inline: bool = False
    """Whether the trees become `if` statements in C, which are faster and larger than a table."""

    def __call__(self, x: FloatArray) -> FloatArray:
        return sum_leaves(self, self.leaves, x.astype(np.float32)) / len(self.roots)
