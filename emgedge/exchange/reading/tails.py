"""Import of a classifier's last operators, which turn scores into probabilities or a label."""

import numpy as np

from emgedge.exchange.reading.flow import Choice, Flow, Unfinished
from emgedge.exchange.reading.node import Node, Operators, Value
from emgedge.exchange.reading.refusal import UnsupportedError
from emgedge.layers.activation import Activation
from emgedge.layers.softmax import Softmax


def class_labels(node: Node) -> tuple[object, ...]:
    names = ("classlabels_strings", "classlabels_ints", "classlabels_int64s")
    return tuple(label for name in names for label in node.get(name, ()))


def classified(node: Node, scores: Flow) -> tuple[Value, Value]:
    """The label and the scores of a classifier of ai.onnx.ml, from its bare sums."""
    transform = node.one_of("post_transform", "NONE", "SOFTMAX", "LOGISTIC")
    if scores.ids.size == 1:  # that of the second of two classes
        scores = scores.scaled([-1.0, 1.0])
    if transform != "NONE":
        scores = scores.then(Softmax() if transform == "SOFTMAX" else Activation("sigmoid"))
    return Choice(scores, class_labels(node)), scores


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


def _normalizer(node: Node) -> Flow:
    if node.get("norm", "MAX") == "MAX":  # a negative maximum would turn the order round
        raise UnsupportedError("with norm=MAX")
    return node.flow().then(Unfinished("Normalizer"))


OPERATORS: Operators = {
    "ArgMax": _arg_max,
    "LogSoftmax": _softmax,
    "Normalizer": _normalizer,
    "Softmax": _softmax,
    "ZipMap": lambda node: Choice(node.flow(), class_labels(node)),
}
