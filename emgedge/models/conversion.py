"""The float layers of each kind of fitted estimator."""

from functools import singledispatch
from typing import Any

import numpy as np
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted

from emgedge.errors import EmgedgeError
from emgedge.layers import Affine, Layer, Softmax
from emgedge.models.base import LayeredClassifier
from emgedge.models.projection import DiscriminantProjection

Layers = tuple[Layer, ...]


def convert(estimator: Any, *, last: bool = True) -> Layers:
    """The layers of `estimator`. Unless it comes `last` in a pipeline, it acts as a transformer."""
    if isinstance(estimator, Pipeline):
        steps = [step for _, step in estimator.steps if step not in (None, "passthrough")]
        return tuple(
            layer
            for position, step in enumerate(steps, start=1)
            for layer in convert(step, last=last and position == len(steps))
        )
    name = type(estimator).__name__
    if _layers.dispatch(type(estimator)) is _layers.dispatch(object):
        known = sorted(kind.__name__ for kind in _layers.registry if kind is not object)
        raise EmgedgeError(f"{name} cannot be compiled. Use one of {', '.join(known)}.")
    try:
        check_is_fitted(estimator)
    except NotFittedError:
        raise EmgedgeError(f"this {name} is not fitted. Call its fit method first.") from None
    if isinstance(estimator, LinearDiscriminantAnalysis) and not last:
        return _lda_transform(estimator)
    return _layers(estimator)


@singledispatch
def _layers(estimator: object) -> Layers:
    raise NotImplementedError


@_layers.register(LayeredClassifier)
@_layers.register(DiscriminantProjection)
def _own(estimator: LayeredClassifier | DiscriminantProjection) -> Layers:
    return estimator.layers_


@_layers.register(StandardScaler)
def _standard_scaler(scaler: StandardScaler) -> Layers:
    gain = 1 / scaler.scale_ if scaler.with_std else np.ones(scaler.n_features_in_)
    mean = scaler.mean_ if scaler.with_mean else 0.0
    return (Affine(np.diag(gain), -mean * gain),)


@_layers.register(PCA)
def _pca(pca: PCA) -> Layers:
    weights = pca.components_.astype(np.float64)
    if pca.whiten:
        weights /= np.maximum(np.sqrt(pca.explained_variance_), np.finfo(float).eps)[:, None]
    return (Affine(weights, -weights @ pca.mean_),)


@_layers.register(LinearDiscriminantAnalysis)
def _linear_classifier(model: LinearDiscriminantAnalysis) -> Layers:
    weights, bias = model.coef_.astype(np.float64), model.intercept_.astype(np.float64)
    if len(model.classes_) == 2:  # scikit-learn keeps only the difference of the two scores
        weights, bias = np.vstack([-weights, weights]) / 2, np.hstack([-bias, bias]) / 2
    return Affine(weights, bias), Softmax()


def _lda_transform(lda: LinearDiscriminantAnalysis) -> Layers:
    origin = lda.transform(np.zeros((1, lda.n_features_in_)))[0]
    return (Affine(lda.scalings_[:, : len(origin)].T.astype(np.float64), origin),)
