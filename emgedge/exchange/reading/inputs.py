"""How the feature vector fills the input of a network."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from onnx import ModelProto

from emgedge.arrays import Array
from emgedge.errors import EmgedgeError
from emgedge.exchange.reading.flow import MAX_VALUES, in_order
from emgedge.exchange.reading.node import FLOAT_TYPES
from emgedge.pipeline import FrontEnd

TIME_FIRST = "time,channels"
ORDERS = (TIME_FIRST, "channels,time")

Sizes = tuple[int | None, ...]
"""None is a size that the graph leaves open."""

_EXAMPLES = ("mav", "mav,wl", "mav,wl,zc", "mav,wl,zc,ssc", None, "log-mav,log-wl,burg:4")
"""Features that give 1, 2, ... values for each channel."""


@dataclass(frozen=True, eq=False)
class Filling:
    """One way in which the feature vector fits the input."""

    places: Array
    """In the input's shape, for a batch of one: which column each element is."""
    description: str


def input_of(model: ModelProto) -> tuple[str, Sizes]:
    """The name and the sizes of its one input."""
    constants = {tensor.name for tensor in model.graph.initializer}
    inputs = [one for one in model.graph.input if one.name not in constants]
    if len(inputs) != 1:
        raise EmgedgeError(
            f"it has {len(inputs)} inputs ({', '.join(one.name for one in inputs)}). Export it "
            "with one, for the window: start an LSTM from zeros, and in Keras use Rescaling in "
            "place of Normalization."
        )
    name, tensor = inputs[0].name, inputs[0].type.tensor_type
    if tensor.elem_type not in FLOAT_TYPES:
        raise EmgedgeError(f"its input '{name}' is no tensor of floats. Export it unquantised.")
    if len(tensor.shape.dim) > 5:
        raise EmgedgeError(f"its input '{name}' has more than 5 axes. Export it with fewer.")
    sizes = tuple(d.dim_value if d.dim_value > 0 else None for d in tensor.shape.dim)
    return name, sizes or (None, None)


def fillings(sizes: Sizes, front: FrontEnd, order: str | None) -> list[Filling]:
    """All layouts that fit, the likeliest first. `order` is one of ORDERS, or None for either."""
    width, steps = len(front.origins), front.steps
    if width > MAX_VALUES:
        raise EmgedgeError(
            f"these options give {width:,} values, but {MAX_VALUES:,} fit. Shorten --window."
        )
    if steps == 1:
        found = [Filling(places, f"{width} features") for places in _flat(sizes, in_order(width))]
    else:
        sequence = in_order(steps, width // steps)
        ways = dict(zip(ORDERS, (sequence, sequence.T), strict=True))
        is_flat = sum(size != 1 for size in sizes[1:]) < 2
        fits = (_on_two_axes, _flat) if is_flat else (_on_two_axes,)
        found = [
            Filling(places, f"{' x '.join(map(str, way.shape))} values as ({name})")
            for fit in fits
            for name, way in ways.items()
            if order in (None, name)
            for places in fit(sizes, way)
        ]
    if not found:
        given = f"{width} values" if steps == 1 else f"{steps} steps of {width // steps} channels"
        shape = ", ".join("any" if size is None else str(size) for size in sizes)
        raise EmgedgeError(
            f"its input is ({shape}), but these options give {given}. {_what_would(sizes, front)}"
        )
    return found


def _flat(sizes: Sizes, values: Array) -> Iterator[Array]:
    """The values row after row, along all axes but that of the batch."""
    shape = list(sizes if len(sizes) == 1 else (1, *sizes[1:]))
    known = math.prod(size for size in shape if size)
    if (shape.count(None), known) in ((0, values.size), (1, 1)):
        yield values.reshape([size or values.size for size in shape])


def _on_two_axes(sizes: Sizes, values: Array) -> Iterator[Array]:
    """The other axes are of size 1 or open, unless they are the first."""
    for pair in reversed(list(combinations(range(len(sizes)), 2))):
        own = dict(zip(pair, values.shape, strict=True))
        shape = [own.get(axis, 1) for axis in range(len(sizes))]
        batch = set() if 0 in pair else {0}
        fits = (size in (None, shape[axis]) for axis, size in enumerate(sizes) if axis not in batch)
        if len(sizes) > 2 and all(fits):
            yield values.reshape(shape)


def _what_would(sizes: Sizes, front: FrontEnd) -> str:
    """The options that would fill the input."""
    channels = len(front.channels)
    axes = [size for size in sizes[len(sizes) > 1 :] if size != 1 or channels == 1]
    if len(axes) == 2 and channels in axes:
        count = axes[axes.index(channels) - 1]
    elif len(axes) == 1 and axes[0] and axes[0] % channels == 0:
        count = axes[0] // channels
    else:
        return (
            f"That does not suit the {channels} channels of the recordings: choose the network's "
            "with --channels, and give the --features that it was trained on."
        )
    if count is None:
        return "It takes a sequence: give --features raw or steps:N."
    window = 1000 * count * front.filters.decimate / front.rate
    options = [f"--features steps:{count}", f"--features raw --window {window:.6g}"]
    if len(axes) == 1:
        example = _EXAMPLES[count - 1] if count <= len(_EXAMPLES) else None
        options.insert(0, f"--features {example}" if example else f"{count} features")
    return (
        f"It takes {count} for each of {channels} channels, as from {' or '.join(options)}. "
        "Give those that it was trained on."
    )
