"""Import of dense layers: products with a constant matrix."""

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.exchange.reading.flow import Flow, in_order
from emgedge.exchange.reading.node import Node, Operators
from emgedge.exchange.reading.refusal import UnsupportedError
from emgedge.exchange.reading.tails import classified
from emgedge.fixed.networks.taps import Taps
from emgedge.layers.affine import Affine
from emgedge.layers.convolution import Convolution


def _multiplied(x: Flow, matrix: FloatArray) -> Flow:
    """x @ matrix. If x has several rows, they are the steps of a sequence."""
    if matrix.ndim != 2:
        raise UnsupportedError(f"with weights of the shape {matrix.shape}")
    if x.shape[-1] != len(matrix):
        raise ValueError(f"a dense layer takes {len(matrix)} values, but gets {x.shape[-1]}")
    (width, outputs), shape = matrix.shape, (*x.shape[:-1], matrix.shape[1])
    if x.ids.size > width:
        each_step = Convolution(Taps(width, 1), matrix.T[:, None].copy(), np.zeros(outputs))
        return x.made((*x.ordered(), each_step), in_order(*shape))
    layers, places = x.settled()
    affine = Affine(matrix[places.ravel().argsort()].T.copy(), np.zeros(outputs))
    return x.made((*layers, affine), in_order(*shape))


def _gemm(node: Node) -> Flow:
    x, matrix = node.flow(), node.get("alpha", 1.0) * node.floats(1)
    x = x.moved(x.ids.T) if node.get("transA") else x
    y = _multiplied(x, matrix.T if node.get("transB") else matrix)
    return y.scaled(1.0, node.get("beta", 1.0) * node.floats(2)) if node.has(2) else y


def _linear(node: Node, outputs: int) -> Flow:
    x = node.flow()
    weights = np.reshape(node.get("coefficients"), (outputs, x.shape[-1]))
    return _multiplied(x, weights.T).scaled(1.0, node.get("intercepts", 0.0))


def _linear_regressor(node: Node) -> Flow:
    node.one_of("post_transform", "NONE")
    return _linear(node, node.get("targets", 1))


OPERATORS: Operators = {
    "Gemm": _gemm,
    "LinearClassifier": lambda node: classified(node, _linear(node, -1)),
    "LinearRegressor": _linear_regressor,
    "MatMul": lambda node: _multiplied(node.flow(), node.floats(1)),
}
