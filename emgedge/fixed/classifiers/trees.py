"""Traversal of binary decision trees that are stored as arrays, of floats or of integers.

A node is the index of a split, or ~i for leaf i. A split goes to its first child if
x[feature] <= threshold, and comes before its children. `roots` is (trees,), `features` and
`thresholds` are (splits,), and `children` is (splits, 2).
"""

from typing import Protocol

import numpy as np

from emgedge.arrays import Array
from emgedge.fixed.batches import in_batches


class Trees(Protocol):
    @property
    def roots(self) -> Array: ...
    @property
    def features(self) -> Array: ...
    @property
    def thresholds(self) -> Array: ...
    @property
    def children(self) -> Array: ...


def sum_leaves(trees: Trees, leaves: Array, x: Array) -> Array:
    """For each row of x, the sum of the rows of `leaves` that it reaches."""
    count = len(trees.roots)

    def total(part: Array) -> Array:
        nodes = np.tile(trees.roots, len(part))
        walking = np.flatnonzero(nodes >= 0)
        while len(walking):
            at = nodes[walking]
            above = part[walking // count, trees.features[at]] > trees.thresholds[at]
            nodes[walking] = trees.children[at, above.astype(np.intp)]
            walking = walking[nodes[walking] >= 0]
        sums: Array = leaves[~nodes.reshape(len(part), count)].sum(axis=1)
        return sums

    return in_batches(total, x, count * leaves.shape[1])
