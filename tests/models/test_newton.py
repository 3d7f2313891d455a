import numpy as np
import pytest
from feature_clouds import clouds
from scipy.optimize import minimize
from sklearn.metrics import log_loss

from emgedge.layers import forward
from emgedge.models.johnson import JohnsonSUNetwork
from emgedge.models.llgmn import LLGMN
from emgedge.models.newton import Design, Objective, train


def problem(components):
    rng = np.random.default_rng(1)
    units = 3 * components
    u, offset = rng.normal(size=(units, 2, 50)), rng.normal(size=(units, 50))
    design = Design.of(u, offset, components, linear=True)
    weights, direction = rng.normal(0, 0.05, (2, units, 3, 3))
    return design, rng.integers(3, size=50), weights + weights.mT, direction + direction.mT


def at(method, design, weights):
    return method(weights, design.base + design.change(weights))


@pytest.mark.parametrize("components", [1, 3])
def test_gradient_against_finite_differences(components):
    design, y, weights, direction = problem(components)
    objective = Objective(design, y, 0.1)
    up, down = (at(objective.value, design, weights + h * direction) for h in (1e-5, -1e-5))
    gradient, _ = at(objective.derivatives, design, weights)
    assert np.vdot(gradient, direction) == pytest.approx((up - down) / 2e-5, rel=1e-6)


def test_hessian_against_finite_differences():
    design, y, weights, direction = problem(1)
    derivatives = Objective(design, y, 0.1).derivatives
    up, down = (at(derivatives, design, weights + h * direction)[0] for h in (1e-5, -1e-5))
    _, times = at(derivatives, design, weights)
    np.testing.assert_allclose(times(direction), (up - down) / 2e-5, atol=1e-8)


def test_the_minimum_is_the_one_scipy_finds():
    design, y, weights, _ = problem(1)
    objective = Objective(design, y, 0.1)

    def value(flat):
        square = flat.reshape(weights.shape)
        return min(at(objective.value, design, (square + square.mT) / 2), 1e3)

    expected = minimize(value, np.zeros(weights.size)).fun
    assert value(train(design, y, 0.1)) == pytest.approx(expected, rel=1e-3)


NETWORKS = [JohnsonSUNetwork(), LLGMN(), LLGMN(components=2)]


@pytest.mark.parametrize("network", NETWORKS, ids=repr)
def test_layers_compute_what_was_trained(network):
    X, y, _ = clouds(distance=0.4)
    (start,) = network._generative_fits(X, y, [0.5])
    design = start.design(X)
    weights = train(design, y, 0.01)
    trained = forward(start.layers(weights), X)
    np.testing.assert_allclose(trained, design.probabilities(weights), atol=1e-9)
    assert log_loss(y, trained) < 0.95 * log_loss(y, design.probabilities())


@pytest.mark.parametrize("distance", [0.2, 30])
@pytest.mark.parametrize("kind", [JohnsonSUNetwork, LLGMN])
def test_matrices_stay_negative_definite_when_barely_regularised(kind, distance):
    X, y, _ = clouds(windows=5, distance=distance)
    matrix = kind(shrinkage=0.1, regularisation=1e-6).fit(X, y).layers_[0].matrix
    assert np.linalg.eigvalsh(matrix).max() < 0
