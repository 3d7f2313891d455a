"""Import of the activation functions that are one ONNX operator each."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from emgedge.exchange.reading.flow import Flow, check_size
from emgedge.exchange.reading.node import Node, Operators, single
from emgedge.exchange.reading.refusal import UnsupportedError
from emgedge.fixed.networks.taps import Taps
from emgedge.layers.activation import Activation
from emgedge.layers.convolution import Convolution
from emgedge.layers.elements import Scaling

ACTIVATIONS: Mapping[str, tuple[str, Mapping[str, float]]] = {
    "Elu": ("elu", {"alpha": 1.0}),
    "HardSigmoid": ("hard-sigmoid", {"alpha": 0.2, "beta": 0.5}),
    "HardSwish": ("hard-swish", {}),
    "LeakyRelu": ("leaky-relu", {"alpha": 0.01}),
    "Mish": ("mish", {}),
    "Relu": ("relu", {}),
    "Selu": ("elu", {"alpha": 1.6732631921768188, "gamma": 1.0507010221481323}),
    "Sigmoid": ("sigmoid", {}),
    "Softplus": ("softplus", {}),
    "Softsign": ("softsign", {}),
    "Tanh": ("tanh", {}),
}
"""For each operator its function, and the attributes that are its parameters, with defaults."""
MAGNITUDE = Activation("leaky-relu", (-1.0,))

_UNBOUNDED = float(np.finfo(np.float32).max)


def _activation(node: Node) -> Flow:
    function, defaults = ACTIVATIONS[node.operator]
    parameters = tuple(node.get(name, default) for name, default in defaults.items())
    return node.flow().then(Activation(function, parameters))


def _celu(node: Node) -> Flow:
    alpha = node.get("alpha", 1.0)
    if alpha <= 0:
        raise UnsupportedError(f"with alpha={alpha:g}")
    return node.flow().scaled(1 / alpha).then(Activation("elu")).scaled(alpha)


def _gelu(node: Node) -> Flow:
    exact = node.one_of("approximate", "none", "tanh") == "none"
    return node.flow().then(Activation("gelu" if exact else "gelu-tanh"))


def _prelu(node: Node) -> Flow:
    """With a slope for each channel it is relu(x) - slope relu(-x), in two convolutions."""
    x = node.flow()
    layers, places = x.settled()
    slopes = np.broadcast_to(node.floats(1), x.shape).flat[places.ravel().argsort()]
    slopes = Scaling.of(slopes, np.zeros_like(slopes)).gain
    width = len(slopes)
    if width == 1:
        return x.then(Activation("leaky-relu", (float(slopes[0]),)))
    check_size(2 * places.size)
    signs, shares = np.tile([1.0, -1.0], width), np.stack([np.ones(width), -slopes], axis=1)
    apart = Convolution(Taps(width, 1), signs[:, None, None], np.zeros(2 * width))
    together = Convolution(Taps(2 * width, 1), shares[:, None], np.zeros(width))
    return x.made((*layers, apart, Activation("relu"), together), places)


def _clipped(x: Flow, low: ArrayLike, high: ArrayLike) -> Flow:
    limits = np.clip([single(low, "limit"), single(high, "limit")], -_UNBOUNDED, _UNBOUNDED)
    rectifies = limits.tolist() == [0, _UNBOUNDED]
    return x.then(Activation("relu") if rectifies else Activation("clip", tuple(limits.tolist())))


def _clip(node: Node) -> Flow:
    return _clipped(node.flow(), node.setting("min", 1, -np.inf), node.setting("max", 2, np.inf))


def _min_or_max(node: Node) -> Flow:
    x, limit = node.flow_and_constant()
    return _clipped(x, limit, np.inf) if node.operator == "Max" else _clipped(x, -np.inf, limit)


OPERATORS: Operators = {
    **dict.fromkeys(ACTIVATIONS, _activation),
    "Abs": lambda node: node.flow().then(MAGNITUDE),
    "Celu": _celu,
    "Clip": _clip,
    "Gelu": _gelu,
    "Max": _min_or_max,
    "Min": _min_or_max,
    "PRelu": _prelu,
}
