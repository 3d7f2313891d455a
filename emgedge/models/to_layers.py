"""The float layers of each kind of fitted estimator."""

from operator import attrgetter
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, is_regressor
from sklearn.compose import TransformedTargetRegressor
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.validation import check_is_fitted

from emgedge.errors import EmgedgeError
from emgedge.layers import Layer, forward
from emgedge.layers.affine import Affine
from emgedge.layers.branches import UnlikeBranchesError, side_by_side
from emgedge.models.base import LayeredClassifier
from emgedge.models.classical.classifiers import CLASSIFIERS, Converters, unsupported
from emgedge.models.classical.regressors import REGRESSORS
from emgedge.models.classical.transformers import TRANSFORMERS
from emgedge.models.projection import DiscriminantProjection
from emgedge.models.regression.base import LayeredRegressor


def _per_output(model: Any) -> tuple[Layer, ...]:
    try:
        return side_by_side([_regressor(one) for one in model.estimators_], model.n_features_in_)
    except UnlikeBranchesError:
        setting = "estimators that are this large or differ in their layers"
        raise unsupported(model, setting, "one estimator for all outputs") from None


def _transformed_target(model: Any) -> tuple[Layer, ...]:
    """The known transformers are affine, so the origin and the unit vectors give their inverse."""
    layers, transformer = _regressor(model.regressor_), model.transformer_
    for step in steps_of(transformer):
        identity = isinstance(step, FunctionTransformer) and step.inverse_func is None
        if not identity and not isinstance(step, tuple(TRANSFORMERS)):
            setting = f"a {type(step).__name__} of the targets"
            raise unsupported(model, setting, "a linear transformer, such as StandardScaler")
    size = forward(layers, np.zeros((1, model.n_features_in_))).shape[1]
    points = np.asarray(transformer.inverse_transform(np.eye(size + 1, size)), np.float64)
    return (*layers, Affine((points[:-1] - points[-1]).T, points[-1]))


def _regressor(estimator: Any) -> tuple[Layer, ...]:
    if not is_regressor(estimator):
        raise EmgedgeError(f"{type(estimator).__name__} is no regressor. Wrap a regressor.")
    return convert(estimator)


_WRAPPERS: Converters = {
    MultiOutputRegressor: _per_output,
    TransformedTargetRegressor: _transformed_target,
}
_CLASSIFIERS: Converters = {LayeredClassifier: attrgetter("layers_"), **CLASSIFIERS}
_REGRESSORS: Converters = {LayeredRegressor: attrgetter("layers_"), **REGRESSORS, **_WRAPPERS}
_TRANSFORMERS: Converters = {DiscriminantProjection: attrgetter("layers_"), **TRANSFORMERS}


def convert(estimator: Any) -> tuple[Layer, ...]:
    """The layers of `estimator`. Every step of a pipeline but the last acts as a transformer."""
    steps = steps_of(estimator)
    layers: list[Layer] = []
    for position, step in enumerate(steps, start=1):
        last = position == len(steps)
        known = {**_TRANSFORMERS, **_CLASSIFIERS, **_REGRESSORS} if last else _TRANSFORMERS
        kind = next((kind for kind in type(step).__mro__ if kind in known), None)
        if kind is None:
            raise _unknown(step, last=last)
        _check_fitted(step)
        several = getattr(step, "n_outputs_", 1) != 1 or getattr(step, "outputs_2d_", False)
        if several and kind not in _REGRESSORS:
            raise unsupported(step, "several outputs", "one label for each window")
        layers += known[kind](step)
    return tuple(layers)


def steps_of(estimator: Any) -> list[Any]:
    """The estimators that do the work of a pipeline or a search, in order."""
    if estimator is None or (isinstance(estimator, str) and estimator == "passthrough"):
        return []
    if isinstance(estimator, Pipeline):
        return [step for _, part in estimator.steps for step in steps_of(part)]
    if isinstance(estimator, FrozenEstimator):
        return steps_of(estimator.estimator)
    if isinstance(estimator, GridSearchCV | RandomizedSearchCV):
        _check_fitted(estimator)
        if not estimator.refit:
            raise unsupported(estimator, "refit=False", "refit=True")
        return steps_of(estimator.best_estimator_)
    return [estimator]


def _check_fitted(estimator: Any) -> None:
    try:
        check_is_fitted(estimator)
    except NotFittedError:
        name = type(estimator).__name__
        raise EmgedgeError(f"this {name} is not fitted. Call its fit method first.") from None


def _unknown(step: object, *, last: bool) -> EmgedgeError:
    regressor = isinstance(step, BaseEstimator) and is_regressor(step)
    kinds = (REGRESSORS if regressor else CLASSIFIERS) if last else TRANSFORMERS
    known = ", ".join(sorted(kind.__name__ for kind in kinds))
    known = known.replace("SelectorMixin", "a feature selector")
    return EmgedgeError(f"{type(step).__name__} cannot be compiled. Use one of {known}.")
