"""Decision trees and random forests: the mean of the class probabilities at the leaves reached."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.classifiers.forest_code import (
    MAX_INPUTS,
    MAX_OPERAND,
    Code,
    assemble,
    branches,
    input_count,
)
from emgedge.fixed.classifiers.trees import sum_leaves
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.intervals import between
from emgedge.fixed.ranges import Range, require, require_indices, require_table, require_within
from emgedge.fixed.stage import Buffer, Call, Constants, VectorStage

MAX_TREES = 4096


def leaf_format(trees: int) -> tuple[int, int]:
    """The leaf value for probability 1, and the shift from a sum of leaves to their Q15 mean."""
    shift = (trees - 1).bit_length()
    return (1 << (15 + shift)) // trees, shift


@dataclass(frozen=True, eq=False, kw_only=True)
class ForestStage(VectorStage, kind="fixed.forest"):
    """From int16 (width,) to probabilities (classes,) in Q15. `trees.py` describes the arrays.

    Leaf c < classes is a pure leaf of class c. The leaves after those are the rows of `mixed`.
    """

    kernel = "forest"

    width: int
    classes: int
    roots: Array
    features: Array
    thresholds: Array
    children: Array
    mixed: Array
    """uint16 (impure leaves, classes): probabilities, as `leaf_format` scales them."""
    inline: bool
    """Whether the trees become `if` statements in C instead of a table, with the same results."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        one, shift = leaf_format(len(self.roots))
        leaves = np.vstack([one * np.eye(self.classes, dtype=np.int64), self.mixed])
        return (saturate(round_shift(sum_leaves(self, leaves, inputs[0]), shift), 16),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Checks every index and that each traversal ends, and bounds the sum over the trees."""
        (x,) = inputs
        x.expect("int16", self.width)
        splits, leaves = len(self.features), self.classes + len(self.mixed)
        require_within(self.width, 1, MAX_INPUTS, "the number of inputs")
        require_within(len(self.roots), 1, MAX_TREES, "the number of trees")
        require_within(leaves, 1, MAX_OPERAND, "the number of distinct leaves")
        require_table(self.roots, "int32", (len(self.roots),), "the roots")
        require_indices(self.features, "int16", self.width, "the features")
        require_table(self.thresholds, "int16", (splits,), "the thresholds")
        require_within(self.thresholds, -32768, 32766, "the thresholds")
        require_table(self.children, "int32", (splits, 2), "the children")
        require_table(self.mixed, "uint16", (len(self.mixed), self.classes), "the leaves")
        require_within(self.mixed, 0, leaf_format(len(self.roots))[0], "a leaf's probabilities")
        one, shift = leaf_format(len(self.roots))
        round_shift(between(0, one) * len(self.roots), shift)
        nodes = np.concatenate([self.roots, self.children.ravel()])
        require_within(nodes, -leaves, splits - 1, "a node")
        later = (self.children < 0) | (self.children > np.arange(splits)[:, None])
        require(later, "a split must come before its children")
        once = np.array_equal(np.sort(nodes[nodes >= 0]), np.arange(splits))
        require(once, "each split must have exactly one parent or be a root")
        require(self.inline or self._code.longest_jump <= MAX_OPERAND, "a tree is too large")
        return (Range.of("int16", self.classes, 0, 32767),)

    @cached_property
    def _code(self) -> Code:
        return assemble(self, self.width, self.classes + len(self.mixed))

    @property
    def template(self) -> str | None:
        return "forest.c.j2" if self.inline else None

    def statements(self) -> Iterator[list[str]]:
        return branches(self, self.width, self.classes)

    def constants(self) -> Constants:
        one, shift = leaf_format(len(self.roots))
        shared: dict[str, int | Array] = {
            "classes": self.classes,
            "one": one,
            "shift": shift,
            "mixed": self.mixed,
        }
        if self.inline:
            return shared
        return shared | {
            "trees": len(self.roots),
            "width": self.width,
            "input_bits": self._code.input_bits,
            "jumps": self._code.jumps,
            "distant": self._code.distant,
            "starts": self._code.starts,
            "code": self._code.words,
        }

    def workspace(self, windows: Windows) -> Buffer:
        rows = len(self.roots) if len(self.mixed) else 0
        inputs = self.width + self.classes + 1 if self.inline else input_count(self.width)
        return Buffer("int16", rows + inputs)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        function = f"{self.outputs[0]}_forest" if self.inline else "emg_forest"
        return [Call(function, self.constants(), self.inputs)]
