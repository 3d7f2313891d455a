"""Requantises a vector to the format of stored points (support vectors or k-NN examples).

The input and the stored points have 15 bits, so that any difference fits 16 bits, and are padded
with a zero to an even width.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import dot, round_shift
from emgedge.fixed.intervals import any_value, between, require_between, wide
from emgedge.fixed.ranges import Range, require, require_table, require_within
from emgedge.fixed.stage import VectorStage

PEAK = 16384
MAX_WIDTH = 4096
"""Keeps a squared distance or a dot product within 2^42."""


def padded(rows: Array) -> Array:
    """Padded with zeros to an even width, so that each row starts on a 32-bit word."""
    return np.pad(rows, ((0, 0), (0, rows.shape[1] % 2)))


def squared_distances(x: Int64Array, points: Array) -> Int64Array:
    """The exact squared Euclidean distances, as (rows of x, points)."""
    norms = np.square(points, dtype=np.int64).sum(axis=1)
    distances: Int64Array = (x * x).sum(axis=1, keepdims=True) + norms - 2 * dot(x, points)
    return distances


def prove_points(points: Array, x: Range) -> tuple[Int64Array, Int64Array]:
    """The intervals of the squared distance to any point, and of the dot product with it."""
    x.expect("int16")
    require_within(x.size, 1, MAX_WIDTH, "the number of inputs")
    require(
        x.size % 2 == 0 and x.peak.max() <= PEAK, "the input must have 15 bits and an even size"
    )
    require_table(points, "int16", (len(points), x.size), "the points")
    require_within(points, 1 - PEAK, PEAK - 1, "the points")
    require(len(points) > 0, "there are no points")
    point = between(points.min(axis=0), points.max(axis=0))
    difference = any_value(x) - point
    require_between(difference, -32768, 32767, "a difference")
    squares, products = wide(difference * difference), wide(any_value(x) * point)
    return squares.sum(axis=1, keepdims=True), products.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class PointStage(VectorStage, kind="fixed.point"):
    """From int16 (width,) to x / 2, rounded, and padded to an even width."""

    kernel = "points"

    width: int

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (padded(round_shift(inputs[0], 1)),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds by applying the stage, which is monotonic, to those of the input."""
        (x,) = inputs
        x.expect("int16", self.width)
        ((low, high),) = self.run([np.stack([x.low, x.high])])
        return (Range.of("int16", len(low), low, high),)
