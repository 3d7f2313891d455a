"""Class scores of a Bayesian network on discretised inputs, each with at most one parent input.

A score is the log prior plus the sum over the inputs of log P(bin | class, bin of the parent).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require, require_table, require_within
from emgedge.fixed.stage import Buffer, Constants, VectorStage


def table_sizes(bins: Array, parents: Array) -> Int64Array:
    """The rows of each input's table."""
    sizes: Int64Array = bins.astype(np.int64) * np.where(parents < 0, 1, bins[parents])
    return sizes


def edges_by_input(edges: Array, bins: Array) -> list[Array]:
    return np.split(edges, np.cumsum(bins - 1)[:-1])


def table_sums(x: Array, edges: Array, bins: Array, parents: Array, tables: Array) -> Array:
    """The sum of one row from each input's table: row (parent's bin) * bins + (own bin).

    An input's bin is the number of its edges that lie below it. A parent of -1 means none.
    """
    found = list(map(np.searchsorted, edges_by_input(edges, bins), x.T))
    sizes, sums = table_sizes(bins, parents), np.zeros((len(x), tables.shape[1]), x.dtype)
    for own, count, parent, start in zip(found, bins, parents, sizes.cumsum() - sizes, strict=True):
        sums += tables[start + own + (found[parent] * count if parent >= 0 else 0)]
    return sums


@dataclass(frozen=True, eq=False, kw_only=True)
class BayesNetStage(VectorStage, kind="fixed.bayes-net"):
    """`table_sums` + bias: from int16 (width,) to int32 (classes,), in the format of the tables."""

    kernel = "bayes_net"

    edges: Array
    """int16: bins - 1 ascending bin edges per input, in its format."""
    bins: Array
    """int16 (width,)"""
    parents: Array
    """int16 (width,)"""
    tables: Array
    """int16 (rows, classes): base-2 log probabilities, one input's table after the other."""
    bias: Array
    """int32 (classes,)"""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        sums = table_sums(inputs[0], self.edges, self.bins, self.parents, self.tables)
        return (sums + self.bias,)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Checks the indices, and computes bounds from the bias and one int16 term per input."""
        (x,) = inputs
        x.expect("int16")
        classes = len(self.bias)
        require_table(self.bias, "int32", (classes,), "the bias")
        require_table(self.bins, "int16", (x.size,), "the bins")
        require_within(self.bins, 1, 256, "the bins")
        require_table(self.parents, "int16", (x.size,), "the parents")
        require_within(self.parents, -1, x.size - 1, "the parents")
        require_table(self.edges, "int16", (self.bins.sum() - x.size,), "the edges")
        for edges in edges_by_input(self.edges, self.bins):
            require(edges[:-1] <= edges[1:], "the edges must be in ascending order")
        rows = int(table_sizes(self.bins, self.parents).sum())
        require_table(self.tables, "int16", (rows, classes), "the tables")
        bias, bound = self.bias.astype(np.int64), x.size * 32768
        return (Range.of("int32", classes, bias - bound, bias + bound),)

    def constants(self) -> Constants:
        return {**super().constants(), "width": len(self.bins), "classes": len(self.bias)}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int16", len(self.bins))
