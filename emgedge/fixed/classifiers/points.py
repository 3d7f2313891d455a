"""An input against stored points. Both have 15 bits, so that any difference fits 16."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import dot, round_shift
from emgedge.fixed.ranges import Range, require, require_table, require_within
from emgedge.fixed.stage import VectorStage

PEAK = 16384
MAX_WIDTH = 4096
"""Keeps a squared distance or a product within 2^42."""


def padded(rows: Array) -> Array:
    """With zeros to an even width, so that each row starts a pair."""
    return np.pad(rows, ((0, 0), (0, rows.shape[1] % 2)))


def squared_distances(x: Int64Array, points: Array) -> Int64Array:
    """(rows, points), exactly."""
    own = np.square(points, dtype=np.int64).sum(axis=1)
    distances: Int64Array = (x * x).sum(axis=1, keepdims=True) + own - 2 * dot(x, points)
    return distances


def prove_points(points: Array, x: Range) -> None:
    x.expect("int16")
    require_within(x.size, 1, MAX_WIDTH, "the number of inputs")
    require(x.size % 2 == 0 and x.peak.max() <= PEAK, "the input is no point")
    require_table(points, "int16", (len(points), x.size), "the points")
    require_within(points, 1 - PEAK, PEAK - 1, "the points")


@dataclass(frozen=True, eq=False, kw_only=True)
class PointStage(VectorStage, kind="fixed.point"):
    """An input in the format of stored points: halved, and padded."""

    kernel = "points"

    width: int

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (padded(round_shift(inputs[0], 1)),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        (x,) = inputs
        x.expect("int16", self.width)
        ((low, high),) = self.run([np.stack([x.low, x.high])])
        return (Range.of("int16", len(low), low, high),)
