"""Tracing an ONNX graph from its input to its class scores or predictions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from onnx import ModelProto, NodeProto, defs, numpy_helper

from emgedge.errors import EmgedgeError
from emgedge.exchange.reading import (
    activations,
    arithmetic,
    dense,
    formulas,
    moving,
    recurrent,
    sliding,
    tails,
    trees,
)
from emgedge.exchange.reading.flow import Choice, Flow, Layers
from emgedge.exchange.reading.folding import FOLDABLE, MAX_FOLDED, evaluate
from emgedge.exchange.reading.inputs import input_of
from emgedge.exchange.reading.node import Node, Operators, Value
from emgedge.exchange.reading.refusal import IN_TRAINING, LEAVE_OUT, UnsupportedError
from emgedge.exchange.reading.tidying import decides_alike, ends_in_probabilities

OPERATORS: Operators = {
    **activations.OPERATORS,
    **arithmetic.OPERATORS,
    **dense.OPERATORS,
    **formulas.OPERATORS,
    **moving.OPERATORS,
    **recurrent.OPERATORS,
    **sliding.OPERATORS,
    **tails.OPERATORS,
    **trees.OPERATORS,
}
MAX_NODES = 5000
MAX_TOTAL_VALUES = 8 * MAX_FOLDED
"""The most values in the outputs of all nodes together."""

_DOMAINS = {"": "", "ai.onnx": "", "ai.onnx.ml": "ai.onnx.ml"}
_OF_REGRESSORS = {"LinearRegressor", "TreeEnsembleRegressor"}
_OF_CLASSIFIERS = {
    *("LinearClassifier", "TreeEnsembleClassifier", "Softmax", "LogSoftmax", "ArgMax", "ZipMap")
}


def check_operators(model: ModelProto) -> None:
    """Refuse, by name and all at once, the operators that the outputs need and we do not know."""
    nodes = _needed(model)
    if len(nodes) > MAX_NODES:
        raise EmgedgeError(f"it has more than {MAX_NODES:,} nodes. Use a smaller network.")
    if model.graph.sparse_initializer:
        raise EmgedgeError("sparse_initializer is not supported. Export it with dense weights.")
    varying = {one.name for one in model.graph.input} - {t.name for t in model.graph.initializer}
    unknown: dict[str, None] = {}
    for node in nodes:
        constant = varying.isdisjoint(node.input)
        if not constant and node.op_type not in ("Shape", "Size"):
            varying.update(node.output)
        if node.domain not in _DOMAINS:
            unknown[f"{node.domain}.{node.op_type}"] = None
        elif node.op_type not in OPERATORS and not (constant and node.op_type in FOLDABLE):
            unknown[node.op_type] = None
    if unknown:
        what = "operators {} are" if len(unknown) > 1 else "operator {} is"
        advice = IN_TRAINING if "RandomUniformLike" in unknown else LEAVE_OUT  # from a Dropout1d
        raise EmgedgeError(f"the {what.format(', '.join(unknown))} not supported. {advice}")


def is_continuous(model: ModelProto) -> bool | None:
    """Whether its operators are those of a regressor or of a classifier; None if of either."""
    operators = {node.op_type for node in _needed(model)}
    if operators & _OF_CLASSIFIERS:
        return False
    return True if operators & _OF_REGRESSORS else None


def follow(
    model: ModelProto, x: Flow, *, continuous: bool
) -> tuple[Layers, tuple[object, ...] | None]:
    """The layers from the input `x` to the outputs, and the labels if the graph has any."""
    values: dict[str, Value] = {t.name: numpy_helper.to_array(t) for t in model.graph.initializer}
    name, sizes = input_of(model)
    values[name], batch = x, (sizes[0] or 1) if x.shape[0] == 1 else 1
    opsets = {_DOMAINS.get(one.domain): one.version for one in model.opset_import}
    total = 0
    for proto in _needed(model):
        inputs = [values[source] if source else None for source in proto.input]
        try:
            outputs = _run(Node(proto, inputs, opsets[_DOMAINS[proto.domain]], batch))
            total += sum(math.prod(y.shape) for y in outputs if isinstance(y, Flow | np.ndarray))
            if total > MAX_TOTAL_VALUES:
                raise UnsupportedError(f"after {MAX_TOTAL_VALUES:,} values were worked out")
        except UnsupportedError as error:
            raise error.about(proto.op_type, proto.name) from error
        values |= dict.fromkeys(proto.output) | dict(zip(proto.output, outputs, strict=False))
    ends = [values[output.name] for output in model.graph.output]
    try:
        return (_regressor(ends), None) if continuous else _classifier(ends)
    except UnsupportedError as error:
        raise error.about("an output") from error


def _needed(model: ModelProto) -> list[NodeProto]:
    """The nodes that the outputs depend on, in their order."""
    names, nodes = {output.name for output in model.graph.output}, []
    for node in reversed(model.graph.node):
        if not names.isdisjoint(node.output):
            names.update(filter(None, node.input))
            nodes.append(node)
    return nodes[::-1]


def _run(node: Node) -> tuple[Value, ...]:
    known = defs.get_schema(node.operator, node.opset, _DOMAINS[node.proto.domain]).attributes
    for attribute in node.proto.attribute:
        if attribute.name not in known or attribute.name == "sparse_value":
            raise UnsupportedError(f"with the attribute {attribute.name}")
    for name, value in zip(node.proto.input, node.inputs, strict=True):
        if name and value is None:  # such as an LSTM's cells, or the places of the maxima
            raise UnsupportedError(f"on '{name}', a further output of an earlier node,")
    constant = not any(isinstance(value, Flow | Choice) for value in node.inputs)
    if constant and node.operator in FOLDABLE:
        return evaluate(node, node.inputs)
    outputs: Any = OPERATORS[node.operator](node)
    return outputs if isinstance(outputs, tuple) else (outputs,)


def _regressor(outputs: Sequence[Value]) -> Layers:
    """The values of all outputs, one after another."""
    flows = [y for y in outputs if isinstance(y, Flow)]
    if not flows:
        raise EmgedgeError("no output depends on its input. Export the whole regressor.")
    return flows[0].moved(np.hstack([y.ids.ravel() for y in flows])).ordered()


def _classifier(outputs: Sequence[Value]) -> tuple[Layers, tuple[object, ...] | None]:
    """Of several outputs the one that gives a label counts, then probabilities, then the first."""
    choices = [output for output in outputs if isinstance(output, Choice)]
    flows = [*(choice.scores for choice in choices), *(y for y in outputs if isinstance(y, Flow))]
    chains = [flow.ordered() for flow in flows]
    if not chains:
        raise EmgedgeError("no output holds class scores. Export a classifier.")
    if not choices:
        return next(filter(ends_in_probabilities, chains), chains[0]), None
    # The label may come from bare scores, of which another output makes probabilities.
    alike = [chain for chain in chains if decides_alike(chains[0], chain)]
    return max(alike, key=len), next((choice.labels for choice in choices if choice.labels), None)
