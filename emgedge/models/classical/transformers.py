"""The float layers of scikit-learn's scalers, projections and selectors: one affine map each."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn import decomposition, preprocessing
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectorMixin

from emgedge.layers import Layer
from emgedge.layers.affine import Affine
from emgedge.models.classical.classifiers import Converters, unsupported


def _scaling(scaler: Any, centre: ArrayLike, spread: ArrayLike) -> tuple[Layer, ...]:
    if getattr(scaler, "clip", False):
        raise unsupported(scaler, "clip=True", "clip=False")
    gain = np.ones(scaler.n_features_in_) / np.asarray(spread)
    return (Affine(np.diag(gain), -gain * np.asarray(centre)),)


def _standard(scaler: Any) -> tuple[Layer, ...]:
    centre = scaler.mean_ if scaler.with_mean else 0
    return _scaling(scaler, centre, scaler.scale_ if scaler.with_std else 1)


def _robust(scaler: Any) -> tuple[Layer, ...]:
    centre = scaler.center_ if scaler.with_centering else 0
    return _scaling(scaler, centre, scaler.scale_ if scaler.with_scaling else 1)


def _projection(step: Any, weights: ArrayLike) -> tuple[Layer, ...]:
    origin = np.asarray(step.transform(np.zeros((1, step.n_features_in_))), np.float64)[0]
    return (Affine(np.array(weights, np.float64)[: len(origin)], origin),)


def _pca(pca: Any) -> tuple[Layer, ...]:
    weights = pca.components_.astype(np.float64)
    if pca.whiten:
        weights /= np.maximum(np.sqrt(pca.explained_variance_), np.finfo(float).eps)[:, None]
    return (Affine(weights, -weights @ pca.mean_),)


def _selection(selector: Any) -> tuple[Layer, ...]:
    kept = selector.get_support()
    if not kept.any():
        raise unsupported(selector, "no feature selected", "a wider selection")
    return (Affine(np.eye(len(kept))[kept], np.zeros(kept.sum())),)


TRANSFORMERS: Converters = {
    decomposition.FastICA: lambda step: _projection(step, step.components_),
    decomposition.IncrementalPCA: _pca,
    decomposition.PCA: _pca,
    decomposition.TruncatedSVD: lambda step: _projection(step, step.components_),
    LinearDiscriminantAnalysis: lambda step: _projection(step, step.scalings_.T),
    preprocessing.MaxAbsScaler: lambda step: _scaling(step, 0, step.scale_),
    preprocessing.MinMaxScaler: lambda s: _scaling(s, -s.min_ / s.scale_, 1 / s.scale_),
    preprocessing.RobustScaler: _robust,
    preprocessing.StandardScaler: _standard,
    SelectorMixin: _selection,
}
