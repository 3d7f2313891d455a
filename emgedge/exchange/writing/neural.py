"""Export of activations, and of the layers that take a sequence."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from emgedge.exchange.writing.graph import Exporters, Graph, Value
from emgedge.fixed.networks.taps import Taps
from emgedge.layers.activation import FUNCTIONS, Activation
from emgedge.layers.convolution import Convolution, Pooling
from emgedge.layers.lstm import Lstm
from emgedge.layers.markov import Markov, term_weights

_OPERATORS = {
    "sigmoid": ("Sigmoid",),
    "tanh": ("Tanh",),
    "relu": ("Relu",),
    "leaky-relu": ("LeakyRelu", "alpha"),
    "elu": ("Selu", "alpha", "gamma"),
    "hard-sigmoid": ("HardSigmoid", "alpha", "beta"),
    "softplus": ("Softplus",),
    "softsign": ("Softsign",),
}
"""The operator of a function, then the attributes that take its parameters."""


def _normal_share(x: str, graph: Graph) -> str:
    erf = graph.add("Erf", graph.add("Mul", x, math.sqrt(0.5)))
    return graph.add("Mul", graph.add("Add", erf, 1.0), 0.5)


def _cubic_share(x: str, graph: Graph) -> str:
    cubic = graph.add("Add", x, graph.add("Mul", graph.add("Pow", x, 3.0), 0.044715))
    return graph.add("Sigmoid", graph.add("Mul", cubic, math.sqrt(8 / math.pi)))


_GATES: Mapping[str, Callable[[str, Graph], str]] = {
    "gelu": _normal_share,
    "gelu-tanh": _cubic_share,
    "hard-swish": lambda x, graph: graph.add("HardSigmoid", x, alpha=1 / 6, beta=0.5),
    "mish": lambda x, graph: graph.add("Tanh", graph.add("Softplus", x)),
    "swish": lambda x, graph: graph.add("Sigmoid", x),
}
"""For the functions that the opset lacks: what x is multiplied by."""


def _parameters(layer: Activation) -> list[float]:
    """With the defaults for those that it leaves out."""
    defaults = getattr(FUNCTIONS[layer.function], "__defaults__", None) or ()
    return [*map(float, layer.parameters), *defaults[len(layer.parameters) :]]


def _activation(layer: Activation, x: Value, graph: Graph) -> str:
    if layer.function in _GATES:
        return graph.add("Mul", x.name, _GATES[layer.function](x.name, graph))
    if layer.function == "clip":
        return graph.add("Clip", x.name, *_parameters(layer))
    operator, *names = _OPERATORS[layer.function]
    attributes: dict[str, Any] = dict(zip(names, _parameters(layer), strict=True))
    return graph.add(operator, x.name, **attributes)


def _lstm(layer: Lstm, x: Value, graph: Graph) -> str:
    steps = x.width // layer.width
    sequence = graph.add("Transpose", graph.reshape(x.name, steps, layer.width), perm=[1, 0, 2])
    bias = np.pad(layer.bias, (0, len(layer.bias)))
    tables = [table[None] for table in (layer.weights, layer.recurrent, bias)]
    peepholes: list[Any] = [] if layer.peepholes is None else ["", "", "", layer.peepholes[None]]
    attributes: dict[str, Any] = {
        "hidden_size": layer.cells,
        "activations": [_OPERATORS[one.function][0] for one in layer.activations],
    }
    for place, name in enumerate(("activation_alpha", "activation_beta")):
        values = [value for one in layer.activations for value in _parameters(one)[place:][:1]]
        attributes[name] = values or None
    inputs: list[Any] = [sequence, *tables, *peepholes]
    if not layer.all_steps:
        return graph.reshape(graph.add("LSTM", *inputs, nth=1, **attributes), layer.cells)
    outputs = graph.add("Transpose", graph.add("LSTM", *inputs, **attributes), perm=[2, 0, 1, 3])
    return graph.reshape(outputs, steps * layer.cells)


def _markov(layer: Markov, x: Value, graph: Graph) -> str:
    """The units' scores for all steps at once, and then the recurrence, unrolled."""
    d, steps, origin = layer.width, x.width // layer.width, layer.units.centre.mean(axis=0)
    z = graph.add("Sub", graph.reshape(x.name, d), origin)
    products = graph.add("Mul", *(graph.add("Gather", z, i, axis=1) for i in np.triu_indices(d)))
    weights, terms = term_weights(layer.units, origin), graph.add("Concat", products, z, axis=1)
    units = graph.add("Gemm", terms, weights[:, :-1], weights[:, -1], transB=1)
    scores, states = graph.reshape(units, steps, *layer.shape), None
    for step in range(steps):
        if states is None:
            before: Any = layer.start[:, None, :, None]
        else:
            before = graph.add("Transpose", states, perm=[0, 1, 3, 2, 4])
        paths = graph.add("Add", graph.add("Gather", scores, step, axis=1), before)
        states = graph.add("ReduceLogSumExp", paths, axes=[3, 4])
    assert states is not None
    total = graph.add("ReduceLogSumExp", states, axes=[2, 3, 4], keepdims=0)
    return graph.add("Div", total, float(layer.temperature))


def _sliding(
    operator: str, taps: Taps, x: Value, graph: Graph, *tables: Any, **attributes: Any
) -> str:
    """An operator that takes and gives (batch, channels, time), between two transposes."""
    sequence = graph.reshape(x.name, x.width // taps.width, taps.width)
    y = graph.add(
        operator,
        graph.add("Transpose", sequence, perm=[0, 2, 1]),
        *tables,
        kernel_shape=[taps.count],
        strides=[taps.stride],
        pads=[taps.before, taps.after],
        dilations=None if taps.dilation == 1 else [taps.dilation],
        **attributes,
    )
    return graph.add("Flatten", graph.add("Transpose", y, perm=[0, 2, 1]))


def _convolution(layer: Convolution, x: Value, graph: Graph) -> str:
    return _sliding("Conv", layer.taps, x, graph, layer.weights.mT, layer.bias, group=layer.groups)


def _pooling(layer: Pooling, x: Value, graph: Graph) -> str:
    return _sliding("MaxPool" if layer.largest else "AveragePool", layer.taps, x, graph)


EXPORTERS: Exporters = {
    Activation: _activation,
    Convolution: _convolution,
    Lstm: _lstm,
    Markov: _markov,
    Pooling: _pooling,
}
