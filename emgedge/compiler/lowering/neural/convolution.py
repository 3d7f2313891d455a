"""Lowering of convolution and pooling."""

from dataclasses import replace

import numpy as np

from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import Format
from emgedge.compiler.lowering.neural.channels import Channels, Convolved
from emgedge.compiler.lowering.vectors import Vector
from emgedge.fixed.networks.pooling import PoolingStage
from emgedge.layers.convolution import Convolution, Pooling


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
