"""Inner cross-validation, with which a model chooses its hyperparameters while it trains."""

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray, Int64Array

MAX_FOLDS = 4
MAX_SEARCH_WINDOWS = 3_000
"""A hyperparameter search subsamples the windows to about this many."""


def held_out_masks(y: Array, groups: Array | None) -> list[BoolArray]:
    """The masks of up to four disjoint test sets, none of which takes the whole of a class.

    Neighbouring windows are nearly copies, so whole repetitions are held out. A class with only one
    repetition is cut into contiguous segments, and a class of one window is never held out.
    """
    members = [np.flatnonzero(y == label) for label in np.unique(y)]
    repetitions = np.zeros(len(y)) if groups is None else groups
    ranks = [np.unique(repetitions[rows], return_inverse=True)[1] for rows in members]
    most = max(int(rank.max()) + 1 for rank in ranks)
    folds = min(most, MAX_FOLDS) if most > 1 else MAX_FOLDS
    fold = np.full(len(y), -1)
    for rows, rank in zip(members, ranks, strict=True):
        if len(rows) > 1:
            unit = rank if rank.any() else np.arange(len(rows))
            fold[rows] = unit * folds // (unit.max() + 1)
    return [fold == index for index in range(folds) if (fold == index).any()]


def brier(probabilities: FloatArray, y: Array) -> float:
    """The summed Brier (1950) score. It is bounded per window, so artefacts cannot dominate it."""
    right = probabilities[np.arange(len(y)), y]
    return float((probabilities**2).sum() - 2 * right.sum() + len(y))


def thinned(y: Array, limit: int) -> Int64Array:
    """About `limit` rows, evenly spaced within each class, with some of every class."""
    step = -(-len(y) // limit)
    kept = [np.flatnonzero(y == label)[::step] for label in np.unique(y)]
    return np.sort(np.concatenate(kept))
