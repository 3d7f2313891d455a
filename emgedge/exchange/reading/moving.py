"""Import of the operators that only rearrange values, pass them on, or return their shape."""

import math

import numpy as np
from onnx import TensorProto

from emgedge.arrays import Array
from emgedge.exchange.reading.flow import PADDING, Choice, Flow, check_size
from emgedge.exchange.reading.folding import MOVING, RESHAPING, evaluate
from emgedge.exchange.reading.node import FLOAT_TYPES, Node, Operators, Value, plain
from emgedge.exchange.reading.refusal import IN_TRAINING, UnsupportedError


def _move(node: Node) -> tuple[Value, ...]:
    """The operator moves the ids as it would the values."""
    first = node.inputs[0]
    if isinstance(first, Choice) and node.operator in RESHAPING:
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
    return node.flow().moved(ids.reshape(_for_one_window(sizes, ids, node.batch)))


def _for_one_window(sizes: list[int], ids: Array, batch: int) -> list[int]:
    """Sizes that were written for a fixed batch. That is the first axis, or the one after time."""
    time_first = ids.ndim > 2 and len(sizes) > 1 and ids.shape[0] == sizes[0] > 1
    axes = [1, 0] if time_first else [0, 1][: len(sizes)]
    all_given = math.prod(sizes) == batch * ids.size
    for axis in axes if all_given else axes[:1]:
        if sizes[axis] == batch or (all_given and sizes[axis] % batch == 0):
            return [*sizes[:axis], sizes[axis] // batch, *sizes[axis + 1 :]]
    return sizes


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


def _pad(node: Node) -> Flow:
    if np.any(node.setting("value", 2, PADDING)):
        raise UnsupportedError("with a value other than 0")
    x, pads = node.flow(), node.get("pads")
    if pads is not None:  # the older form takes only floats, which hold the ids exactly
        return x.moved(evaluate(node, [x.ids.astype(np.float64)])[0].astype(np.int64))
    inputs = [x.ids, node.constant(1), *node.inputs[2:]]
    if node.has(2):
        inputs[2] = np.array(PADDING)
    return x.moved(evaluate(node, inputs)[0])


def _cast(node: Node) -> Value:
    if isinstance(node.inputs[0], Flow) and node.get("to") not in FLOAT_TYPES:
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
        raise UnsupportedError("with training_mode=1", IN_TRAINING)
    return node.inputs[0]


def _shape(node: Node) -> Array:
    x = node.inputs[0]
    shape = x.shape if isinstance(x, Flow | np.ndarray) else (1,)
    return np.array(shape[node.get("start") : node.get("end")], np.int64)


OPERATORS: Operators = {
    **dict.fromkeys((*MOVING, *RESHAPING), _move),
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
