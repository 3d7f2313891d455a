"""Import of element-wise arithmetic, batch normalisation and scalers."""

import numpy as np

from emgedge.exchange.reading.activations import MAGNITUDE
from emgedge.exchange.reading.flow import Flow, Unfinished, shared_start
from emgedge.exchange.reading.formulas import joined
from emgedge.exchange.reading.node import Node, Operators
from emgedge.exchange.reading.refusal import IN_TRAINING, UnsupportedError
from emgedge.layers.convolution import Pooling
from emgedge.layers.elements import Scaling


def _arithmetic(node: Node) -> Flow:
    node.one_of("axis", None)
    if all(isinstance(value, Flow) for value in node.inputs):
        if node.operator == "Div" and _is_sum_of_magnitudes(node.flow(1), of=node.flow(0)):
            return node.flow().then(Unfinished("Normalizer"))
        return joined(node)
    x, constant = node.flow_and_constant()
    constant_first = x is not node.inputs[0]
    if node.operator == "Add":
        return x.scaled(1.0, constant)
    if node.operator == "Sub":
        return x.scaled(-1.0, constant) if constant_first else x.scaled(1.0, -constant)
    if node.operator == "Mul":
        return x.scaled(constant)
    if constant_first:
        raise UnsupportedError("by a value that is not constant")
    return x.scaled(1 / constant)


def _is_sum_of_magnitudes(total: Flow, *, of: Flow) -> bool:
    """Whether it is the L1 norm that skl2onnx writes for a Normalizer in double precision."""
    (own, _), (layers, _) = of.settled(), total.settled()
    if total.ids.size != 1 or len(shared_start([own, layers])) != len(own):
        return False
    match layers[len(own) :]:
        case first, Pooling(largest=False), Scaling() as scaling if first is MAGNITUDE:
            return bool(scaling.gain[0] > 0 and scaling.offset[0] == 0)
    return False


def _batch_norm(node: Node) -> Flow:
    if node.get("training_mode"):
        raise UnsupportedError("with training_mode=1", IN_TRAINING)
    node.one_of("spatial", 1)
    x = node.flow()
    by_channel = (-1, *(1,) * (len(x.shape) - 2))
    scale, bias, mean, variance = (node.floats(i).reshape(by_channel) for i in range(1, 5))
    gain = scale / np.sqrt(variance + node.get("epsilon", 1e-5))
    return x.scaled(gain, bias - gain * mean)


def _scaler(node: Node) -> Flow:
    gain = np.array(node.get("scale", 1.0))
    return node.flow().scaled(gain, -gain * node.get("offset", 0.0))


OPERATORS: Operators = {
    **dict.fromkeys(("Add", "Sub", "Mul", "Div"), _arithmetic),
    "BatchNormalization": _batch_norm,
    "Neg": lambda node: node.flow().scaled(-1.0),
    "Scaler": _scaler,
}
