"""The float layers of scikit-learn's classifiers. Each chain ends in class probabilities."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn import discriminant_analysis, ensemble, linear_model, naive_bayes, neighbors, svm, tree

from emgedge.arrays import Array, FloatArray
from emgedge.errors import EmgedgeError
from emgedge.fixed.classifiers.neighbours import MAX_NEIGHBOURS
from emgedge.fixed.classifiers.one_vs_one import pairs_of
from emgedge.fixed.classifiers.svm import MAX_DEGREE
from emgedge.layers import Layer
from emgedge.layers.affine import Affine
from emgedge.layers.forest import Forest
from emgedge.layers.gaussians import Gaussians
from emgedge.layers.neighbours import Neighbours
from emgedge.layers.quadratic import Quadratic
from emgedge.layers.softmax import Softmax
from emgedge.layers.svm import KernelMargins, OneVsOne

Converters = Mapping[type, Callable[[Any], tuple[Layer, ...]]]

SHARPNESS = 2.0
"""Scales an SVM's decision values. With two classes, a window on the margin then gets 98 %."""

_POWERS = {"manhattan": 1, "cityblock": 1, "l1": 1, "euclidean": 2, "l2": 2}


def unsupported(estimator: object, setting: str, instead: str) -> EmgedgeError:
    name = type(estimator).__name__
    return EmgedgeError(f"{name} cannot be compiled with {setting}. Use {instead}.")


def dense(values: Any) -> FloatArray:
    return np.array(values.toarray() if issparse(values) else values, np.float64)


def linear(model: Any) -> tuple[Layer, ...]:
    weights = np.atleast_2d(dense(model.coef_))
    bias = np.broadcast_to(model.intercept_, len(weights)).astype(np.float64)
    if len(model.classes_) == 2:  # scikit-learn keeps only the difference of the two scores
        weights, bias = np.vstack([-weights, weights]) / 2, np.hstack([-bias, bias]) / 2
    return Affine(weights, bias), Softmax()


def _quadratic(model: Any) -> tuple[Layer, ...]:
    axes = list(zip(model.rotations_, model.scalings_, strict=True))
    matrix = np.stack([-(rotation / variances) @ rotation.T / 2 for rotation, variances in axes])
    bias = np.log(model.priors_) - [np.log(variances).sum() / 2 for _, variances in axes]
    centre = dense(model.means_)
    return Quadratic(centre, dense(matrix), np.zeros_like(centre), bias), Softmax()


def _naive_bayes(model: Any) -> tuple[Layer, ...]:
    if not np.all(model.var_ > 0):
        raise unsupported(model, "a variance of 0", "a var_smoothing above 0")
    deviation = np.sqrt(dense(model.var_))
    prior = np.maximum(dense(model.class_prior_), np.finfo(float).tiny)
    bias = np.log(prior) - np.log(deviation).sum(axis=1)
    return Gaussians(dense(model.theta_), deviation, bias), Softmax()


def _forest(model: Any) -> tuple[Layer, ...]:
    return (trees_of(model, lambda values: values[:, 0] / values[:, 0].sum(axis=1, keepdims=True)),)


def trees_of(model: Any, leaves_of: Callable[[FloatArray], FloatArray]) -> Forest:
    """A tree or a forest. `leaves_of` takes scikit-learn's (leaves, outputs, classes) values."""
    parts, splits, leaves = [], 0, 0
    for member in getattr(model, "estimators_", [model]):
        nodes = member.tree_
        inner = nodes.children_left >= 0
        number = np.where(inner, splits + np.cumsum(inner) - 1, -leaves - np.cumsum(~inner))
        children = number[np.stack([nodes.children_left, nodes.children_right], axis=1)[inner]]
        values = leaves_of(nodes.value[~inner])
        parts.append((number[:1], nodes.feature[inner], nodes.threshold[inner], children, values))
        splits, leaves = splits + len(children), leaves + len(values)
    roots, features, thresholds, children, values = map(np.concatenate, zip(*parts, strict=True))
    return Forest(roots, features, _single_at_most(thresholds), children, values)


def _single_at_most(values: FloatArray) -> FloatArray:
    """Round thresholds down to single precision, which splits such inputs as `values` do."""
    single: Array = np.minimum(values, np.finfo(np.float32).max).astype(np.float32)
    return np.where(single > values, np.nextafter(single, -np.inf), single).astype(np.float64)


def _support_vectors(model: Any) -> tuple[Layer, ...]:
    classes = len(model.classes_)
    if model.kernel not in ("linear", "poly", "rbf"):
        kernel = getattr(model.kernel, "__name__", model.kernel)
        raise unsupported(model, f"the kernel '{kernel}'", "linear, poly or rbf")
    if model.kernel == "poly" and not 1 <= model.degree <= MAX_DEGREE:
        raise unsupported(model, f"degree={model.degree}", f"a degree from 1 to {MAX_DEGREE}")
    if model.break_ties and classes > 2:
        raise unsupported(model, "break_ties=True", "False, which breaks ties as libsvm does")
    scale = -SHARPNESS if classes == 2 else SHARPNESS  # scikit-learn negates the binary case
    vectors, counts = dense(model.support_vectors_), model.n_support_.astype(np.int64)
    weights, bias = scale * dense(model.dual_coef_), scale * model.intercept_
    margins: Layer
    if model.kernel == "linear":
        rows = np.zeros((len(bias), vectors.shape[1]))
        owner = np.repeat(np.arange(classes), counts)
        for label, pairs in enumerate(pairs_of(classes)):
            rows[pairs] += weights[:, owner == label] @ vectors[owner == label]
        margins = Affine(rows, bias)
    else:
        shape = (int(model.degree), float(model.coef0)) if model.kernel == "poly" else (0, 0.0)
        margins = KernelMargins(vectors, counts, weights, bias, float(model._gamma), *shape)
    return margins, OneVsOne(classes), Softmax()


def _neighbours(model: Any) -> tuple[Layer, ...]:
    metric, k, points = model.effective_metric_, int(model.n_neighbors), dense(model._fit_X)
    if metric not in _POWERS:
        name = getattr(metric, "__name__", metric)
        raise unsupported(model, f"this '{name}' metric", "euclidean or manhattan")
    if callable(model.weights):
        raise unsupported(model, "a function as weights", "uniform or distance")
    if k > (most := min(MAX_NEIGHBOURS, len(points))):
        raise unsupported(model, f"{k} neighbours", f"at most {most}")
    classes, weighted = len(model.classes_), model.weights == "distance"
    return (Neighbours(points, model._y.astype(np.int64), classes, k, _POWERS[metric], weighted),)


CLASSIFIERS: Converters = {
    discriminant_analysis.LinearDiscriminantAnalysis: linear,
    discriminant_analysis.QuadraticDiscriminantAnalysis: _quadratic,
    ensemble.ExtraTreesClassifier: _forest,
    ensemble.RandomForestClassifier: _forest,
    linear_model.LogisticRegression: linear,
    linear_model.Perceptron: linear,
    linear_model.RidgeClassifier: linear,
    linear_model.RidgeClassifierCV: linear,
    linear_model.SGDClassifier: linear,
    naive_bayes.GaussianNB: _naive_bayes,
    neighbors.KNeighborsClassifier: _neighbours,
    svm.LinearSVC: linear,
    svm.NuSVC: _support_vectors,
    svm.SVC: _support_vectors,
    tree.DecisionTreeClassifier: _forest,
}
