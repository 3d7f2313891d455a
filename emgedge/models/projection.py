"""Projections that reduce the dimension of the feature vector before a model sees it."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.decomposition import PCA
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from emgedge.arrays import Array, FloatArray
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.layers import Layer, forward
from emgedge.layers.affine import Affine
from emgedge.models.base import with_constructor
from emgedge.models.moments import class_means, pooled_covariance, whitening
from emgedge.models.settings import Number

KINDS = ("lda", "pca", "none")
PCA_VARIANCE_KEPT = 0.95
MIN_SPREAD = 1e-6  # of a whitened axis; below it the axis holds only rounding errors


@with_constructor
class DiscriminantProjection(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Shrinkage LDA as a projection, scaled so that the within-class covariance is the identity.

    Class means span at most classes - 1 dimensions. Any further ones are those along which the
    classes differ most in variance. Axes along which the data do not vary are left out.

    Parameters
    ----------
    dimensions : int or None, default=None
        The most dimensions to keep. None keeps classes - 1, plus up to three while that stays
        within 8, and never more than 16.
    shrinkage : float or None, default=None
        From 0 to 1: how far the within-class covariance is shrunk towards its diagonal. None uses
        the Ledoit-Wolf estimate.

    References
    ----------
    Fisher (1936). "The use of multiple measurements in taxonomic problems". Annals of Eugenics
    7(2).

    Ledoit and Wolf (2004). "A well-conditioned estimator for large-dimensional covariance
    matrices". Journal of Multivariate Analysis 88(2).
    """

    dimensions: int | None = None
    shrinkage: float | None = None

    def fit(self, X: Array, y: Array) -> Self:
        X, y = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(y)
        _, y, counts = np.unique(y, return_inverse=True, return_counts=True)
        centre = X.mean(axis=0)
        white = whitening(pooled_covariance(X, y, self.shrinkage))
        Z = (X - centre) @ white.T
        means = class_means(Z, y)
        axes = _principal_axes(means.T * counts @ means)
        spanned = max(len(counts) - 1, 1)
        dimensions = self.dimensions or default_dimensions(len(counts))
        if spanned < min(dimensions, len(axes)):
            rest = axes[spanned:]
            axes[spanned:] = _spread_axes((Z - means[y]) @ rest.T, y) @ rest
        varying = (Z @ axes.T).std(axis=0) > MIN_SPREAD
        varying[0] = True
        weights = axes[varying][:dimensions] @ white
        self.layers_: tuple[Layer, ...] = (Affine(weights, -weights @ centre),)
        return self

    def transform(self, X: Array) -> FloatArray:
        check_is_fitted(self)
        return forward(self.layers_, validate_data(self, X, dtype=np.float64, reset=False))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def default_dimensions(classes: int) -> int:
    """Classes - 1, plus up to three while that stays within 8.

    Never more than 16, because a quadratic model's size grows with the square of the dimension.
    """
    return min(max(classes - 1, min(classes + 2, 8)), 16)


def _principal_axes(scatter: FloatArray) -> FloatArray:
    """Eigenvectors as rows, by falling eigenvalue, each with its largest entry positive."""
    axes = np.linalg.eigh(scatter).eigenvectors.T[::-1]
    largest = axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)]
    return np.asarray(axes * np.sign(largest)[:, None])


def _spread_axes(residuals: FloatArray, y: Array) -> FloatArray:
    """Axes by how far the class covariances depart from their mean along them."""
    pooled = residuals.T @ residuals / len(y)
    scatter = np.zeros_like(pooled)
    for label in range(y.max() + 1):
        own = residuals[y == label]
        departure = own.T @ own / len(own) - pooled
        scatter += len(own) * departure @ departure
    return _principal_axes(scatter)


def make_projection(text: str, windows: int, features: int) -> DiscriminantProjection | PCA | None:
    """The unfitted projection that KIND[:N] stands for, given the size of the training data."""
    kind, colon, count = (part.strip() for part in text.partition(":"))
    if kind not in KINDS:
        raise unknown_name("projection", kind, KINDS)
    if kind == "none":
        if colon:
            raise EmgedgeError(f"the projection '{text}' takes no size. Write 'none'.")
        return None
    sizes = Number(int, 1, min(windows, features))
    dimensions = int(sizes.parse(f"the size of the {kind} projection", count)) if colon else None
    if kind == "lda":
        return DiscriminantProjection(dimensions=dimensions)
    return PCA(dimensions or PCA_VARIANCE_KEPT, svd_solver="full")
