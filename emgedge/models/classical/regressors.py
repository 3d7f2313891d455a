"""The float layers of scikit-learn's regressors. Each chain ends in the targets' units."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn import cross_decomposition, ensemble, linear_model, neural_network, svm, tree

from emgedge.layers import Layer
from emgedge.layers.activation import Activation
from emgedge.layers.affine import Affine
from emgedge.layers.forest import Forest
from emgedge.models.classical.classifiers import Converters, dense, trees_of, unsupported

_ACTIVATIONS = {"logistic": "sigmoid", "relu": "relu", "tanh": "tanh"}


def _linear(model: Any) -> tuple[Layer, ...]:
    weights = np.atleast_2d(dense(model.coef_))
    return (Affine(weights, np.broadcast_to(model.intercept_, len(weights)).astype(np.float64)),)


def _partial_least_squares(model: Any) -> tuple[Layer, ...]:
    """Its `intercept_` applies to centred features."""
    return (Affine(dense(model.coef_), model.predict(np.zeros((1, model.n_features_in_))).ravel()),)


def _perceptron(model: Any) -> tuple[Layer, ...]:
    if model.out_activation_ != "identity":
        raise unsupported(model, f"loss='{model.loss}'", "loss='squared_error'")
    layers: list[Layer] = []
    for weights, bias in zip(model.coefs_, model.intercepts_, strict=True):
        if layers and model.activation != "identity":
            layers.append(Activation(_ACTIVATIONS[model.activation]))
        layers.append(Affine(dense(weights.T), dense(bias)))
    return tuple(layers)


def forest_layers(forest: Forest) -> tuple[Layer, ...]:
    """A forest with leaves in any unit, as one with leaves from 0 to 1 and a change of scale."""
    low, span = forest.leaves.min(axis=0), np.ptp(forest.leaves, axis=0)
    span = np.where(span > 0, span, 1.0)
    return replace(forest, leaves=(forest.leaves - low) / span), Affine(np.diag(span), low)


def _forest(model: Any) -> tuple[Layer, ...]:
    return forest_layers(trees_of(model, lambda values: values[:, :, 0]))


REGRESSORS: Converters = {
    cross_decomposition.PLSRegression: _partial_least_squares,
    ensemble.ExtraTreesRegressor: _forest,
    ensemble.RandomForestRegressor: _forest,
    linear_model.ARDRegression: _linear,
    linear_model.BayesianRidge: _linear,
    linear_model.ElasticNet: _linear,
    linear_model.ElasticNetCV: _linear,
    linear_model.HuberRegressor: _linear,
    linear_model.Lars: _linear,
    linear_model.Lasso: _linear,
    linear_model.LassoCV: _linear,
    linear_model.LinearRegression: _linear,
    linear_model.MultiTaskElasticNetCV: _linear,
    linear_model.MultiTaskLassoCV: _linear,
    linear_model.OrthogonalMatchingPursuit: _linear,
    linear_model.OrthogonalMatchingPursuitCV: _linear,
    linear_model.QuantileRegressor: _linear,
    linear_model.Ridge: _linear,
    linear_model.RidgeCV: _linear,
    linear_model.SGDRegressor: _linear,
    linear_model.TheilSenRegressor: _linear,
    neural_network.MLPRegressor: _perceptron,
    svm.LinearSVR: _linear,
    tree.DecisionTreeRegressor: _forest,
}
