"""The order in which the kernels of sequences read their weights."""

import numpy as np

from emgedge.arrays import Array


def even(count: int) -> int:
    return count + count % 2


def interleave(weights: Array) -> Array:
    """(rows, columns) as (fours of rows, pairs of columns, 4, 2), padded with zeros."""
    rows, columns = weights.shape
    padded = np.pad(weights, ((0, -rows % 4), (0, columns % 2)))
    return padded.reshape(-1, 4, even(columns) // 2, 2).swapaxes(1, 2)
