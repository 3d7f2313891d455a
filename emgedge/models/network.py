"""Networks that start from a generative fit and are then trained to discriminate."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray
from emgedge.layers import Layer
from emgedge.models.base import LayeredClassifier
from emgedge.models.folds import MAX_SEARCH_WINDOWS, brier, held_out_masks, thinned
from emgedge.models.moments import check_shrinkage
from emgedge.models.newton import Design, train

SHRINKAGES = (0.9, 0.7, 0.5, 0.3, 0.1, 0.0)
PENALTIES = (1.0, 0.1, 0.01, 0.001)
MAX_NEWTON_WINDOWS = 30_000  # bounds time and memory; the generative fit sees every window
MIN_GAIN = 0.05  # the fraction of the held-out loss that a lower penalty must save


class GenerativeFit(Protocol):
    """Class densities fitted to the training set, from which discriminative training starts."""

    def design(self, X: FloatArray) -> Design:
        """The windows as Newton's method needs them."""

    def layers(self, weights: FloatArray) -> tuple[Layer, ...]:
        """The network with trained weights."""


class GenerativeNetwork(LayeredClassifier):
    """Chooses the settings that are None on held-out repetitions, then trains on all of them."""

    shrinkage: float | None
    regularisation: float | None

    def _generative_fits(
        self, X: FloatArray, y: Array, shrinkages: Sequence[float], *, near_lda: bool = False
    ) -> Sequence[GenerativeFit]:
        """The generative fit at each shrinkage.

        With `near_lda`, `X` is a discriminant projection, and full shrinkage gives the LDA that
        made it. Its covariance is the identity, which the projected training windows understate.
        """
        raise NotImplementedError

    def _given_penalty(self) -> float | None:
        """The penalty of Newton's method, unless it has to be chosen."""
        return self.regularisation

    def _train_from(
        self, start: GenerativeFit, X: FloatArray, y: Array, penalty: float
    ) -> tuple[Layer, ...]:
        """The network after discriminative training."""
        rows = thinned(y, MAX_NEWTON_WINDOWS)
        return self._train(start, X[rows], y[rows], penalty)

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        check_shrinkage(self.shrinkage)
        if self.regularisation is not None and not self.regularisation > 0:
            raise ValueError(f"regularisation must be None or positive, not {self.regularisation}")
        rows = thinned(y, MAX_SEARCH_WINDOWS)
        masks = held_out_masks(y[rows], None if groups is None else groups[rows])
        self.shrinkage_ = self._choose_shrinkage(X[rows], y[rows], masks)
        self.regularisation_ = self._choose_regularisation(X[rows], y[rows], masks)
        (start,) = self._generative_fits(X, y, [self.shrinkage_])
        return self._train_from(start, X, y, self.regularisation_)

    def _train(
        self, start: GenerativeFit, X: FloatArray, y: Array, penalty: float
    ) -> tuple[Layer, ...]:
        return start.layers(train(start.design(X), y, penalty))

    def _choose_shrinkage(self, X: FloatArray, y: Array, masks: list[BoolArray]) -> float:
        """The shrinkage whose generative fit has the lowest held-out loss."""
        if self.shrinkage is not None:
            return self.shrinkage
        losses = np.zeros(len(SHRINKAGES))
        for held in masks:
            fits = self._generative_fits(X[~held], y[~held], SHRINKAGES)
            losses += [brier(start.design(X[held]).probabilities(), y[held]) for start in fits]
        return SHRINKAGES[int(losses.argmin())]

    def _choose_regularisation(self, X: FloatArray, y: Array, masks: list[BoolArray]) -> float:
        """Lower the penalty towards the generative fit while the held-out loss falls."""
        if (given := self._given_penalty()) is not None:
            return given
        folds = [
            Fold(self._generative_fits(X[~m], y[~m], [self.shrinkage_])[0], X, y, m) for m in masks
        ]
        chosen, least = PENALTIES[0], np.inf
        for penalty in PENALTIES:
            loss = sum(brier(fold.probabilities(penalty), fold.held_labels) for fold in folds)
            if loss >= (1 - MIN_GAIN) * least:
                break
            chosen, least = penalty, loss
        return chosen


class Fold:
    """One split. Each training is warm-started from the weights of the previous one."""

    def __init__(self, start: GenerativeFit, X: FloatArray, y: Array, held: BoolArray) -> None:
        self.kept, self.kept_labels = start.design(X[~held]), y[~held]
        self.held, self.held_labels = start.design(X[held]), y[held]
        self.weights = self.kept.zeros()

    def probabilities(self, penalty: float) -> FloatArray:
        """Those of the held-out windows, after training on the others."""
        self.weights = train(self.kept, self.kept_labels, penalty, self.weights)
        return self.held.probabilities(self.weights)
