"""Correlation-based feature selection (CFS), after Hall (1999).

It prefers features that correlate with the class but not with each other.
"""

import numpy as np
from scipy.special import entr

from emgedge.arrays import Array, FloatArray, Int64Array

MOST_BINS = 10
PATIENCE = 5
"""The search ends this many columns past the best merit."""


def cfs(X: FloatArray, y: Array, *, count: int | None = None) -> Int64Array:
    """Forward selection by the merit k r_class / sqrt(k + k (k - 1) r_between) of k columns.

    Each r is a mean symmetric uncertainty, of columns cut into equal-frequency bins. No classifier
    is fitted, so nothing is held out.
    """
    size = X.shape[1]
    if count is not None and not 1 <= count <= size:
        raise ValueError(f"count must be from 1 to {size}, not {count}")
    bins = _binned(X)
    relevance = symmetric_uncertainty(bins, np.unique(y, return_inverse=True)[1])
    order: list[int] = []
    merits: list[float] = []
    overlap, within = np.zeros(size), 0.0  # summed r: of each column with the subset, and inside it
    for k in range(1, (count or size) + 1):
        merit = (relevance[order].sum() + relevance) / np.sqrt(k + 2 * (within + overlap))
        merit[relevance == 0] = -1  # a constant column is not redundant, but is useless
        merit[order] = -2
        order.append(int(merit.argmax()))
        merits.append(merit.max())
        within += overlap[order[-1]]
        overlap += symmetric_uncertainty(bins, bins[:, order[-1]])
        if count is None and k > np.argmax(merits) + PATIENCE:
            break
    return np.sort(np.array(order[: count or np.argmax(merits) + 1], np.int64))


def symmetric_uncertainty(columns: Array, other: Array) -> FloatArray:
    """2 I(a; b) / (H(a) + H(b)) between each column a and `other`, all of small whole numbers."""
    shape = (columns.shape[1], int(columns.max()) + 1, int(other.max()) + 1)
    cells = (np.arange(shape[0]) * shape[1] + columns) * shape[2] + other[:, None]
    counts = np.bincount(cells.ravel(), minlength=np.prod(shape)).reshape(shape)
    apart = sum(entr(counts.sum(axis=axis) / len(other)).sum(axis=1) for axis in (1, 2))
    shared = apart - entr(counts / len(other)).sum(axis=(1, 2))
    return np.where(shared > 1e-12, 2 * shared / np.maximum(apart, 1e-12), 0.0)


def _binned(X: FloatArray) -> Int64Array:
    """Discretise so that the joint histogram of two columns has about five windows per cell."""
    bins = int(np.clip(np.sqrt(len(X) / 5), 2, MOST_BINS))
    edges = np.quantile(X, np.arange(1, bins) / bins, axis=0)
    return np.asarray(sum((edge < X).astype(np.int64) for edge in edges))
