"""Import of the LSTM operator."""

import numpy as np

from emgedge.exchange.reading.activations import ACTIVATIONS
from emgedge.exchange.reading.flow import Flow, in_order
from emgedge.exchange.reading.node import Node, Operators
from emgedge.exchange.reading.refusal import UnsupportedError
from emgedge.layers.activation import Activation
from emgedge.layers.lstm import Lstm

_LEVELLING = ("Sigmoid", "Tanh", "HardSigmoid")
"""The kernel's tables need functions that level off."""


def _activations(node: Node) -> tuple[Activation, Activation, Activation]:
    """The three activations. Each takes its parameters in turn from the attribute lists."""
    lists = {name: iter(node.get(f"activation_{name}", ())) for name in ("alpha", "beta")}
    names = node.get("activations", ["Sigmoid", "Tanh", "Tanh"])
    if len(names) != 3 or not set(names) <= set(_LEVELLING):
        raise UnsupportedError(f"with activations={','.join(names)}")
    gate, candidate, cell = (
        Activation(function, tuple(next(lists[name], value) for name, value in defaults.items()))
        for function, defaults in (ACTIVATIONS[name] for name in names)
    )
    return gate, candidate, cell


def _lstm(node: Node) -> tuple[Flow, Flow]:
    """The outputs of all steps and of the last. If only the last is used, no others are kept."""
    node.one_of("direction", "forward")
    node.one_of("input_forget", 0)
    node.one_of("clip", None)
    batch_first = node.one_of("layout", 0, 1)
    x, (weights,), (recurrent,) = node.flow(), node.floats(1), node.floats(2)
    steps, batch, width = (x.ids.swapaxes(0, 1) if batch_first else x.ids).shape
    if (batch, width) != (1, weights.shape[1]):
        raise ValueError(f"an LSTM takes steps of {weights.shape[1]} values, but gets {x.shape}")
    if node.has(4) and np.any(node.constant(4) != steps):
        raise UnsupportedError("with sequence_lens shorter than the window")
    for index, name in ((5, "initial_h"), (6, "initial_c")):
        if node.has(index) and node.constant(index).any():
            raise UnsupportedError(f"with an {name} other than 0")
    cells = recurrent.shape[1]
    bias = node.floats(3).reshape(2, 4 * cells).sum(axis=0) if node.has(3) else np.zeros(4 * cells)
    peepholes = node.floats(7).ravel() if node.has(7) and node.floats(7).any() else None
    layer = Lstm(weights, recurrent, bias, peepholes, _activations(node), all_steps=True)
    y = x.made((*x.ordered(), layer), in_order(steps, 1, 1, cells))
    return y.moved(y.ids.swapaxes(0, 1)) if batch_first else y, y.moved(y.ids[-1])


OPERATORS: Operators = {"LSTM": _lstm}
