"""Lowering of the element-wise layers: activations, scaling and selection."""

import math
from dataclasses import replace

from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.neural.activation import lower_as_table
from emgedge.compiler.lowering.neural.channels import Channels, Convolved
from emgedge.compiler.lowering.neural.sequences import of_a_step
from emgedge.compiler.lowering.neural.smooth_relu import lower_smooth_relu, table_gain
from emgedge.compiler.lowering.vectors import Gathered, Vector
from emgedge.layers.activation import Activation
from emgedge.layers.elements import Scaling, Select

_LEAST_GAIN = 1e-12
"""Stands for a gain of 0, which no format can have."""


def lower_activation(layer: Activation, x: Vector, builder: Builder) -> Vector:
    """Fuse it into the convolution before it, or else use the smooth ReLU kernel or a table."""
    if isinstance(x, Convolved) and layer.function == "relu":
        return x.rectified(builder)
    if (gain := table_gain(layer, x, builder)) is not None:
        return lower_smooth_relu(layer, gain, x, builder)
    return lower_as_table(layer, x, builder)


def lower_scaling(layer: Scaling, x: Vector, builder: Builder) -> Vector:
    """Scaling needs no stage: it changes only the scale and zero point of the integers."""
    x = _gathered(x, builder)
    gains, offsets = layer.spread(len(x.sources))
    sources = tuple(
        replace(s, step=s.step * (gain or _LEAST_GAIN), zero=s.zero * gain + offset)
        for s, gain, offset in zip(x.sources, gains, offsets, strict=True)
    )
    y, first = Gathered(layer(x.samples), sources, x.stem), sources[0].tensor
    held, places = builder.ranges[first], [(s.tensor, s.index) for s in sources]
    whole = held.dtype == "int16" and places == [(first, i) for i in range(held.size)]
    width = math.lcm(len(layer.gain), x.width if isinstance(x, Channels) else 1)
    format = of_a_step(y.format, width) if whole else None
    return y if format is None else Channels.holding(y.samples, first, format)


def lower_select(layer: Select, x: Vector, builder: Builder) -> Vector:
    x = _gathered(x, builder)
    return Gathered(layer(x.samples), tuple(x.sources[i] for i in layer.indices), x.stem)


def _gathered(x: Vector, builder: Builder) -> Gathered:
    if isinstance(x, Convolved):
        return x.computed(builder)
    return x if isinstance(x, Gathered) else Gathered.whole(x.samples, *x.as_int16(builder))
