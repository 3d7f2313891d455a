"""Lowering of quadratic scores, with or without the Johnson SU translation."""

from dataclasses import replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import (
    SCORE_FRACTION,
    Format,
    constant_table,
    largest_shift,
    score_step,
)
from emgedge.compiler.lowering.softmax import scores_in
from emgedge.compiler.lowering.vectors import Vector
from emgedge.fixed.classifiers.johnson import JohnsonStage
from emgedge.fixed.classifiers.quadratic import QuadraticStage
from emgedge.layers.quadratic import JohnsonScores, Quadratic

Z_STEP = 2.0**-10
"""A translated value is nearly standard normal, and 16 bits then hold 32 standard deviations."""


def lower_quadratic(layer: Quadratic, x: Vector, builder: Builder) -> Vector:
    # Scale the inputs so that all weights have about one size, and so lose the same precision.
    weight = np.sqrt(np.abs(np.diagonal(layer.matrix, axis1=1, axis2=2)).mean(axis=0))
    weight = np.maximum(weight, weight.max() / 100 or 1.0)
    natural = Format.spanning(*x.span(builder))
    wanted = replace(natural, step=(natural.step * weight).max() / weight)
    tensor, format = x.as_int16(builder, wanted)

    # The centres are rounded, so the same function is expanded around where they land.
    centre = np.clip(np.rint(format.integers(layer.centre)), -32768, 32767)
    moved = centre * format.step + format.zero - layer.centre
    slope = np.einsum("gij,gj->gi", layer.matrix, moved)
    stage = quadratic_stage(
        (tensor,),
        builder.name("scores"),
        matrix=layer.matrix * np.outer(format.step, format.step),
        linear=(layer.linear + 2 * slope) * format.step,
        bias=layer.bias + ((layer.linear + slope) * moved).sum(axis=1),
        centre=constant_table(centre, "int16"),
    )
    return scores_in(builder.add(stage), SCORE_FRACTION, layer(x.samples))


def lower_johnson(layer: JohnsonScores, x: Vector, builder: Builder) -> Vector:
    tensor, format = x.as_int16(builder)
    distance = format.zero - layer.xi
    # The input cannot resolve a scale lambda of less than a few LSB, so such a class is widened.
    lam = np.maximum(layer.lam, np.maximum(4.001 * format.step, np.abs(distance) / 16000))
    step = np.maximum(Z_STEP, np.maximum(layer.delta / 8191, np.abs(layer.gamma) / 16000))
    translation = JohnsonStage(
        inputs=(tensor,),
        outputs=(builder.name("translated"), builder.name("jacobian")),
        gain_bias=constant_table(
            np.stack([format.step / lam * 2**33, distance / lam * 2**16], 2), "int32"
        ),
        delta_gamma=constant_table(
            np.stack([4 * layer.delta / step, layer.gamma / step], 2), "int16"
        ),
    )
    builder.add(translation)
    stage = quadratic_stage(
        translation.outputs,
        builder.name("scores"),
        matrix=layer.matrix * step[:, :, None] * step[:, None, :],
        linear=None,
        bias=layer.bias + np.log(layer.lam / lam).sum(axis=1),
        centre=None,
    )
    return scores_in(builder.add(stage), SCORE_FRACTION, layer(x.samples))


def quadratic_stage(
    inputs: tuple[str, ...],
    name: str,
    *,
    matrix: FloatArray,
    linear: FloatArray | None,
    bias: FloatArray,
    centre: Array | None,
) -> QuadraticStage:
    """The stage for forms that take integers and give natural logarithms."""
    unit, width = score_step(SCORE_FRACTION), matrix.shape[1]
    upper = np.triu(matrix * (2 - np.eye(width))) / unit
    terms = np.zeros(matrix.shape[:2]) if linear is None else linear / unit
    worst = (np.abs(upper).sum(axis=2) * 32768 + np.abs(terms)).max(axis=1)
    limit = 2.0**31 - 32768 * width  # less what rounding can add
    shifts = np.clip(largest_shift((np.abs(upper).max(axis=(1, 2)), 32767), (worst, limit)), 1, 62)
    return QuadraticStage(
        inputs=inputs,
        outputs=(name,),
        centre=centre,
        upper=constant_table(upper * 2.0 ** shifts[:, None, None], "int16"),
        linear=None if linear is None else constant_table(terms * 2.0 ** shifts[:, None], "int32"),
        bias=constant_table(bias / unit, "int32"),
        shifts=constant_table(shifts, "uint8"),
    )
