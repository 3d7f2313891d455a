"""Interleaved weights: a matrix layout for multiplying four rows by a vector at a time."""

import numpy as np

from emgedge.arrays import Array


def even(count: int) -> int:
    """`count`, rounded up to an even number."""
    return count + count % 2


def interleave(weights: Array) -> Array:
    """(rows, columns) as (rows / 4, columns / 2, 4, 2), padded with zeros."""
    rows, columns = weights.shape
    padded = np.pad(weights, ((0, -rows % 4), (0, columns % 2)))
    return padded.reshape(-1, 4, even(columns) // 2, 2).swapaxes(1, 2)
