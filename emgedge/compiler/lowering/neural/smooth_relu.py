"""Lowering of smooth variants of ReLU, for inputs that range far beyond their curved part.

Raw EMG has peaks of many times its RMS. A table over that whole range would have too few segments
near 0, so the table holds only the difference from ReLU, over the curved part.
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

SMOOTH_RELUS = ("elu", "gelu", "gelu-tanh", "hard-swish", "mish", "softplus", "swish")
LINEAR_BEYOND = 8.0
"""Beyond this magnitude of x, these functions are linear to within 0.003."""


def table_gain(layer: Activation, x: Vector, builder: Builder) -> int | None:
    """The input's peak divided by LINEAR_BEYOND, or None if a plain table is to be used."""
    if layer.function not in SMOOTH_RELUS or not all(0 < value < 4 for value in layer.parameters):
        return None
    gain = math.ceil(np.abs(x.span(builder)).max() / LINEAR_BEYOND)
    return gain if 2 < gain <= 32767 else None


def lower_smooth_relu(layer: Activation, gain: int, x: Vector, builder: Builder) -> Vector:
    size, step = x.samples.shape[1], gain * LINEAR_BEYOND / 32768
    tensor, _ = x.as_int16(builder, Format.uniform(size, step))
    slope = float(layer(np.array(1e3))) / 1e3
    unit = slope * step

    def correction(integers: FloatArray) -> FloatArray:
        near = integers * LINEAR_BEYOND / 32768
        return (layer(near) - slope * np.maximum(near, 0)) / unit

    stage = SmoothReluStage(
        inputs=(tensor,),
        outputs=(builder.name("activations"),),
        size=size,
        gain=gain,
        table=fit_piecewise_linear(correction, max(TOLERANCE / unit, 0.75)),
    )
    return Gathered.whole(layer(x.samples), builder.add(stage), Format.uniform(size, unit))
