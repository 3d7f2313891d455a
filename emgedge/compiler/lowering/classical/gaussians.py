"""Lowering of Gaussian naive Bayes."""

import numpy as np

from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import (
    SCORE_FRACTION,
    constant_table,
    largest_shift,
    score_step,
)
from emgedge.compiler.lowering.softmax import scores_in
from emgedge.compiler.lowering.vectors import Vector
from emgedge.fixed.classifiers.gaussians import SQUARE_SHIFT, GaussiansStage
from emgedge.layers.gaussians import Gaussians

MIN_DEVIATION = 1.0
"""In LSB of the input. With less, the input's rounding alone could rule a class out."""


def lower_gaussians(layer: Gaussians, x: Vector, builder: Builder) -> Vector:
    tensor, format = x.as_int16(builder)
    unit = score_step(SCORE_FRACTION)
    deviation = np.maximum(layer.deviation / np.abs(format.step), MIN_DEVIATION)
    gains = np.sqrt(2**SQUARE_SHIFT / (2 * unit)) / deviation
    shifts = np.minimum(largest_shift((gains, 32767)), 31)
    stage = GaussiansStage(
        inputs=(tensor,),
        outputs=(builder.name("scores"),),
        centre=constant_table(np.clip(format.integers(layer.centre), -32768, 32767), "int16"),
        gains=constant_table(gains * 2.0**shifts, "int16"),
        shifts=constant_table(shifts, "int16"),
        bias=constant_table(np.maximum((layer.bias - layer.bias.max()) / unit, -(2**31)), "int32"),
    )
    return scores_in(builder.add(stage), SCORE_FRACTION, layer(x.samples) - layer.bias.max())
