"""The base of our classifiers, which fit float layers and predict by running them."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self, TypeVar, dataclass_transform

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import (
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
    validate_data,
)

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer, forward

T = TypeVar("T")


@dataclass_transform(kw_only_default=True, eq_default=False)
def with_constructor(estimator: type[T]) -> type[T]:
    """Adds the constructor that scikit-learn demands: it stores each field, given by keyword."""
    return dataclass(kw_only=True, eq=False, repr=False)(estimator)


def check_counts(**settings: object) -> None:
    """Raise ValueError unless each setting is a positive whole number, or a list of them."""
    for name, value in settings.items():
        counts = np.asarray(value)
        if counts.dtype.kind not in "iu" or (counts < 1).any():
            raise ValueError(f"{name} must be a whole number from 1, not {value}")


def check_word(name: str, value: str, words: Collection[str]) -> None:
    if value not in words:
        raise ValueError(f"{name} must be one of {', '.join(words)}, not {value}")


class LayeredClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A classifier whose fitted state is `layers_`, a chain that ends in probabilities."""

    layers_: tuple[Layer, ...]

    def fit(self, X: Array, y: Array, groups: Array | None = None) -> Self:
        """Fit on features `X` of shape (windows, features) and labels `y` of shape (windows,).

        `groups` gives each window's repetition, so that whole repetitions are held out when
        settings are chosen. Without it, the rows must be in order of time.
        """
        X, y = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(y)
        if groups is not None:
            groups = column_or_1d(groups)
            check_consistent_length(y, groups)
        self.classes_, indices = np.unique(y, return_inverse=True)
        self.layers_ = self._fit_layers(X, indices, groups)
        return self

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        """Train on checked data, with `y` as class indices."""
        raise NotImplementedError

    def predict_proba(self, X: Array) -> FloatArray:
        check_is_fitted(self)
        return forward(self.layers_, validate_data(self, X, dtype=np.float64, reset=False))

    def predict(self, X: Array) -> Array:
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])
