"""Recognising activations that an exporter writes as several operators, such as x * Sigmoid(x).

Each operator that joins functions of one tensor gives another function of it. Once that has the
values of an activation that we know, the activation takes its place.
"""

import operator
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.exchange.reading.flow import Flow, Layers, Unfinished, shared_start
from emgedge.exchange.reading.node import Node, Operators, single
from emgedge.exchange.reading.refusal import UnsupportedError
from emgedge.layers import Layer, forward
from emgedge.layers.activation import Activation
from emgedge.layers.elements import Scaling

Curve = Callable[[FloatArray], FloatArray]

_SPELT_OUT = ("gelu", "gelu-tanh", "hard-swish", "mish", "softplus", "softsign", "swish")
_JOINS: Mapping[str, Callable[..., FloatArray]] = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mul": operator.mul,
    "Div": operator.truediv,
    "Where": np.where,
}
_LONGEST_FORMULA = 16
_FAR = 2.0 ** np.arange(4, 21)
_PROBES = np.hstack([-_FAR, np.linspace(-12, 12, 97), _FAR])[None]


def joined(node: Node) -> Flow:
    """The output of an operator whose inputs all come from the window."""
    chains, places = zip(*(node.flow(i).settled() for i in range(len(node.inputs))), strict=True)
    trunk = shared_start(chains)
    branches = [chain[len(trunk) :] for chain in chains]
    layers = [layer for branch in branches for layer in branch]
    aligned = all(np.array_equal(places[0], other) for other in places)
    if not (aligned and all(map(_is_curve, layers))):
        raise UnsupportedError(
            "of two branches of the network, as in a residual connection or an unrolled LSTM,"
        )
    # With two joins in it, the work of following a formula could double at every node.
    if len(layers) > _LONGEST_FORMULA or sum(map(_is_join, layers)) > 1:
        raise UnsupportedError("in a formula that is no known activation")

    def curve(x: FloatArray) -> FloatArray:
        return _JOINS[node.operator](*(forward(branch, x) for branch in branches))

    last = _recognised(curve) or (Unfinished(node.operator, curve),)
    return node.flow().made((*trunk, *last), places[0])


def _is_curve(layer: Layer) -> bool:
    """It is the same function of every element."""
    if isinstance(layer, Unfinished):
        return layer.function is not None
    return isinstance(layer, Activation) or (isinstance(layer, Scaling) and len(layer.gain) == 1)


def _is_join(layer: Layer) -> bool:
    return isinstance(layer, Unfinished) and layer.operator in _JOINS


def _recognised(curve: Curve) -> Layers:
    """The activation of which it is a multiple, and the factor; or nothing."""
    y = curve(_PROBES)
    for activation in map(Activation, _SPELT_OUT):
        known = activation(_PROBES)
        gain = float(np.float32(y[0, -1] / known[0, -1]))
        if np.all(np.abs(y - gain * known) < 1e-5 * abs(gain) * (1 + np.abs(known))):
            return activation, Scaling(np.array([gain]), np.zeros(1))
    return ()


def _part(curve: Curve, node: Node) -> Flow:
    return node.flow().then(Unfinished(node.operator, curve))


def _erf(x: FloatArray) -> FloatArray:
    from scipy.special import erf

    return np.asarray(erf(x))


def _greater(node: Node) -> Flow:
    limit = single(node.floats(1), "limit")
    return _part(lambda x: np.where(x > limit, 1.0, 0.0), node)


def _power(node: Node) -> Flow:
    exponent = single(node.floats(1), "exponent")
    return _part(lambda x: x**exponent, node)


OPERATORS: Operators = {
    "Erf": partial(_part, _erf),
    "Greater": _greater,
    "Log": partial(_part, np.log),
    "Pow": _power,
    "Where": joined,
}
