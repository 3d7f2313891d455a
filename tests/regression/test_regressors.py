"""The regressors against scikit-learn, and their integer programs against their floats."""

import numpy as np
import pytest
from efforts import effort_dataset, small_regressor
from sanitized import assert_safe_and_exact
from sklearn import ensemble, linear_model, svm, tree
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.neural_network import MLPRegressor as ReferenceMLP
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from emgedge.layers import forward
from emgedge.layers.activation import Activation
from emgedge.layers.lstm import SIGMOID, TANH, Lstm
from emgedge.models.fitting import to_layers
from emgedge.models.neural.dense import DenseNetwork, random_affine
from emgedge.models.neural.descent import TARGETS
from emgedge.models.neural.inputs import Standard
from emgedge.models.neural.recurrent import RecurrentNetwork
from emgedge.models.regression.forest import MOST_BYTES, ForestRegressor
from emgedge.models.regression.networks import MLPRegressor
from emgedge.models.regression.ridge import PENALTIES, Ridge

SMALL = {
    "ridge": (),
    "mlp": ("hidden=16,8", "updates=300"),
    "lstm": ("hidden=8", "updates=200"),
    "forest": ("trees=8",),
}


def linear_problem(windows=80, features=6, outputs=3, noise=0.5):
    random = np.random.default_rng(0)
    X = random.normal(size=(windows, features))
    y = X @ random.normal(size=(features, outputs)) + noise * random.normal(size=(windows, outputs))
    return X + 2, 100 + y * [1, 30, 0.01][:outputs]


def test_ridge_is_scikit_learns():
    X, y = linear_problem()
    expected = linear_model.Ridge(alpha=0.3 * len(X)).fit(X, y).predict(X)
    np.testing.assert_allclose(Ridge(regularisation=0.3).fit(X, y).predict(X), expected)
    assert Ridge().fit(X, y[:, 0]).predict(X).shape == (len(X),)


@pytest.mark.parametrize("noise", [2, 12])
def test_ridge_chooses_the_penalty_that_a_grid_search_on_contiguous_segments_does(noise):
    X, y = linear_problem(features=30, outputs=1, noise=noise)
    grid = {"alpha": PENALTIES * len(X) * 3 / 4}
    search = GridSearchCV(linear_model.Ridge(), grid, cv=KFold(4), scoring="neg_mean_squared_error")
    best = search.fit(X, y).best_index_
    assert 0 < best < len(PENALTIES) - 1
    assert Ridge().fit(X, y).regularisation_ == PENALTIES[best]


@pytest.mark.parametrize(
    ("estimator", "outputs"),
    [
        (linear_model.LinearRegression(), 3),
        (make_pipeline(StandardScaler(), linear_model.RidgeCV()), 3),
        (linear_model.Lasso(0.01), 1),
        (svm.LinearSVR(max_iter=100_000), 1),
        (tree.DecisionTreeRegressor(), 1),
        (ensemble.RandomForestRegressor(4, random_state=0), 3),
        (ensemble.ExtraTreesRegressor(4, random_state=0), 3),
    ],
)
def test_the_layers_of_a_fitted_regressor_predict_as_it_does(estimator, outputs):
    X, y = linear_problem(outputs=outputs)
    estimator.fit(X[::2], y[::2].squeeze())
    np.testing.assert_allclose(forward(to_layers(estimator), X).squeeze(), estimator.predict(X))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_mlp_fits_a_curve_as_well_as_scikit_learns():
    X = np.random.default_rng(0).uniform(-2, 2, (600, 2))
    y = np.column_stack([X[:, 0] * X[:, 1], np.abs(X[:, 0])])
    ours = MLPRegressor(hidden=30, updates=600, noise=0)
    theirs = ReferenceMLP(hidden_layer_sizes=[30], solver="lbfgs", max_iter=100, random_state=0)
    scores = [m.fit(X[:400], y[:400]).score(X[400:], y[400:]) for m in (ours, theirs)]
    assert scores[0] > scores[1] - 0.01 > 0.95


@pytest.mark.parametrize("recurrent", [False, True])
def test_the_squared_errors_gradient_is_its_finite_difference(recurrent):
    random, unscaled = np.random.default_rng(0), Standard(np.zeros(2), np.ones(2))
    head, first = random_affine(2, 3, random), random_affine(12 if recurrent else 3, 2, random)
    if recurrent:
        feedback = random.normal(size=(12, 3))
        memory = Lstm(first.weights, feedback, first.bias, None, (SIGMOID, TANH, TANH))
        network = RecurrentNetwork(memory, head, unscaled, np.float64, TARGETS)
    else:
        network = DenseNetwork([first, head], [Activation("tanh")], unscaled, np.float64, TARGETS)
    X, y = random.normal(size=(5, 6 if recurrent else 2)), random.normal(size=(5, 2))

    def loss():
        return ((forward(network.layers(), X) - y) ** 2).sum(axis=1).mean() / 2

    before, gradients = network.gradients(X, y)
    assert before == pytest.approx(loss())
    for p, gradient in zip(network.parameters, gradients, strict=True):
        step = 1e-7 * random.normal(size=p.shape)
        p += step
        assert loss() - before == pytest.approx(np.vdot(gradient, step), rel=1e-3)
        p -= step


def test_a_forest_of_many_outputs_stays_within_its_flash():
    random = np.random.default_rng(0)
    forest, *_ = ForestRegressor().fit(*random.normal(size=(2, 600, 22))).layers_
    assert MOST_BYTES / 2 < 2 * forest.leaves.size + 6 * len(forest.features) <= MOST_BYTES


@pytest.mark.parametrize("name", SMALL)
def test_each_regressor_follows_its_targets_alike_in_floats_integers_and_c(name):
    model = small_regressor(4, model=name, param=SMALL[name])
    recording = effort_dataset(4, seed=1).recordings[0]
    truth = model.truth(recording)
    integers, floats = model.predict(recording.samples), model.predict_float(recording.samples)
    scores = [r2_score(truth, d.values, multioutput="raw_values") for d in (integers, floats)]
    assert scores[0].min() > 0.7
    assert np.abs(scores[0] - scores[1]).max() < 0.002
    assert_safe_and_exact(model.program, [model.counts(recording.samples[:1500])])
