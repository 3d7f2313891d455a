"""Lowering of the smooth relatives of ReLU, for inputs that reach far beyond their bend.

Raw EMG has peaks of many times its RMS. A table over all of that would have no piece for the bend.
"""

import math

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import Format
from emgedge.compiler.lowering.neural.activation import TOLERANCE
from emgedge.compiler.lowering.neural.piecewise_linear import fit_piecewise_linear
from emgedge.compiler.lowering.vectors import Gathered, Vector
from emgedge.fixed.networks.smooth_relu import SmoothReluStage
from emgedge.layers.activation import Activation

RAMPS = ("elu", "gelu", "gelu-tanh", "hard-swish", "mish", "softplus", "swish")
BEND = 8.0
"""Beyond this magnitude of x they are straight, to within 0.003."""


def zoom_for(layer: Activation, x: Vector, builder: Builder) -> int | None:
    """How many times as far as the bend the input reaches; None if a plain table will do."""
    if layer.function not in RAMPS or not all(0 < value < 4 for value in layer.parameters):
        return None
    zoom = math.ceil(np.abs(x.span(builder)).max() / BEND)
    return zoom if 2 < zoom <= 32767 else None


def lower_ramp(layer: Activation, zoom: int, x: Vector, builder: Builder) -> Vector:
    size, step = x.samples.shape[1], zoom * BEND / 32768
    tensor, _ = x.as_int16(builder, Format.uniform(size, step))
    slope = float(layer(np.array(1e3))) / 1e3
    unit = slope * step

    def bend(integers: FloatArray) -> FloatArray:
        near = integers * BEND / 32768
        return (layer(near) - slope * np.maximum(near, 0)) / unit

    stage = SmoothReluStage(
        inputs=(tensor,),
        outputs=(builder.name("activations"),),
        size=size,
        zoom=zoom,
        pieces=fit_piecewise_linear(bend, max(TOLERANCE / unit, 0.75)),
    )
    return Gathered.whole(layer(x.samples), builder.add(stage), Format.uniform(size, unit))
