"""emgedge.train(estimator=...), with regressors that a user has fitted on emgedge.vectors."""

from functools import cache

import numpy as np
import pytest
from efforts import effort_dataset
from sklearn import linear_model
from sklearn.compose import TransformedTargetRegressor
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import PCA
from sklearn.ensemble import ExtraTreesRegressor, GradientBoostingRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import Ridge
from sklearn.multioutput import MultiOutputRegressor
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, PowerTransformer, StandardScaler
from sklearn.tree import DecisionTreeRegressor

import emgedge
from emgedge.errors import EmgedgeError
from emgedge.layers import forward
from emgedge.models.classical.regressors import REGRESSORS
from emgedge.models.fitting import to_layers

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

DATA = effort_dataset(4)


@cache
def windows():
    return emgedge.vectors(DATA)


def mlp(activation, **settings):
    return MLPRegressor(
        hidden_layer_sizes=(6, 5),
        activation=activation,
        solver="lbfgs",
        max_iter=40,
        random_state=0,
        **settings,
    )


def scaled(*steps, transformer=None):
    pipeline = make_pipeline(StandardScaler(), *steps)
    return TransformedTargetRegressor(pipeline, transformer=transformer or StandardScaler())


def test_vectors_give_the_targets_at_the_end_of_each_window():
    table = windows()
    assert table.targets == DATA.targets
    assert np.array_equal(table.y, np.vstack([r.targets[99::50] for r in DATA.recordings]))


@pytest.mark.parametrize("kind", REGRESSORS, ids=lambda kind: kind.__name__)
def test_every_regressor_has_the_layers_of_its_predict(kind):
    random = np.random.default_rng(0)
    x = random.normal(3, 2, size=(24, 3))
    y = x @ random.normal(size=(3, 2)) + random.normal(size=(24, 2))
    small = {"n_estimators": 2, "max_subpopulation": 20, "alpha": 0.01, "hidden_layer_sizes": 3}
    estimator = kind()
    estimator.set_params(**{key: small[key] for key in small.keys() & estimator.get_params()})
    estimator.fit(x, y if "MultiTask" in kind.__name__ else y[:, 0])
    found = forward(to_layers(estimator), x + 0.1)
    np.testing.assert_allclose(found, estimator.predict(x + 0.1).reshape(24, -1), atol=1e-9)


@pytest.mark.parametrize(
    "estimator",
    [
        TransformedTargetRegressor(PLSRegression(6)),
        scaled(mlp("tanh"), transformer=make_pipeline(MinMaxScaler(), PCA(whiten=True))),
        scaled(MultiOutputRegressor(mlp("relu"))),
        scaled(ExtraTreesRegressor(3, max_depth=7, random_state=0)),
        MultiOutputRegressor(scaled(ExtraTreesRegressor(2, max_depth=4, random_state=0))),
        MultiOutputRegressor(scaled(SelectKBest(f_regression, k=2), DecisionTreeRegressor())),
        MultiOutputRegressor(scaled(linear_model.HuberRegressor())),
    ],
)
def test_the_chip_predicts_as_the_estimator_does(estimator):
    table = windows()
    estimator.fit(table.x[::2], table.y[::2])
    emgedge.train(DATA, "own.emge", estimator=estimator)
    model, span = emgedge.load_model("own.emge"), np.ptp(table.y, axis=0)
    expected = np.clip(estimator.predict(table.x), table.y.min(axis=0), table.y.max(axis=0))
    for predict, limit in ((model.predict_float, 1e-6), (model.predict, 0.01)):
        found = np.vstack([predict(one.samples).values for one in DATA.recordings])
        assert np.mean(np.abs(found - expected) / span < limit) > 0.98


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda x, y: Ridge().fit(x[:, :4], y), "Ridge was fitted on 4 features"),
        (lambda x, y: Ridge().fit(x, y[:, :2]), "Ridge has 2 outputs, but --target gives 4"),
        (lambda x, y: Ridge().fit(x, y[:, [1, 2, 0, 3]]), 'is angle "°",speed,force,spread'),
        (lambda x, y: Ridge().fit(x, y * [1, 1, 1, 1000]), "'spread' on another scale"),
        (lambda x, y: GaussianNB().fit(x, y[:, 0] > 9), "GaussianNB is no regressor. Leave"),
        (lambda x, y: MultiOutputRegressor(Ridge()), "MultiOutputRegressor is not fitted"),
        (lambda x, y: MultiOutputRegressor(GaussianNB()).fit(x, y > 0), "NB is no regressor"),
        (lambda x, y: mlp("relu", loss="poisson").fit(x / 999, y[:, 0] / 99), "loss='poisson'"),
        (
            lambda x, y: MultiOutputRegressor(GradientBoostingRegressor(n_estimators=1)).fit(x, y),
            "GradientBoostingRegressor cannot be compiled.*MLPRegressor",
        ),
        (
            lambda x, y: scaled(Ridge(), transformer=PowerTransformer()).fit(x, y[:, 0]),
            "a PowerTransformer of the targets",
        ),
        (
            lambda x, y: TransformedTargetRegressor(func=np.log1p, inverse_func=np.expm1).fit(
                x, y[:, 0]
            ),
            "a FunctionTransformer of the targets",
        ),
    ],
)
def test_refusals(make, message):
    with pytest.raises(EmgedgeError, match=message):
        emgedge.train(DATA, estimator=make(windows().x, windows().y))
