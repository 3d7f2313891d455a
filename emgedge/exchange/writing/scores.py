"""Export of the linear and quadratic layers, and of those that turn scores into probabilities."""

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.exchange.writing.graph import Exporters, Graph, Value
from emgedge.layers.affine import Affine
from emgedge.layers.elements import Scaling, Select
from emgedge.layers.gaussians import Gaussians
from emgedge.layers.quadratic import JohnsonScores, Quadratic
from emgedge.layers.softmax import LogSumExp, Softmax
from emgedge.layers.wide import WideAffine


def _affine(layer: Affine, x: Value, graph: Graph) -> str:
    gain = np.diagonal(layer.weights)
    if np.array_equal(layer.weights, np.diag(gain)):
        return _scaling(Scaling(gain, layer.bias), x, graph)
    return graph.add("Gemm", x.name, layer.weights, layer.bias, transB=1)


def _scaling(layer: Scaling, x: Value, graph: Graph) -> str:
    gain, offset = layer.spread(x.width)
    return graph.add("Add", graph.add("Mul", x.name, gain), offset)


def _forms(z: str, matrix: FloatArray, graph: Graph) -> str:
    """z' matrix z, from (batch, groups, d) to (batch, groups)."""
    by_group = graph.add("Transpose", z, perm=[1, 0, 2])
    products = graph.add("Mul", graph.add("MatMul", by_group, matrix), by_group)
    return graph.add("Transpose", graph.sum(products, 2), perm=[1, 0])


def _quadratic(layer: Quadratic, x: Value, graph: Graph) -> str:
    z = graph.centred(x, layer.centre)
    linear = graph.sum(graph.add("Mul", z, layer.linear), 2)
    return graph.add("Sum", _forms(z, layer.matrix, graph), linear, layer.bias)


def _johnson(layer: JohnsonScores, x: Value, graph: Graph) -> str:
    y = graph.add("Div", graph.centred(x, layer.xi), layer.lam)
    z = graph.add("Add", graph.add("Mul", graph.add("Asinh", y), layer.delta), layer.gamma)
    logs = graph.add("Log", graph.add("Add", graph.add("Mul", y, y), 1.0))
    jacobian = graph.add("Mul", graph.sum(logs, 2), -0.5)
    return graph.add("Sum", _forms(z, layer.matrix, graph), jacobian, layer.bias)


def _gaussians(layer: Gaussians, x: Value, graph: Graph) -> str:
    z = graph.add("Div", graph.centred(x, layer.centre), layer.deviation)
    return graph.add("Sub", layer.bias, graph.add("Mul", graph.squares(z, 2), 0.5))


def _log_sum_exp(layer: LogSumExp, x: Value, graph: Graph) -> str:
    if layer.size == 1:
        return x.name
    runs = graph.reshape(x.name, x.width // layer.size, layer.size)
    return graph.add("ReduceLogSumExp", runs, axes=[2], keepdims=0)


EXPORTERS: Exporters = {
    Affine: _affine,
    Gaussians: _gaussians,
    JohnsonScores: _johnson,
    LogSumExp: _log_sum_exp,
    Select: lambda layer, x, graph: graph.add("Gather", x.name, layer.indices, axis=1),
    Quadratic: _quadratic,
    Scaling: _scaling,
    Softmax: lambda layer, x, graph: graph.add("Softmax", x.name, axis=1),
    WideAffine: _affine,
}
