"""How well some columns tell the classes apart, on repetitions that were held out."""

from collections.abc import Callable

import numpy as np
from sklearn.base import BaseEstimator, clone

from emgedge.arrays import Array, BoolArray, FloatArray
from emgedge.errors import EmgedgeError
from emgedge.models.folds import held_out_masks, thinned
from emgedge.models.moments import class_means, pooled_covariance

MOST_SCORED = 2500
"""LDA is fitted on all windows, but scored on about this many."""

Score = Callable[[list[int]], float]
"""From the indices of some columns to a figure from 0 to 1."""


def held_out_score(
    X: FloatArray, y: Array, groups: Array | None, estimator: BaseEstimator | None = None
) -> Score:
    """The estimator's accuracy; without one, the mean probability that LDA gives the right class.

    That tells near-equal subsets apart better than a count of windows does.
    """
    y = np.unique(y, return_inverse=True)[1]
    masks = held_out_masks(y, groups)
    if not masks:
        raise EmgedgeError(
            "selection holds windows out, but each class has only one. Add repetitions."
        )
    if estimator is not None:

        def hits(columns: list[int], held: BoolArray) -> int:
            x = X[:, columns]
            return int(np.sum(clone(estimator).fit(x[~held], y[~held]).predict(x[held]) == y[held]))

        return lambda columns: sum(hits(columns, held) for held in masks) / int(np.sum(masks))

    spread = X.std(axis=0)
    standard = (X - X.mean(axis=0)) / np.where(
        spread > 1e-12 * np.abs(X).max(axis=0), spread, np.inf
    )
    scored = np.isin(np.arange(len(y)), thinned(y, MOST_SCORED))
    folds = [_Fold(standard, y, ~held, held & scored) for held in masks]
    return lambda columns: float(
        np.concatenate([fold.true_class_probability(columns) for fold in folds]).mean()
    )


class _Fold:
    """LDA's moments of all columns, from which any subset's model takes one small solve."""

    def __init__(self, X: FloatArray, y: Array, fitted: BoolArray, scored: BoolArray) -> None:
        self._means = class_means(X[fitted], y[fitted]).T
        self._covariance = pooled_covariance(X[fitted], y[fitted])
        self._log_priors = np.log(np.bincount(y[fitted]))
        self._x = np.ascontiguousarray(X[scored].T)
        self._truth = y[scored], np.arange(scored.sum())

    def true_class_probability(self, columns: list[int]) -> FloatArray:
        """The probability that LDA on these columns gives each test window's true class."""
        means = self._means[columns]
        weights = np.linalg.solve(self._covariance[columns][:, columns], means)
        scores = weights.T @ self._x[columns]
        scores += (self._log_priors - (weights * means).sum(axis=0) / 2)[:, None]
        odds = np.exp(np.maximum(scores - scores.max(axis=0), -50), dtype=np.float32)
        return np.asarray(odds[self._truth] / odds.sum(axis=0), np.float64)
