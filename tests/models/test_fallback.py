import numpy as np
import pytest
from feature_clouds import clouds
from scipy import stats
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from emgedge.layers import forward
from emgedge.layers.softmax import Softmax
from emgedge.models import LLGMN, DiscriminantProjection, JohnsonSUNetwork
from emgedge.models.calibration import best_temperature, tempered
from emgedge.models.fallback import Evidence, choose_settings
from emgedge.models.fitting import fit_model, to_layers

NETWORKS = {"johnson": JohnsonSUNetwork, "llgmn": LLGMN}


def repeated(repetitions, windows):
    y = np.tile(np.repeat([0, 1], windows), repetitions)
    return y, np.repeat(np.arange(repetitions), 2 * windows)


def settings(name, X, y, groups, sessions=None):
    sessions = np.zeros(len(y)) if sessions is None else sessions
    return choose_settings(NETWORKS[name](), DiscriminantProjection(), X, y, groups, sessions)


@pytest.mark.parametrize(("name", "agreement"), [("johnson", 0.99), ("llgmn", 1)])
def test_one_short_repetition_gives_the_decisions_of_lda(name, agreement):
    X, y, groups = clouds(classes=5, inputs=40, repetitions=30, windows=9, distance=0.3)
    first = groups == 0
    ours, lda = (
        forward(fit_model(model, X[first], y[first], groups[first]), X).argmax(axis=1)
        for model in (name, "lda")
    )
    assert np.mean(lda == y) < 0.95 and np.mean(ours == lda) >= agreement


@pytest.mark.parametrize("name", NETWORKS)
def test_shapes_that_hold_across_repetitions_beat_lda(name):
    y, groups = repeated(8, 60)
    X = np.random.default_rng(0).normal(size=(len(y), 4)) * np.where(y, 1, 0.4)[:, None]
    X, old = X + 0.3 * y[:, None], groups < 4
    ours, lda = (
        np.mean(
            forward(fit_model(model, X[old], y[old], groups[old]), X[~old]).argmax(1) == y[~old]
        )
        for model in (name, "lda")
    )
    assert ours > lda + 0.1


@pytest.mark.parametrize("name", NETWORKS)
def test_shapes_that_change_with_the_session_are_not_trusted(name):
    y, groups = repeated(8, 60)
    sessions = groups % 2
    X = np.random.default_rng(0).normal(size=(len(y), 2)) + 0.8 * y[:, None]
    X = np.c_[X, np.random.default_rng(1).normal(size=(len(y), 2))]
    X[:, 2:] *= np.where(y[:, None], np.where(sessions[:, None] == [0, 1], 5, 0.5), 1)
    assert settings(name, X, y, groups).shrinkage <= 0.7
    assert settings(name, X, y, groups, sessions).shrinkage >= 0.9


def test_the_assured_gain_is_a_t_bound_over_repetitions():
    gains = np.array([5, 9, 2, 7, 4])
    clusters, y = np.repeat(np.arange(5), 10), np.zeros(50, int)
    right = np.tile(np.arange(10), 5) < gains[clusters]
    candidate, incumbent = np.c_[right, ~right], np.tile([0.0, 1.0], (50, 1))
    error = stats.sem(gains, ddof=0)
    expected = 5 * stats.t.ppf(0.1, 4, loc=gains.mean(), scale=error)
    assert Evidence(y, clusters, 5).assured_gain(candidate, incumbent) == pytest.approx(expected)
    assert Evidence(y, clusters, 1).assured_gain(candidate, incumbent) == 0


@pytest.mark.parametrize("name", NETWORKS)
def test_confidence_follows_the_accuracy_on_new_repetitions(name):
    rng = np.random.default_rng(0)
    y, groups = repeated(60, 20)
    offsets = 0.7 * rng.normal(size=(120, 12))[2 * groups + y]
    X, old = rng.normal(size=(len(y), 12)) + offsets + 0.5 * y[:, None], groups < 6

    def overconfidence(model):
        probabilities = forward(fit_model(model, X[old], y[old], groups[old]), X[~old])
        return probabilities.max(axis=1).mean() - np.mean(probabilities.argmax(axis=1) == y[~old])

    assert abs(overconfidence(name)) < overconfidence("lda") / 2


def test_the_temperature_of_sharpened_scores_is_found():
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(5000, 3))
    y = (scores + rng.gumbel(size=scores.shape)).argmax(axis=1)
    assert best_temperature(3 * scores, y, 8) == pytest.approx(3, rel=0.1)
    assert best_temperature(scores / 3, y, 8) == 1


@pytest.mark.parametrize(("name", "tolerance"), [("johnson", 0.01), ("llgmn", 1e-9)])
def test_tempering_divides_the_scores(name, tolerance):
    X, y, groups = clouds(distance=0.5)
    projection, scores, _ = fit_model(name, X, y, groups, params=("shrinkage=0.9",))
    Z = projection(X)
    difference = Softmax()(tempered(scores, 3)(Z)) - Softmax()(scores(Z) / 3)
    assert np.abs(difference).mean() < tolerance


@pytest.mark.parametrize("name", NETWORKS)
def test_a_given_shrinkage_gives_the_public_estimator(name):
    X, y, groups = clouds(distance=0.5)
    layers = fit_model(name, X, y, groups, params=("shrinkage=0.3", "regularisation=0.1"))
    network = NETWORKS[name](shrinkage=0.3, regularisation=0.1)
    public = make_pipeline(StandardScaler(), DiscriminantProjection(), network).fit(X, y)
    np.testing.assert_allclose(forward(layers, X), forward(to_layers(public), X), atol=1e-9)
