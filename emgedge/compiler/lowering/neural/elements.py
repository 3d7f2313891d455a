"""Lowering of the layers that act on each value by itself: activations, scaling and picking."""

import math
from dataclasses import replace

from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.neural.activation import lower_as_table
from emgedge.compiler.lowering.neural.channels import Channels, Convolved
from emgedge.compiler.lowering.neural.sequences import of_a_step
from emgedge.compiler.lowering.neural.smooth_relu import lower_ramp, zoom_for
from emgedge.compiler.lowering.vectors import Gathered, Vector
from emgedge.layers.activation import Activation
from emgedge.layers.elements import Pick, Scaling

_LEAST_GAIN = 1e-12
"""Stands for a gain of 0, which no format can have."""


def lower_activation(layer: Activation, x: Vector, builder: Builder) -> Vector:
    """Within the convolution before it, as a ramp, or else as a table."""
    if isinstance(x, Convolved) and layer.function == "relu":
        return x.rectified(builder)
    if (zoom := zoom_for(layer, x, builder)) is not None:
        return lower_ramp(layer, zoom, x, builder)
    return lower_as_table(layer, x, builder)


def lower_scaling(layer: Scaling, x: Vector, builder: Builder) -> Vector:
    """It changes only what the integers mean."""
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


def lower_pick(layer: Pick, x: Vector, builder: Builder) -> Vector:
    x = _gathered(x, builder)
    return Gathered(layer(x.samples), tuple(x.sources[i] for i in layer.indices), x.stem)


def _gathered(x: Vector, builder: Builder) -> Gathered:
    if isinstance(x, Convolved):
        return x.computed(builder)
    return x if isinstance(x, Gathered) else Gathered.whole(x.samples, *x.as_int16(builder))
