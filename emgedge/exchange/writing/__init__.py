"""A model's float classifier as an ONNX file."""

from collections.abc import Sequence

import numpy as np
from onnx import ModelProto, TensorProto, helper

from emgedge.compiler import Model
from emgedge.exchange.metadata import write_metadata
from emgedge.exchange.writing import classical, neural, scores
from emgedge.exchange.writing.graph import Exporters, Graph, Value
from emgedge.layers import Layer

IR_VERSION = 7
OPSETS = {"": 13, "ai.onnx.ml": 1}
"""With the IR version, those of ONNX 1.8."""

EXPORTERS: Exporters = {**scores.EXPORTERS, **neural.EXPORTERS, **classical.EXPORTERS}


def export_onnx(model: Model) -> bytes:
    """From `features` to `probabilities` and `label`, before any smoothing or rejection."""
    pipeline = model.pipeline
    proto = classifier_of(pipeline.layers, len(pipeline.front.origins), model.labels)
    helper.set_model_props(proto, write_metadata(model))
    content: bytes = proto.SerializeToString(deterministic=True)
    return content


def classifier_of(layers: Sequence[Layer], width: int, labels: Sequence[str]) -> ModelProto:
    """The graph of `layers`, for `width` inputs."""
    graph, name, probe = Graph(), "features", np.zeros((1, width))
    for layer in layers:
        name = EXPORTERS[type(layer)](layer, Value(name, probe.shape[1]), graph)
        probe = np.zeros_like(layer(probe))
    best = graph.add(
        "ArgMax", graph.add("Identity", name, output="probabilities"), axis=1, keepdims=0
    )
    graph.add("Gather", np.array(labels, object), best, output="label")
    inputs = [helper.make_tensor_value_info("features", TensorProto.FLOAT, ["batch", width])]
    outputs = [
        helper.make_tensor_value_info("probabilities", TensorProto.FLOAT, ["batch", len(labels)]),
        helper.make_tensor_value_info("label", TensorProto.STRING, ["batch"]),
    ]
    domains = sorted({node.domain for node in graph.nodes})
    return helper.make_model(
        helper.make_graph(graph.nodes, "classifier", inputs, outputs, graph.constants),
        ir_version=IR_VERSION,
        opset_imports=[helper.make_opsetid(domain, OPSETS[domain]) for domain in domains],
        producer_name="emgedge",
    )
