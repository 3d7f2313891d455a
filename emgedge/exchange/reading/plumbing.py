"""The operators that only move values about, and the folding of constants."""

import math
from collections.abc import Sequence

import numpy as np
from onnx import TensorProto, defs, helper, numpy_helper, shape_inference
from onnx.reference import ReferenceEvaluator

from emgedge.arrays import Array
from emgedge.exchange.reading.flow import PADDING, Choice, Flow, UnsupportedError, check_size
from emgedge.exchange.reading.node import Node, Operators, Value, plain

MAX_FOLDED = 1 << 22
"""The values in a tensor that is worked out while importing."""
_LONGEST_SHAPE = 64

_MOVING = ("Concat", "Expand", "Flatten", "Gather", "Slice", "Split", "Tile", "Transpose")
_RESHAPING = ("Reshape", "Squeeze", "Unsqueeze")
FOLDABLE = {
    *(*_MOVING, *_RESHAPING, "Pad", "Cast", "CastLike", "Constant", "ConstantOfShape", "Range"),
    *("Add", "Sub", "Mul", "Div", "Neg", "Pow", "Sqrt", "Reciprocal", "Exp", "Log", "Abs", "Mod"),
    *("Floor", "Ceil", "Min", "Max", "Equal", "Less", "Greater", "Not", "Where", "ReduceProd"),
}
"""Worked out by ONNX's own reference if all their inputs are constant."""
_FLOATS = (TensorProto.FLOAT, TensorProto.DOUBLE, TensorProto.FLOAT16)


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
    results = ReferenceEvaluator(proto, opsets={"": node.opset}).run(None, feeds)
    return tuple(map(np.asarray, results))


def _move(node: Node) -> tuple[Value, ...]:
    """The operator moves the ids as it would the values."""
    first = node.inputs[0]
    if isinstance(first, Choice) and node.operator in (*_RESHAPING, "Flatten"):
        return (first,)
    moved = len(node.inputs) if node.operator == "Concat" else 1
    rest = [node.constant(i) if node.has(i) else None for i in range(moved, len(node.inputs))]
    results = evaluate(node, [*(node.flow(i).ids for i in range(moved)), *rest])
    return tuple(map(node.flow().moved, results))


def _reshape(node: Node) -> Value:
    x, shape = node.inputs[0], node.setting("shape", 1)
    if isinstance(x, Choice):
        return x
    ids = node.flow().ids
    sizes = [size or ids.shape[axis] for axis, size in enumerate(shape)]
    if node.batch in sizes[:2] and (sizes[0] == node.batch or math.prod(sizes) > ids.size):
        sizes[sizes.index(node.batch)] = 1
    return node.flow().moved(ids.reshape(sizes))


def _gather(node: Node) -> Value | tuple[Value, ...]:
    return _named(node) if isinstance(node.inputs[1], Choice) else _move(node)


def _extract(node: Node) -> Value:
    if isinstance(node.inputs[1], Choice):
        return _named(node)
    x, columns = node.flow(), node.constant(1).ravel()
    check_size(math.prod(x.shape[:-1]) * len(columns))
    return x.moved(x.ids[..., columns])


def _named(node: Node) -> Choice:
    """The best class as an index into a list of labels."""
    choice, names = node.inputs[1], plain(node.constant(0).ravel().tolist())
    assert isinstance(choice, Choice)
    indices = np.array(choice.labels or range(len(names)), np.int64)
    return Choice(choice.scores, tuple(names[i] for i in indices))


def _pad(node: Node) -> Value | tuple[Value, ...]:
    if np.any(node.setting("value", 2, PADDING)):
        raise UnsupportedError("with a value other than 0")
    x, pads = node.flow(), node.get("pads")
    if pads is not None:  # the older form takes only floats, which hold the ids exactly
        return x.moved(evaluate(node, [x.ids.astype(np.float64)])[0].astype(np.int64))
    zero = [np.array(PADDING) if node.has(2) else None][: len(node.inputs) - 2]
    return x.moved(evaluate(node, [x.ids, node.constant(1), *zero, *node.inputs[3:]])[0])


def _cast(node: Node) -> Value:
    if isinstance(node.inputs[0], Flow) and node.get("to") not in _FLOATS:
        raise UnsupportedError(f"with to={TensorProto.DataType.Name(node.get('to'))}")
    return node.inputs[0]


def _cast_like(node: Node) -> Value:
    like = node.inputs[1]
    if isinstance(like, np.ndarray) and like.dtype.kind != "f":
        raise UnsupportedError(f"to {like.dtype}")
    x = node.inputs[0]
    return x.astype(np.float32) if isinstance(x, np.ndarray) else x


def _dropout(node: Node) -> Value:
    if node.setting("training_mode", 2):
        raise UnsupportedError("with training_mode=1")
    return node.inputs[0]


def _shape(node: Node) -> Array:
    x = node.inputs[0]
    shape = x.shape if isinstance(x, Flow | np.ndarray) else (1,)
    return np.array(shape[node.get("start") : node.get("end")], np.int64)


OPERATORS: Operators = {
    **dict.fromkeys((*_MOVING, *_RESHAPING), _move),
    "ArrayFeatureExtractor": _extract,
    "Cast": _cast,
    "CastLike": _cast_like,
    "Dropout": _dropout,
    "Gather": _gather,
    "Identity": lambda node: node.inputs[0],
    "Pad": _pad,
    "Reshape": _reshape,
    "Shape": _shape,
    "Size": lambda node: np.array(_shape(node).prod()),
}
