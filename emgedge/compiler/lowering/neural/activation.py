"""Lowering of an activation function to a piecewise-linear table."""

import math

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import Format
from emgedge.compiler.lowering.neural.piecewise_linear import fit_piecewise_linear
from emgedge.compiler.lowering.vectors import Gathered, Vector
from emgedge.fixed.networks.activation import ActivationStage
from emgedge.layers.activation import Activation

TOLERANCE = 2.0**-10
"""The error allowed, relative to the span of the outputs, or to 2 if that is less."""
_STEEPEST = 8
"""In output LSB per input LSB. A steeper segment could overflow."""
_FLAT_BEYOND = {"sigmoid": 8.0, "tanh": 4.0}


def lower_as_table(layer: Activation, x: Vector, builder: Builder) -> Vector:
    size, step = x.samples.shape[1], _input_limit(layer, x, builder) / 32768
    tensor, _ = x.as_int16(builder, Format.uniform(size, step))
    y = layer(np.arange(-32768.0, 32768.0) * step)
    span, zero = float(np.ptp(y)) or 1.0, float(y.max() + y.min()) / 2
    unit = max(span / 65528, float(np.abs(np.diff(y)).max()) / _STEEPEST)

    def in_integers(integers: FloatArray) -> FloatArray:
        return (layer(integers * step) - zero) / unit

    stage = ActivationStage(
        inputs=(tensor,),
        outputs=(builder.name("activations"),),
        size=size,
        table=fit_piecewise_linear(in_integers, max(TOLERANCE * min(span, 2) / unit, 2)),
    )
    format = Format(np.full(size, unit), np.full(size, zero))
    return Gathered.whole(layer(x.samples), builder.add(stage), format)


def _input_limit(layer: Activation, x: Vector, builder: Builder) -> float:
    """The table spans -limit to limit. A corner at 0, or at limit / 2^n, adds no error."""
    flat = _flat_beyond(layer)
    if flat is not None:  # saturation is harmless here, but would show in the report
        return _doubled(flat, min(float(np.abs(x.samples).max()), 4 * flat))
    peak = float(np.abs(x.span(builder)).max()) or 1.0
    return _doubled(3.0, peak) if layer.function == "hard-swish" else peak


def _flat_beyond(layer: Activation) -> float | None:
    """The magnitude of x from which the function no longer changes."""
    if layer.function not in ("clip", "hard-sigmoid"):
        return _FLAT_BEYOND.get(layer.function)
    if layer.function == "clip":
        corners = layer(np.array([-np.inf, np.inf]))
    else:
        slope, middle = (*layer.parameters, *(0.2, 0.5)[len(layer.parameters) :])
        corners = np.array([-middle, 1 - middle]) / slope
    farthest = float(np.abs(corners).max())
    return farthest if 0 < farthest <= 64 else None


def _doubled(value: float, least: float) -> float:
    """`value`, doubled until it is at least `least`."""
    return math.ldexp(value, math.ceil(math.log2(max(least / value, 1))))
