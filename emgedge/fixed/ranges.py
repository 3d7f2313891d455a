"""Interval arithmetic and precondition checks for the overflow proof."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emgedge.arrays import Array, Int64Array


class ProofError(ValueError):
    """A stage could overflow, read outside a table, or does not fit its inputs."""


@dataclass(frozen=True, eq=False)
class Range:
    """A tensor's type, and for each element the values that it can take for any input."""

    dtype: str
    low: Int64Array
    high: Int64Array

    @staticmethod
    def of(dtype: str, size: int, low: ArrayLike, high: ArrayLike) -> "Range":
        require(0 < size <= 32767, f"a tensor cannot have {size} values")
        require_fit(low, high, np.iinfo(dtype).bits, "a result")
        ends = (np.broadcast_to(np.asarray(end, np.int64), size) for end in (low, high))
        return Range(dtype, *ends)

    @staticmethod
    def saturated(dtype: str, low: Array, high: Array) -> "Range":
        """What is left of [low, high] after saturation to `dtype`."""
        limits = np.iinfo(dtype)
        ends = (np.clip(end, limits.min, limits.max) for end in (low, high))
        return Range.of(dtype, len(low), *ends)

    @property
    def size(self) -> int:
        return len(self.low)

    @property
    def peak(self) -> Int64Array:
        """The largest magnitude of each element."""
        return np.maximum(-self.low, self.high)

    def expect(self, dtype: str, size: int | None = None) -> None:
        require(self.dtype == dtype, f"an input is {self.dtype}, not {dtype}")
        require(size in (None, self.size), f"an input has {self.size} values, not {size}")


def require(condition: ArrayLike, otherwise: str) -> None:
    if not np.all(condition):
        raise ProofError(otherwise)


def require_fit(low: ArrayLike, high: ArrayLike, bits: int, what: str) -> None:
    """[low, high] lies within a signed width."""
    fits = np.min(low) >= -(1 << (bits - 1)) and np.max(high) < 1 << (bits - 1)
    require(fits, f"{what} can overflow {bits} bits")


def require_within(value: ArrayLike, low: int, high: int, what: str) -> None:
    """`value` is made of integers from `low` to `high`."""
    values = np.asarray(value)
    inside = values.dtype.kind in "iu" and np.all((low <= values) & (values <= high))
    require(inside, f"{what} must be from {low} to {high}")


def require_table(table: Array, dtype: str, shape: tuple[int, ...], what: str) -> None:
    right = isinstance(table, np.ndarray) and table.dtype == dtype and table.shape == shape
    require(right, f"{what} must be {dtype} of shape {shape}")


def require_indices(indices: Array, dtype: str, choices: int, what: str) -> None:
    """`indices` is a list of indices into `choices` things."""
    require_table(indices, dtype, (len(indices),), what)
    require_within(indices, 0, choices - 1, what)


def linear_bounds(weights: Array, x: Range) -> tuple[Int64Array, Int64Array]:
    """Bounds of weights @ x that also hold for every partial sum, in any order."""
    ends = np.stack([weights * x.low, weights * x.high])
    low, high = np.minimum(ends.min(axis=0), 0), np.maximum(ends.max(axis=0), 0)
    return low.sum(axis=-1), high.sum(axis=-1)
