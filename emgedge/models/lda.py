"""Linear discriminant analysis."""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Affine, Layer, Softmax
from emgedge.models.base import LayeredClassifier
from emgedge.models.moments import class_means, pooled_covariance, whitening


class ShrinkageLDA(LayeredClassifier):
    """One normal density a class, all with the same covariance.

    `shrinkage`, from 0 to 1, moves that covariance towards its diagonal; None follows Ledoit and
    Wolf's rule. Unlike scikit-learn's LDA, this uses a feature that varies only between classes.
    """

    def __init__(self, shrinkage: float | None = None) -> None:
        self.shrinkage = shrinkage

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        centre = X.mean(axis=0)
        means = class_means(X - centre, y)
        white = whitening(pooled_covariance(X, y, self.shrinkage))
        weights = means @ white.T @ white
        bias = np.log(np.bincount(y) / len(y)) - (weights * (centre + means / 2)).sum(axis=1)
        return Affine(weights, bias), Softmax()
