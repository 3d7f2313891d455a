import numpy as np
import pytest
from feature_clouds import clouds
from scipy import stats

from emgedge.models.johnson import JohnsonSUNetwork
from emgedge.models.llgmn import LLGMN
from emgedge.models.percentiles import LEVELS, fit_percentiles


def distribution(shape):
    return stats.johnsonsu(shape.gamma, shape.delta, loc=shape.xi, scale=shape.lam)


@pytest.mark.parametrize(
    ("xi", "lam", "gamma", "delta"),
    [(0.15, 0.04, -0.9, 0.9), (0.7, 0.05, 0.5, 0.8), (0.55, 0.01, -0.5, 0.5), (-3, 20, 0, 5)],
)
def test_exact_percentiles_give_back_the_parameters(xi, lam, gamma, delta):
    points = stats.johnsonsu(gamma, delta, loc=xi, scale=lam).ppf(LEVELS)
    np.testing.assert_allclose(fit_percentiles(points, 1e-9), (xi, lam, gamma, delta), atol=1e-9)


@pytest.mark.parametrize("source", [stats.norm(), stats.uniform(), stats.expon(), stats.levy()])
def test_other_families_keep_their_inner_percentiles(source):
    points = source.ppf(LEVELS)
    shape = fit_percentiles(points, 1e-9)
    np.testing.assert_allclose(distribution(shape).ppf(LEVELS[1:3]), points[1:3])


def test_the_fall_back_is_near_normal():
    shape = fit_percentiles(stats.norm.ppf(LEVELS), 1e-9)
    x = np.linspace(-3, 3, 61)
    np.testing.assert_allclose(distribution(shape).pdf(x), stats.norm.pdf(x), atol=0.003)


def test_any_percentiles_give_parameters_within_the_limits():
    rng = np.random.default_rng(0)
    gaps = 10 ** rng.uniform(-6, 3, (4, 5000)) * rng.integers(2, size=(4, 5000))
    shape = fit_percentiles(gaps.cumsum(axis=0), 0.05)
    assert np.isfinite(shape).all()
    assert shape.delta.min() >= 0.3 - 1e-9 and shape.delta.max() <= 8 + 1e-9
    assert (shape.lam >= np.maximum(gaps[2], 0.05) / 14).all()


def test_the_generative_score_is_scipys_density_times_the_prior():
    X, y, _ = clouds(inputs=1)
    X, y = X[10:], y[10:]
    scores, _ = JohnsonSUNetwork(shrinkage=0.0, regularisation=np.inf).fit(X, y).layers_
    x = np.linspace(X.min(), X.max(), 200)[:, None]
    expected = distribution(scores).logpdf(x.T).T + np.log(np.bincount(y) / len(y))
    np.testing.assert_allclose(scores(x), expected, rtol=1e-9, atol=1e-9)


def test_the_joint_density_is_scipys_marginals_under_a_normal_copula():
    X, y, _ = clouds(classes=2, inputs=3)
    scores, _ = JohnsonSUNetwork(shrinkage=0.0, regularisation=np.inf).fit(X, y).layers_
    for label in (0, 1):
        x = X[y == label]
        marginals = distribution(scores)
        z = stats.norm.ppf(marginals.cdf(x[:, None]))[:, label]
        joint = stats.multivariate_normal(cov=np.linalg.inv(-2 * scores.matrix[label]))
        each = marginals.logpdf(x[:, None])[:, label] - stats.norm.logpdf(z)
        expected = joint.logpdf(z) + each.sum(axis=1) + np.log(0.5)
        np.testing.assert_allclose(scores(x)[:, label], expected, atol=1e-6)


def test_posteriors_of_skewed_classes_are_nearer_the_truth_than_a_normal_models():
    rng = np.random.default_rng(0)
    sources = [stats.johnsonsu(-0.9, 0.9, 0.15, 0.04), stats.johnsonsu(0.5, 0.8, 0.5, 0.05)]
    X = np.hstack([source.rvs(1000, random_state=rng) for source in sources])[:, None]
    y = np.repeat([0, 1], 1000)
    densities = np.hstack([source.pdf(X) for source in sources])
    truth = densities / densities.sum(axis=1, keepdims=True)
    johnson, normal = (
        np.abs(model.fit(X, y).predict_proba(X) - truth).mean()
        for model in (JohnsonSUNetwork(), LLGMN())
    )
    assert johnson < 0.015 and johnson < normal / 3
