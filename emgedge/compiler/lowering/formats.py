"""Number formats, and how constants are fitted into them."""

import math
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.fixed.ranges import require

SCORE_FRACTION = 12
"""Scores are base-2 logarithms with this many fraction bits, or fewer if they are large."""


@dataclass(frozen=True, eq=False)
class Format:
    """value = integer * step + zero, for each element."""

    step: FloatArray
    zero: FloatArray

    @staticmethod
    def uniform(size: int, step: float) -> "Format":
        return Format(np.full(size, step), np.zeros(size))

    @staticmethod
    def spanning(low: FloatArray, high: FloatArray) -> "Format":
        """int16 from `low` to `high`. An element that never varied gets a range of 1."""
        return Format(np.where(high > low, high - low, 1.0) / 65532, (low + high) / 2)

    def integers(self, values: FloatArray) -> FloatArray:
        """`values` in LSB of this format, not yet rounded."""
        return (values - self.zero) / self.step

    def equals(self, other: "Format") -> bool:
        return np.array_equal(self.step, other.step) and np.array_equal(self.zero, other.zero)


def score_step(fraction: int) -> float:
    """The natural-log value of one LSB of a score."""
    return math.ldexp(math.log(2), -fraction)


def largest_shift(*demands: tuple[FloatArray, float]) -> Array:
    """The largest whole s with size * 2^s <= limit for each (size, limit), element by element."""
    ratios = [limit / np.maximum(size, 1e-300 * limit) for size, limit in demands]
    shifts: Array = np.floor(np.log2(np.minimum.reduce(ratios))).astype(np.int64)
    return shifts


def constant_table(values: object, dtype: str) -> Array:
    """A table of constants: rounded, and checked to fit its type."""
    rounded, limits = np.rint(np.asarray(values, np.float64)), np.iinfo(dtype)
    require((limits.min <= rounded) & (rounded <= limits.max), f"a constant does not fit {dtype}")
    return rounded.astype(dtype)
