"""The base of our regressors, which fit float layers and predict by running them."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import (
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
    validate_data,
)

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer, forward
from emgedge.layers.affine import Affine


class LayeredRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A regressor whose fitted state is `layers_`, a chain that ends in the targets' units."""

    layers_: tuple[Layer, ...]

    def fit(self, X: Array, y: Array, groups: Array | None = None) -> Self:
        """Fit on features `X` of shape (windows, features) and targets `y` of (windows, outputs).

        `groups` gives each window's repetition, so that whole repetitions are held out when
        settings are chosen. Without it, the rows must be in order of time.
        """
        X, y = validate_data(
            self, X, y, dtype=np.float64, ensure_min_samples=2, multi_output=True, y_numeric=True
        )
        if groups is not None:
            groups = column_or_1d(groups)
            check_consistent_length(y, groups)
        self.target_shape_ = y.shape[1:]
        y = np.asarray(y, np.float64).reshape(len(y), -1)
        mean, spread = y.mean(axis=0), np.where(np.ptp(y, axis=0) > 0, y.std(axis=0), 1.0)
        layers = self._fit_layers(X, (y - mean) / spread, groups)
        self.layers_ = (*layers, Affine(np.diag(spread), mean))
        return self

    def _fit_layers(self, X: FloatArray, y: FloatArray, groups: Array | None) -> tuple[Layer, ...]:
        """Train on checked data. `y` is standardised, so that all outputs weigh the same."""
        raise NotImplementedError

    def predict(self, X: Array) -> FloatArray:
        check_is_fitted(self)
        y = forward(self.layers_, validate_data(self, X, dtype=np.float64, reset=False))
        return y.reshape(len(y), *self.target_shape_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags
