"""Linear discriminant analysis."""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.affine import Affine
from emgedge.layers.softmax import Softmax
from emgedge.models.base import LayeredClassifier, with_constructor
from emgedge.models.calibration import best_temperature
from emgedge.models.folds import held_out_masks, thinned
from emgedge.models.moments import class_means, pooled_covariance, whitening

MAX_CALIBRATION_WINDOWS = 8_000
MAX_TEMPERATURE = 100.0


@with_constructor
class ShrinkageLDA(LayeredClassifier):
    """Linear discriminant analysis with a shrunk covariance.

    Each class is a normal density, and all share one covariance. Unlike scikit-learn's LDA, this
    also uses a feature that varies only between classes.

    Parameters
    ----------
    shrinkage : float or None, default=None
        From 0 to 1: how far the within-class covariance is shrunk towards its diagonal. None uses
        the Ledoit-Wolf estimate.
    calibrate : bool, default=False
        Whether to correct LDA's overconfidence by temperature scaling on held-out repetitions. That
        changes the probabilities, but no decision.

    References
    ----------
    Ledoit and Wolf (2004). "A well-conditioned estimator for large-dimensional covariance
    matrices". Journal of Multivariate Analysis 88(2).

    Guo, Pleiss, Sun and Weinberger (2017). "On calibration of modern neural networks". ICML.
    """

    shrinkage: float | None = None
    calibrate: bool = False

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        scores = self._scores(X, y)
        self.temperature_ = self._temperature(X, y, groups) if self.calibrate else 1.0
        tempered = Affine(scores.weights / self.temperature_, scores.bias / self.temperature_)
        return tempered, Softmax()

    def _scores(self, X: FloatArray, y: Array) -> Affine:
        centre = X.mean(axis=0)
        means = class_means(X - centre, y)
        white = whitening(pooled_covariance(X, y, self.shrinkage))
        weights = means @ white.T @ white
        bias = np.log(np.bincount(y) / len(y)) - (weights * (centre + means / 2)).sum(axis=1)
        return Affine(weights, bias)

    def _temperature(self, X: FloatArray, y: Array, groups: Array | None) -> float:
        """The temperature with the lowest held-out Brier score, but never below 1."""
        rows = thinned(y, MAX_CALIBRATION_WINDOWS)
        X, y = X[rows], y[rows]
        masks = held_out_masks(y, None if groups is None else groups[rows])
        if not masks:
            return 1.0
        scores = np.vstack([self._scores(X[~held], y[~held])(X[held]) for held in masks])
        truth = np.concatenate([y[held] for held in masks])
        return best_temperature(scores, truth, MAX_TEMPERATURE)
