"""Matrix products, and the operators that end a classifier."""

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.exchange.reading.elementwise import scaled
from emgedge.exchange.reading.flow import Choice, Flow, Unfinished, UnsupportedError, in_order
from emgedge.exchange.reading.node import Node, Operators, Value
from emgedge.fixed.taps import Taps
from emgedge.layers import Affine, Softmax
from emgedge.layers.activation import Activation
from emgedge.layers.convolution import Convolution


def multiplied(x: Flow, matrix: FloatArray) -> Flow:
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
    y = multiplied(x, matrix.T if node.get("transB") else matrix)
    return scaled(y, 1.0, node.get("beta", 1.0) * node.floats(2)) if node.has(2) else y


def _classes_along(node: Node, axis: int, *, and_later_axes: bool = False) -> Flow:
    x = node.flow()
    if np.prod(x.shape[axis:] if and_later_axes else x.shape[axis]) != x.ids.size:
        raise UnsupportedError(f"with axis={axis} of {x.shape}, and not over all values,")
    return x


def _softmax(node: Node) -> Flow:
    old = node.opset < 13
    y = _classes_along(node, node.get("axis", 1 if old else -1), and_later_axes=old).then(Softmax())
    return y if node.operator == "Softmax" else y.then(Unfinished("LogSoftmax"))


def _arg_max(node: Node) -> Choice:
    node.one_of("select_last_index", 0)
    return Choice(_classes_along(node, node.get("axis", 0)))


def class_labels(node: Node) -> tuple[object, ...]:
    names = ("classlabels_strings", "classlabels_ints", "classlabels_int64s")
    return tuple(label for name in names for label in node.get(name, ()))


def classified(node: Node, scores: Flow) -> tuple[Value, Value]:
    """The label and the scores of a classifier of ai.onnx.ml, from its bare sums."""
    transform = node.one_of("post_transform", "NONE", "SOFTMAX", "LOGISTIC")
    if scores.ids.size == 1:  # that of the second of two classes
        scores = scaled(scores, [-1.0, 1.0], 0.0)
    if transform != "NONE":
        scores = scores.then(Softmax() if transform == "SOFTMAX" else Activation("sigmoid"))
    return Choice(scores, class_labels(node)), scores


def _linear_classifier(node: Node) -> tuple[Value, Value]:
    x = node.flow()
    scores = multiplied(x, np.reshape(node.get("coefficients"), (-1, x.shape[-1])).T)
    return classified(node, scaled(scores, 1.0, node.get("intercepts", 0.0)))


def _normalizer(node: Node) -> Flow:
    if node.get("norm", "MAX") == "MAX":  # a negative maximum would turn the order round
        raise UnsupportedError("with norm=MAX")
    return node.flow().then(Unfinished("Normalizer"))


OPERATORS: Operators = {
    "ArgMax": _arg_max,
    "Gemm": _gemm,
    "LinearClassifier": _linear_classifier,
    "LogSoftmax": _softmax,
    "MatMul": lambda node: multiplied(node.flow(), node.floats(1)),
    "Normalizer": _normalizer,
    "Softmax": _softmax,
    "ZipMap": lambda node: Choice(node.flow(), class_labels(node)),
}
