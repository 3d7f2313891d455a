"""Feature selection for the nearest-neighbour rule, by leaving one training row out at a time."""

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray

SWEEPS = 2


def select_for_neighbours(x: FloatArray, y: Array, start: BoolArray) -> Array:
    """From the columns `start`, add or drop each column in turn if that widens the margin."""
    scaled = ((x - x.min(axis=0)) / np.maximum(np.ptp(x, axis=0), 1e-300)).astype(np.float32)
    order = np.argsort(y, kind="stable")
    scaled, y = scaled[order], y[order]

    def squares(column: int) -> Array:
        gaps: Array = np.subtract.outer(scaled[:, column], scaled[:, column])
        return gaps**2

    kept = start.copy()
    distances = np.diag(np.full(len(y), np.inf, np.float32))
    for column in np.flatnonzero(kept).tolist():
        distances += squares(column)
    best = _margin(distances, y)
    for column in [*range(len(kept))] * SWEEPS:
        trial = distances - squares(column) if kept[column] else distances + squares(column)
        if (margin := _margin(trial, y)) > best:
            distances, best, kept[column] = trial, margin, not kept[column]
    return np.flatnonzero(kept)


def _margin(distances: Array, y: Array) -> float:
    """A soft count of the rows whose nearest neighbour is of their class. `y` is sorted.

    A hard count would hardly tell subsets apart, since nearly all rows are right.
    """
    firsts = np.unique(y, return_index=True)[1]
    nearest = np.maximum(np.minimum.reduceat(distances, firsts, axis=1), 1e-9)
    is_own = y[:, None] == y[firsts]
    own, other = nearest[is_own], np.where(is_own, np.inf, nearest).min(axis=1)
    return float(np.mean(1 / (1 + (own / other) ** 4)))
