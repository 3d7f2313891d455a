"""A model's float layers as an ONNX file."""

from collections.abc import Sequence

import numpy as np
from onnx import ModelProto, TensorProto, ValueInfoProto, helper

from emgedge.compiler import Model
from emgedge.exchange.metadata import PREDICTIONS, write_metadata
from emgedge.exchange.writing import classical, neural, scores
from emgedge.exchange.writing.graph import Exporters, Graph, Value
from emgedge.fixed.head import Output
from emgedge.layers import Layer
from emgedge.layers.forest import Forest

IR_VERSION = 7
OPSETS = {"": 13, "ai.onnx.ml": 1}
"""With the IR version, those of ONNX 1.8."""

EXPORTERS: Exporters = {**scores.EXPORTERS, **neural.EXPORTERS, **classical.EXPORTERS}


def export_onnx(model: Model) -> bytes:
    """From `features` to the classes or the outputs, before any smoothing or rejection."""
    layers, width, head = model.pipeline.layers, len(model.pipeline.front.origins), model.head
    if head.continuous:
        proto = regressor_of(layers, width, head.outputs)
    else:
        proto = classifier_of(layers, width, head.labels)
    helper.set_model_props(proto, write_metadata(model))
    content: bytes = proto.SerializeToString(deterministic=True)
    return content


def classifier_of(layers: Sequence[Layer], width: int, labels: Sequence[str]) -> ModelProto:
    """The graph of `layers`, from `width` inputs to `probabilities` and `label`."""
    graph, name = _graph_of(layers, width, EXPORTERS)
    best = graph.add(
        "ArgMax", graph.add("Identity", name, output="probabilities"), axis=1, keepdims=0
    )
    graph.add("Gather", np.array(labels, object), best, output="label")
    label = helper.make_tensor_value_info("label", TensorProto.STRING, ["batch"])
    return _model(graph, "classifier", width, [_floats("probabilities", len(labels)), label])


def regressor_of(layers: Sequence[Layer], width: int, outputs: Sequence[Output]) -> ModelProto:
    """The graph of `layers`, from `width` inputs to the clamped `values` and the predictions."""
    graph, name = _graph_of(layers, width, {**EXPORTERS, Forest: classical.regression_forest})
    low, high = np.array([(one.low, one.high) for one in outputs], np.float64).T
    predictions = graph.add("Identity", name, output=PREDICTIONS)
    values = graph.add("Min", graph.add("Max", predictions, low), high, output="values")
    return _model(graph, "regressor", width, [_floats(y, len(low)) for y in (values, predictions)])


def _graph_of(layers: Sequence[Layer], width: int, exporters: Exporters) -> tuple[Graph, str]:
    """The nodes of `layers`, and the name of the last one's output."""
    graph, name, probe = Graph(), "features", np.zeros((1, width))
    for layer in layers:
        name = exporters[type(layer)](layer, Value(name, probe.shape[1]), graph)
        probe = np.zeros_like(layer(probe))
    return graph, name


def _floats(name: str, width: int) -> ValueInfoProto:
    return helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", width])


def _model(graph: Graph, name: str, width: int, outputs: list[ValueInfoProto]) -> ModelProto:
    inputs = [_floats("features", width)]
    domains = sorted({node.domain for node in graph.nodes})
    return helper.make_model(
        helper.make_graph(graph.nodes, name, inputs, outputs, graph.constants),
        ir_version=IR_VERSION,
        opset_imports=[helper.make_opsetid(domain, OPSETS[domain]) for domain in domains],
        producer_name="emgedge",
    )
