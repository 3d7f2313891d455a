"""Class means and covariances that stay usable with few windows and flat features."""

import numpy as np

from emgedge.arrays import Array, FloatArray

ROUNDING = 1e-12  # a feature whose range is below this fraction of the largest counts as constant
MIN_SHRINKAGE = 1e-3
MIN_VARIANCE_FRACTION = 1e-4  # the least within-class variance, relative to the total variance


def class_means(X: FloatArray, y: Array) -> FloatArray:
    """(classes, d), for class indices 0..C-1."""
    return np.stack([X[y == label].mean(axis=0) for label in range(y.max() + 1)])


def check_shrinkage(shrinkage: float | None) -> None:
    if shrinkage is not None and not 0 <= shrinkage <= 1:
        raise ValueError(f"shrinkage must be None or from 0 to 1, not {shrinkage}")


def pooled_covariance(X: FloatArray, y: Array, shrinkage: float | None = None) -> FloatArray:
    """The within-class covariance, shrunk towards its diagonal and always positive definite.

    Without `shrinkage`, the rule of Ledoit and Wolf (2004) sets it. Constant features get variance
    1.
    """
    from sklearn.covariance import ledoit_wolf_shrinkage  # reading a model file imports this module

    check_shrinkage(shrinkage)
    residuals = X - class_means(X, y)[y]
    variance = np.maximum(residuals.var(axis=0), MIN_VARIANCE_FRACTION * X.var(axis=0))
    span = np.ptp(X, axis=0)
    spread = np.sqrt(np.where(span > ROUNDING * span.max(), variance, 1.0))
    standard = residuals / spread
    if shrinkage is None:
        shrinkage = ledoit_wolf_shrinkage(standard, assume_centered=True)
    correlation = (1 - max(shrinkage, MIN_SHRINKAGE)) * standard.T @ standard / len(X)
    np.fill_diagonal(correlation, 1.0)
    return np.asarray(correlation * np.outer(spread, spread))


def class_weight(windows: Array, inputs: int, shrinkage: float) -> FloatArray:
    """The weight of a class's own covariance against the pooled one. Small classes get less."""
    return np.asarray((1 - shrinkage) * windows / (windows + inputs + 1))


def whitening(covariance: FloatArray) -> FloatArray:
    """The lower triangle W with W covariance W' = I, for one matrix or a stack."""
    return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)), dtype=np.float64)
