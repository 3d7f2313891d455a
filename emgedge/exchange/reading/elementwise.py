"""Activations, batch norm, scalers, and arithmetic element by element."""

import operator
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from emgedge.arrays import FloatArray
from emgedge.exchange.reading.flow import Flow, Layers, Unfinished, UnsupportedError, shared_start
from emgedge.exchange.reading.node import Node, Operators
from emgedge.layers import Layer, forward
from emgedge.layers.activation import Activation
from emgedge.layers.convolution import Pooling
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

_PRODUCTS = ("gelu", "gelu-tanh", "hard-swish", "mish", "swish")
"""Exporters often spell these out, as x times a function of x."""
_PROBES = np.linspace(-12, 12, 97)[None]
_ARITHMETIC: Mapping[str, Callable[[FloatArray, FloatArray], FloatArray]] = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mul": operator.mul,
    "Div": operator.truediv,
}
_UNBOUNDED = float(np.finfo(np.float32).max)


def scaled(x: Flow, gain: ArrayLike, offset: ArrayLike) -> Flow:
    """gain x + offset, broadcast."""
    ids, gains, offsets = np.broadcast_arrays(x.ids, gain, offset)
    layers, places = x.moved(ids).settled()
    order = places.ravel().argsort()
    return x.made((*layers, Scaling.of(gains.flat[order], offsets.flat[order])), places)


def _activation(node: Node) -> Flow:
    function, defaults = ACTIVATIONS[node.operator]
    parameters = tuple(node.get(name, default) for name, default in defaults.items())
    return node.flow().then(Activation(function, parameters))


def _single(value: ArrayLike, what: str) -> float:
    values = np.unique(value)
    if len(values) != 1:
        raise UnsupportedError(f"with more than one {what}")
    return float(values[0])


def _clipped(x: Flow, low: ArrayLike, high: ArrayLike) -> Flow:
    limits = np.clip([_single(low, "limit"), _single(high, "limit")], -_UNBOUNDED, _UNBOUNDED)
    rectifies = limits.tolist() == [0, _UNBOUNDED]
    return x.then(Activation("relu") if rectifies else Activation("clip", tuple(limits.tolist())))


def _limit(node: Node) -> Flow:
    """Min or Max with a constant."""
    if len(node.inputs) != 2:
        raise UnsupportedError(f"with {len(node.inputs)} inputs")
    own = int(isinstance(node.inputs[1], Flow))
    x, limit = node.flow(own), node.floats(1 - own)
    return _clipped(x, limit, np.inf) if node.operator == "Max" else _clipped(x, -np.inf, limit)


def _gelu(node: Node) -> Flow:
    exact = node.one_of("approximate", "none", "tanh") == "none"
    return node.flow().then(Activation("gelu" if exact else "gelu-tanh"))


def _erf(x: FloatArray) -> FloatArray:
    from scipy.special import erf

    return np.asarray(erf(x))


def _curve(function: Callable[[FloatArray], FloatArray], node: Node) -> Flow:
    return node.flow().then(Unfinished(node.operator, function))


def _power(node: Node) -> Flow:
    exponent = _single(node.floats(1), "exponent")
    return _curve(lambda x: x**exponent, node)


def _arithmetic(node: Node) -> Flow:
    node.one_of("axis", None)
    a, b = node.inputs
    if isinstance(a, Flow) and isinstance(b, Flow):
        return _of_one_value(node.operator, a, b)
    first = isinstance(a, Flow)
    x, c = node.flow(int(not first)), node.floats(int(first))
    if node.operator == "Div" and not first:
        raise UnsupportedError("by a value that is not constant")
    if node.operator in ("Mul", "Div"):
        return scaled(x, c if node.operator == "Mul" else 1 / c, 0.0)
    if node.operator == "Add":
        return scaled(x, 1.0, c)
    return scaled(x, 1.0, -c) if first else scaled(x, -1.0, c)


def _of_one_value(name: str, a: Flow, b: Flow) -> Flow:
    """Two functions of the same tensor make a third, which may be an activation that we know."""
    (left, places), (right, others) = a.settled(), b.settled()
    trunk = shared_start([left, right])
    left, right = left[len(trunk) :], right[len(trunk) :]
    if name == "Div" and not left and others.size == 1 and _is_sum(right):
        return a.then(Unfinished("Normalizer"))
    if not (np.array_equal(places, others) and all(map(_is_curve, left + right))):
        raise UnsupportedError("of two branches of the network, as in a residual connection,")
    if len(left + right) > 16 or sum(_is_joined(layer) for layer in left + right) > 1:
        raise UnsupportedError("in a formula that is no known activation")

    def function(x: FloatArray) -> FloatArray:
        return _ARITHMETIC[name](forward(left, x), forward(right, x))

    return a.made((*trunk, *(_recognised(function) or [Unfinished(name, function)])), places)


def _is_sum(layers: Layers) -> bool:
    """They are a ReduceSum of the magnitudes."""
    match layers:
        case Unfinished(operator="Abs"), Pooling(largest=False), Scaling() as scaling:
            return bool(scaling.gain[0] > 0 and scaling.offset[0] == 0)
    return False


def _is_curve(layer: Layer) -> bool:
    """It is the same function of every element."""
    if isinstance(layer, Scaling):
        return len(layer.gain) == 1
    return isinstance(layer, Activation) or getattr(layer, "function", None) is not None


def _is_joined(layer: Layer) -> bool:
    return isinstance(layer, Unfinished) and layer.operator in _ARITHMETIC


def _recognised(function: Callable[[FloatArray], FloatArray]) -> Layers:
    """The activation of which it is a multiple, and the factor; or nothing."""
    y = function(_PROBES)
    for activation in map(Activation, _PRODUCTS):
        known = activation(_PROBES)
        gain = y[0, -1] / known[0, -1]
        if np.abs(y - gain * known).max() < 1e-5 * abs(gain):
            return activation, Scaling(np.array([np.float32(gain)], np.float64), np.zeros(1))
    return ()


def _batch_norm(node: Node) -> Flow:
    node.one_of("training_mode", 0)
    node.one_of("spatial", 1)
    x = node.flow()
    by_channel = (-1, *(1,) * (len(x.shape) - 2))
    scale, bias, mean, variance = (node.floats(i).reshape(by_channel) for i in range(1, 5))
    gain = scale / np.sqrt(variance + node.get("epsilon", 1e-5))
    return scaled(x, gain, bias - gain * mean)


def _scaler(node: Node) -> Flow:
    gain = np.array(node.get("scale", 1.0))
    return scaled(node.flow(), gain, -gain * node.get("offset", 0.0))


OPERATORS: Operators = {
    **dict.fromkeys(ACTIVATIONS, _activation),
    **dict.fromkeys(_ARITHMETIC, _arithmetic),
    "Abs": partial(_curve, np.abs),
    "BatchNormalization": _batch_norm,
    "Clip": lambda n: _clipped(n.flow(), n.setting("min", 1, -np.inf), n.setting("max", 2, np.inf)),
    "Erf": partial(_curve, _erf),
    "Gelu": _gelu,
    "Log": partial(_curve, np.log),
    "Max": _limit,
    "Min": _limit,
    "Neg": lambda node: scaled(node.flow(), -1.0, 0.0),
    "Pow": _power,
    "PRelu": lambda n: n.flow().then(Activation("leaky-relu", (_single(n.floats(1), "slope"),))),
    "Scaler": _scaler,
}
