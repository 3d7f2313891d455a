"""The float layers against ONNX Runtime and against the forward algorithm."""

import itertools

import numpy as np
import onnxruntime
import pytest
from onnx import TensorProto, helper
from scipy.stats import multivariate_normal

from emgedge.layers.activation import Activation
from emgedge.layers.lstm import Lstm
from emgedge.layers.markov import Markov
from emgedge.layers.quadratic import Quadratic
from emgedge.models.neural.baum_welch import generative_units


def run_operator(name, inputs, order, **attributes):
    node = helper.make_node(name, order, ["out"], **attributes)
    info = [helper.make_tensor_value_info(key, TensorProto.FLOAT, None) for key in (*inputs, "out")]
    graph = helper.make_graph([node], name, info[:-1], info[-1:])
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 20)], ir_version=9)
    session = onnxruntime.InferenceSession(model.SerializeToString())
    return session.run(None, {key: value.astype(np.float32) for key, value in inputs.items()})[0]


@pytest.mark.parametrize(
    ("layer", "operator", "attributes"),
    [
        (Activation("sigmoid"), "Sigmoid", {}),
        (Activation("leaky-relu", (0.1,)), "LeakyRelu", {"alpha": 0.1}),
        (Activation("elu", (1.5, 1.1)), "Selu", {"alpha": 1.5, "gamma": 1.1}),
        (Activation("gelu"), "Gelu", {}),
        (Activation("gelu-tanh"), "Gelu", {"approximate": "tanh"}),
        (Activation("hard-sigmoid"), "HardSigmoid", {}),
        (Activation("hard-swish"), "HardSwish", {}),
        (Activation("mish"), "Mish", {}),
        (Activation("softplus"), "Softplus", {}),
        (Activation("softsign"), "Softsign", {}),
    ],
)
def test_activations(layer, operator, attributes):
    x = np.linspace(-10, 10, 201)
    expected = run_operator(operator, {"x": x}, ["x"], **attributes)
    np.testing.assert_allclose(layer(x), expected, atol=1e-5)


@pytest.mark.parametrize("peepholes", [False, True])
@pytest.mark.parametrize("inner", ["tanh", "sigmoid"])
def test_lstm(peepholes, inner):
    random = np.random.default_rng(0)
    shapes = {"X": (6, 5, 3), "W": (1, 16, 3), "R": (1, 16, 4), "B": (1, 32)}
    inputs = {key: random.normal(size=shape) for key, shape in shapes.items()}
    inputs |= {"P": random.normal(size=(1, 12))} if peepholes else {}
    order, functions = [*shapes, *(["", "", "", "P"] * peepholes)], ["sigmoid", inner, inner]
    titles = [function.title() for function in functions]
    expected = run_operator("LSTM", inputs, order, hidden_size=4, activations=titles)[:, 0]

    weights = inputs["W"][0], inputs["R"][0], inputs["B"].reshape(2, 16).sum(axis=0)
    cell = inputs["P"][0] if peepholes else None, tuple(map(Activation, functions))
    x = inputs["X"].swapaxes(0, 1).reshape(5, -1)
    np.testing.assert_allclose(Lstm(*weights, *cell)(x), expected[-1], atol=1e-5)
    every = Lstm(*weights, *cell, all_steps=True)(x)
    np.testing.assert_allclose(every, np.hstack(expected), atol=1e-5)


def test_rllgmn_gives_the_likelihood_of_a_hidden_markov_model():
    random, (classes, states, components, width, steps) = np.random.default_rng(1), (2, 3, 2, 2, 6)
    first = random.dirichlet(np.ones(states), classes)
    moves = random.dirichlet(np.ones(states), (classes, states))  # class, from, to
    mixing = random.dirichlet(np.ones(components), (classes, states))
    means = random.normal(size=(classes, states, components, width))
    roots = np.eye(width) + 0.3 * random.normal(size=(*means.shape, width))
    covariances = roots @ roots.mT
    x = random.normal(size=(4, steps, width))

    density = np.zeros((steps, len(x), classes, states))
    for c, k, m in np.ndindex(mixing.shape):
        normal = multivariate_normal(means[c, k, m], covariances[c, k, m])
        density[..., c, k] += mixing[c, k, m] * normal.pdf(x).T
    alpha = np.broadcast_to(first, density.shape[1:])
    for now in density:
        alpha = np.einsum("ncj,cjk->nck", alpha, moves) * now

    ranges = map(range, (classes, states, states, components))
    c, k, before, m = np.array(list(itertools.product(*ranges))).T
    own = covariances[c, k, m]
    bias = np.log(moves[c, before, k] * mixing[c, k, m] / np.sqrt(np.linalg.det(2 * np.pi * own)))
    units = Quadratic(means[c, k, m], -np.linalg.inv(own) / 2, np.zeros((len(c), width)), bias)
    scores = Markov(units, np.log(first))(x.reshape(len(x), -1))
    np.testing.assert_allclose(scores, np.log(alpha.sum(axis=2)))


def test_the_generative_start_finds_the_states_and_how_long_they_last():
    random = np.random.default_rng(2)
    loud = (random.random((200, 50)) < 0.05).cumsum(axis=1) % 2 ^ (np.arange(200) % 2)[:, None]
    X = random.normal(size=loud.shape) * np.where(loud, 50.0, 10.0)
    units = generative_units(X, np.zeros(200, int), steps=50, states=2, components=1)
    spreads = (-2 * units.matrix.ravel()) ** -0.5
    np.testing.assert_allclose(spreads, [10, 10, 50, 50], rtol=0.1)
    moves = np.exp(units.bias) * spreads * np.sqrt(2 * np.pi)
    np.testing.assert_allclose(moves, [0.95, 0.05, 0.05, 0.95], atol=0.02)
