"""Import of convolution and pooling. All spatial axes but one must have length 1."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgedge.exchange.reading.flow import PADDING, Flow, check_size, in_order
from emgedge.exchange.reading.node import Node, Operators
from emgedge.exchange.reading.refusal import UnsupportedError
from emgedge.fixed.networks.taps import Taps
from emgedge.layers.convolution import Convolution, Pooling


def _along_time(node: Node, kernel: Sequence[int]) -> tuple[Flow, Taps, int]:
    """The input as (time, channels), the taps, and which of the spatial axes is time."""
    x, rank = node.flow(), len(kernel)
    batch, width, *sizes = x.shape
    pads = np.reshape(node.get("pads", [0] * 2 * rank), (2, rank))
    long = [i for i in range(rank) if max(sizes[i], kernel[i]) > 1 or pads[:, i].any()]
    if batch != 1 or len(long) > 1 or len(sizes) != rank:
        raise UnsupportedError(f"over more than one axis (of {x.shape})")
    axis = long[0] if long else 0
    stride, dilation = (node.get(name, [1] * rank)[axis] for name in ("strides", "dilations"))
    taps = Taps(width, kernel[axis], stride, dilation, *pads[:, axis].tolist())
    mode = node.one_of("auto_pad", "NOTSET", "VALID", "SAME_UPPER", "SAME_LOWER")
    if mode.startswith("SAME"):
        total = max((sizes[axis] - 1) // stride * stride + taps.extent - sizes[axis], 0)
        before = (total + (mode == "SAME_LOWER")) // 2
        taps = replace(taps, before=before, after=total - before)
    return x.moved(x.ids.reshape(width, -1).T), taps, axis


def _without_padding(x: Flow, taps: Taps) -> tuple[Flow, Taps]:
    """What a Pad in front has added becomes the padding of the taps."""
    steps = np.flatnonzero((x.ids != PADDING).any(axis=1))
    first, end = int(steps[0]), int(steps[-1]) + 1
    taps = replace(taps, before=taps.before + first, after=taps.after + len(x.ids) - end)
    return x.moved(x.ids[first:end]), taps


def _output(node: Node, x: Flow, layer: Convolution | Pooling, axis: int) -> Flow:
    """The output as (1, channels, ...)."""
    width = len(layer.bias) if isinstance(layer, Convolution) else layer.taps.width
    length, rank = layer.taps.length(x.ids.size), len(node.flow().shape) - 2
    if length < 1:
        raise ValueError(f"a {node.operator} of {layer.taps.extent} steps gets {len(x.ids)}")
    check_size(length * width)
    layer.taps.prove(x.ids.size)
    sizes = [length if i == axis else 1 for i in range(rank)]
    return x.made((*x.ordered(), layer), in_order(length, width).T.reshape(1, width, *sizes))


def _convolution(node: Node) -> Flow:
    weights, groups = node.floats(1), node.get("group", 1)
    x, taps, axis = _along_time(node, weights.shape[2:])
    outputs, own = weights.shape[:2]
    if own * groups != taps.width or outputs % groups:
        raise ValueError(f"a Conv takes {own * groups} channels, but gets {taps.width}")
    x, taps = _without_padding(x, taps)
    bias = node.floats(2).reshape(outputs) if node.has(2) else np.zeros(outputs)
    return _output(
        node, x, Convolution(taps, weights.reshape(outputs, own, -1).mT.copy(), bias), axis
    )


def _pooling(node: Node) -> Flow:
    x, taps, axis = _along_time(node, node.get("kernel_shape"))
    largest, steps = node.operator == "MaxPool", len(x.ids)
    if not largest:
        node.one_of("dilations", [1] * len(node.get("kernel_shape")))
    spare = -(steps + taps.before + taps.after - taps.extent) % taps.stride
    # A last window that runs over the end counts only if it starts before the end.
    starts_inside = taps.length(x.ids.size) * taps.stride < steps + taps.before
    overhang = spare if node.get("ceil_mode") and starts_inside else 0
    zeros_count = bool(node.get("count_include_pad") and (taps.before or taps.after))
    if largest or not (zeros_count or np.any(x.ids == PADDING)):
        return _output(node, x, Pooling(replace(taps, after=taps.after + overhang), largest), axis)
    if overhang or (not zeros_count and (taps.before or taps.after)):
        raise UnsupportedError("with ceil_mode=1 or pads beside padding that counts")
    x, taps = _without_padding(x, taps)
    weights = np.full((taps.width, taps.count, 1), 1 / taps.count)
    return _output(node, x, Convolution(taps, weights, np.zeros(taps.width)), axis)


def _over_axes(x: Flow, axes: Sequence[int], *, largest: bool, keep: bool) -> Flow:
    gone = sorted(axis % len(x.shape) for axis in axes)
    shape = [1 if i in gone else n for i, n in enumerate(x.shape) if keep or i not in gone]
    places = in_order(*shape)
    sequence = np.moveaxis(x.ids, gone, range(len(gone))).reshape(-1, places.size)
    pooling = Pooling(Taps(places.size, len(sequence)), largest)
    return x.made((*x.moved(sequence).ordered(), pooling), places)


def _global_pooling(node: Node) -> Flow:
    x = node.flow()
    return _over_axes(x, range(2, len(x.shape)), largest="Max" in node.operator, keep=True)


def _reduction(node: Node) -> Flow:
    x, named = node.flow(), node.setting("axes", 1)
    if named in (None, []) and node.get("noop_with_empty_axes"):
        return x
    axes = np.ravel(range(len(x.shape)) if named in (None, []) else named).tolist()
    y = _over_axes(x, axes, largest="Max" in node.operator, keep=node.get("keepdims", 1))
    return y.scaled(x.ids.size / y.ids.size) if node.operator == "ReduceSum" else y


OPERATORS: Operators = {
    "Conv": _convolution,
    **dict.fromkeys(("AveragePool", "MaxPool"), _pooling),
    **dict.fromkeys(("GlobalAveragePool", "GlobalMaxPool"), _global_pooling),
    **dict.fromkeys(("ReduceMax", "ReduceMean", "ReduceSum"), _reduction),
}
