"""Back-propagation against finite differences of the layers that it stands for."""

import numpy as np
import pytest

from emgedge.layers import forward
from emgedge.layers.activation import Activation
from emgedge.layers.affine import Affine
from emgedge.layers.lstm import SIGMOID, TANH, Lstm
from emgedge.layers.markov import Markov
from emgedge.layers.quadratic import Quadratic
from emgedge.layers.softmax import LogSumExp, Softmax
from emgedge.models.neural import markov
from emgedge.models.neural.dense import DenseNetwork
from emgedge.models.neural.descent import terminal_learning
from emgedge.models.neural.inputs import Standard
from emgedge.models.neural.markov import MarkovNetwork, MixtureNetwork
from emgedge.models.neural.recurrent import RecurrentNetwork

WIDTH, CLASSES = 2, 3
UNSCALED = Standard(np.zeros(WIDTH), np.ones(WIDTH))


def affine(random, outputs, inputs):
    return Affine(random.normal(size=(outputs, inputs)), random.normal(size=outputs))


def units(random, count):
    root = np.eye(WIDTH) + 0.3 * random.normal(size=(count, WIDTH, WIDTH))
    centre, linear = 0.5 * random.normal(size=(2, count, WIDTH))
    return Quadratic(centre, -root.mT @ root / 2, linear, random.normal(size=count))


def assert_gradients(network, random, steps=1):
    X, y = random.normal(size=(7, steps * WIDTH)), random.integers(CLASSES, size=7)
    for p in network.parameters:
        p += 0.05 * random.normal(size=p.shape)

    def loss():
        return -np.log(forward(network.layers(), X)[np.arange(len(y)), y]).mean()

    value, gradients = network.gradients(X, y)
    assert value == pytest.approx(loss())
    for p, gradient in zip(network.parameters, gradients, strict=True):
        numeric = np.empty_like(p)
        for index in np.ndindex(p.shape):
            p[index] += 1e-6
            above = loss()
            p[index] -= 2e-6
            numeric[index] = (above - loss()) / 2e-6
            p[index] += 1e-6
        np.testing.assert_allclose(gradient, numeric, atol=1e-6)


@pytest.mark.parametrize("function", ["sigmoid", "tanh", "relu"])
def test_dense(function):
    random = np.random.default_rng(0)
    maps = [affine(random, *shape) for shape in ((4, WIDTH), (3, 4), (CLASSES, 3))]
    assert_gradients(DenseNetwork(maps, [Activation(function)] * 2, UNSCALED, np.float64), random)


@pytest.mark.parametrize("peepholes", [False, True])
def test_lstm(peepholes):
    random = np.random.default_rng(1)
    first, recurrent = affine(random, 12, WIDTH), random.normal(size=(12, 3))
    cell = (random.normal(size=9), (SIGMOID,) * 3) if peepholes else (None, (SIGMOID, TANH, TANH))
    memory = Lstm(first.weights, recurrent, first.bias, *cell)
    network = RecurrentNetwork(memory, affine(random, CLASSES, 3), UNSCALED, np.float64)
    assert_gradients(network, random, steps=4)


@pytest.mark.parametrize(("states", "components"), [(1, 1), (2, 2), (3, 1)])
def test_rllgmn(states, components, monkeypatch):
    monkeypatch.setattr(markov, "BATCH_VALUES", 300)  # so that the windows come in several parts
    random = np.random.default_rng(2)
    start = random.normal(size=(CLASSES, states))
    layer = Markov(units(random, CLASSES * states**2 * components), start, 2.0)
    assert_gradients(MarkovNetwork(layer, np.float64), random, steps=4)


def test_llgmn():
    random = np.random.default_rng(3)
    layers = units(random, 2 * CLASSES), LogSumExp(2), Softmax()
    network, X = MixtureNetwork(layers), random.normal(size=(5, WIDTH))
    np.testing.assert_allclose(forward(network.layers(), X), forward(layers, X))
    assert_gradients(network, random)


def test_terminal_learning_keeps_to_its_timetable():
    """With alpha = 1/2, the root of the loss falls along a straight line to zero."""
    random = np.random.default_rng(4)
    y = np.arange(60) % CLASSES
    X = 3 * np.array([[1, 0], [0, 1], [-1, -1]])[y] + 0.3 * random.normal(size=(60, WIDTH))
    network = DenseNetwork([affine(random, CLASSES, WIDTH)], [], UNSCALED, np.float64)
    losses = np.array(terminal_learning(network, X, y, 400))
    timetable = 1 - np.arange(len(losses)) / 400
    np.testing.assert_allclose(np.sqrt(losses / losses[0]), timetable, atol=0.02)
