"""Lowering of convolution and pooling, and of the layers that act on their channels."""

import math
from dataclasses import replace

import numpy as np

from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import Format
from emgedge.compiler.lowering.neural.activation import lower_activation
from emgedge.compiler.lowering.neural.channels import Channels, Convolved
from emgedge.compiler.lowering.neural.ramp import lower_ramp, zoom_for
from emgedge.compiler.lowering.neural.sequences import of_a_step
from emgedge.compiler.lowering.vectors import Gathered, Vector
from emgedge.fixed.pooling import PoolingStage
from emgedge.layers.activation import Activation
from emgedge.layers.convolution import Convolution, Pooling
from emgedge.layers.elements import Pick, Scaling

_LEAST_GAIN = 1e-12
"""Stands for a gain of 0, which no format can have."""


def lower_convolution(layer: Convolution, x: Vector, builder: Builder) -> Vector:
    taps = layer.taps
    channels = Channels.of(x, taps.width, builder)
    own = channels.step_format
    if (taps.before or taps.after) and np.abs(own.integers(np.zeros(1))).max() > 32768:
        low, high = Vector(x.samples.reshape(-1, taps.width)).span(builder)
        with_zero = Format.spanning(np.minimum(low, 0), np.maximum(high, 0))
        channels = channels.converted(with_zero, builder)
    return Convolved(layer(x.samples), channels, layer)


def lower_pooling(layer: Pooling, x: Vector, builder: Builder) -> Vector:
    width = layer.taps.width
    channels = x.computed(builder) if isinstance(x, Convolved) else x
    channels = Channels.of(channels, width, builder)
    own = channels.step_format
    if layer.largest and np.any(own.step < 0):
        channels = channels.converted(replace(own, step=np.abs(own.step)), builder)
    stage = PoolingStage(
        inputs=(channels.tensor,),
        outputs=(builder.name("pooled"),),
        taps=layer.taps,
        largest=layer.largest,
    )
    return Channels.holding(layer(x.samples), builder.add(stage), channels.step_format)


def lower_any_activation(layer: Activation, x: Vector, builder: Builder) -> Vector:
    if isinstance(x, Convolved) and layer.function == "relu":
        return x.rectified(builder)
    if (zoom := zoom_for(layer, x, builder)) is not None:
        return lower_ramp(layer, zoom, x, builder)
    return lower_activation(layer, x, builder)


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
