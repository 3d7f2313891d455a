"""Constant folding: nodes with constant inputs are evaluated by ONNX's reference evaluator."""

import math
from collections.abc import Sequence

import numpy as np
from onnx import defs, helper, numpy_helper, shape_inference
from onnx.reference import ReferenceEvaluator

from emgedge.arrays import Array
from emgedge.exchange.reading.node import Node, Value
from emgedge.exchange.reading.refusal import UnsupportedError

MAX_FOLDED = 1 << 22
"""The most values in a folded tensor."""
MOVING = ("Concat", "Expand", "Gather", "GatherND", "Slice", "Split", "Tile", "Transpose")
RESHAPING = ("Flatten", "Reshape", "Squeeze", "Unsqueeze")
FOLDABLE = {
    *(*MOVING, *RESHAPING, "Pad", "Cast", "CastLike", "Constant", "ConstantOfShape", "Range"),
    *("Add", "Sub", "Mul", "Div", "Neg", "Pow", "Sqrt", "Reciprocal", "Exp", "Log", "Abs", "Mod"),
    *("Floor", "Ceil", "Min", "Max", "Equal", "Less", "Greater", "Not", "Where"),
    *("MatMul", "ReduceL2", "ReduceProd"),
}
_LONGEST_SHAPE = 64
"""A larger input cannot be a shape, so the size of a result does not depend on its values."""


def evaluate(node: Node, inputs: Sequence[Value]) -> tuple[Array, ...]:
    """The outputs of a node for constant inputs, unless they would be huge."""
    names = [f"input{i}" if name else "" for i, name in enumerate(node.proto.input)]
    feeds = {name: np.asarray(x) for name, x in zip(names, inputs, strict=True) if name}
    proto = helper.make_node(node.operator, names, node.proto.output)
    proto.attribute.extend(node.proto.attribute)
    types = {
        name: helper.make_tensor_type_proto(helper.np_dtype_to_tensor_dtype(x.dtype), x.shape)
        for name, x in feeds.items()
    }
    small = {n: numpy_helper.from_array(x, n) for n, x in feeds.items() if x.size <= _LONGEST_SHAPE}
    opsets = [helper.make_opsetid("", node.opset)]
    schema = defs.get_schema(node.operator, node.opset)
    inferred = shape_inference.infer_node_outputs(schema, proto, types, small, None, opsets)
    for output in inferred.values():
        tensor = output.tensor_type
        sizes = [d.dim_value if d.HasField("dim_value") else math.inf for d in tensor.shape.dim]
        shapeless = not tensor.HasField("shape") and len(small) < len(feeds)
        if shapeless or math.prod(sizes) > MAX_FOLDED:
            raise UnsupportedError(f"with a result that may be over {MAX_FOLDED:,} values")
    # Given a bare node, the evaluator would take it for one of the newest opset.
    outputs = [helper.make_empty_tensor_value_info(name) for name in proto.output]
    graph = helper.make_graph([proto], "node", [], outputs)
    results = ReferenceEvaluator(graph, opsets={"": node.opset}).run(None, feeds)
    return tuple(map(np.asarray, results))
