"""Lowering of the layers that store points: support vector machines and nearest neighbours."""

import math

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
from emgedge.compiler.lowering.softmax import probabilities_in, scores_in
from emgedge.compiler.lowering.vectors import Vector
from emgedge.fixed.arithmetic.l1_normalise import L1NormaliseStage
from emgedge.fixed.batches import in_batches
from emgedge.fixed.classifiers.neighbours import NeighboursStage
from emgedge.fixed.classifiers.one_vs_one import OneVsOneStage, pairs_of
from emgedge.fixed.classifiers.points import PointStage, padded
from emgedge.fixed.classifiers.svm import SvmStage
from emgedge.fixed.ranges import require
from emgedge.layers.neighbours import Neighbours
from emgedge.layers.svm import KernelMargins, OneVsOne

POWER_HEADROOM = 2
"""The base of a polynomial kernel saturates at this many times the most seen in training."""


def _quantised_points(
    x: Vector, points: FloatArray, builder: Builder, *, centred: bool = True
) -> tuple[str, Array, float]:
    """The tensor of `x` and the integer points, in one format, and the value of its LSB."""
    low, high = x.span(builder)
    low, high = np.minimum(low, points.min(axis=0)), np.maximum(high, points.max(axis=0))
    zero = (low + high) / 2 * centred
    step = float(np.maximum(high - zero, zero - low).max() or 1.0) / 32766
    tensor, format = x.as_int16(builder, Format(np.full(len(zero), step), zero))
    stage = PointStage(inputs=(tensor,), outputs=(builder.name("point"),), width=len(zero))
    return (
        builder.add(stage),
        padded(constant_table(format.integers(points) / 2, "int16")),
        2 * step,
    )


def lower_neighbours(layer: Neighbours, x: Vector, builder: Builder) -> Vector:
    tensor, points, _ = _quantised_points(x, layer.points, builder)
    votes = NeighboursStage(
        inputs=(tensor,),
        outputs=(builder.name("votes"),),
        points=points,
        labels=constant_table(layer.labels, "uint8"),
        classes=layer.classes,
        k=layer.k,
        power=layer.power,
        weighted=layer.weighted,
    )
    probabilities = L1NormaliseStage(
        inputs=(builder.add(votes),),
        outputs=(builder.name("probabilities"),),
        count=layer.classes,
        shift=0,
        least=1,
    )
    return probabilities_in(builder.add(probabilities), layer(x.samples))


def lower_kernel_margins(layer: KernelMargins, x: Vector, builder: Builder) -> Vector:
    tensor, vectors, step = _quantised_points(x, layer.vectors, builder, centred=not layer.degree)
    if layer.degree:
        limit = POWER_HEADROOM * _largest_base(layer, x.samples)
        gain, offset = layer.gamma * step**2 / limit * 2**30, layer.offset / limit * 2**30
        value_step = limit**layer.degree / 2**30
    else:
        gain, offset, value_step = layer.gamma * step**2 / math.log(2) * 2**16, 0, 2**-15
    shift = int(np.clip(largest_shift((np.array(gain), 2**19)), 1, 62))

    unit = score_step(SCORE_FRACTION)
    weights = layer.weights * value_step / unit
    pairs = np.repeat(pairs_of(len(layer.counts)), layer.counts, axis=0).T  # of each weight
    largest = np.zeros(len(layer.bias))
    np.maximum.at(largest, pairs, np.abs(weights))
    require(largest < 16384, "the SVM's weights are huge; raise nu, or lower c")
    shifts = np.clip(largest_shift((largest, 32767)), 1, 62)
    stage = SvmStage(
        inputs=(tensor,),
        outputs=(builder.name("margins"),),
        vectors=vectors,
        counts=constant_table(layer.counts, "int32"),
        weights=constant_table(weights * 2.0 ** shifts[pairs], "int16"),
        shifts=constant_table(shifts, "uint8"),
        bias=constant_table(layer.bias / unit, "int32"),
        degree=layer.degree,
        gain=round(math.ldexp(gain, shift)),
        shift=shift,
        offset=round(offset),
    )
    return scores_in(builder.add(stage), SCORE_FRACTION, layer(x.samples))


def _largest_base(layer: KernelMargins, samples: FloatArray) -> float:
    def largest(x: FloatArray) -> FloatArray:
        return np.asarray(np.abs(x @ layer.vectors.T).max(axis=1))

    products = in_batches(largest, samples, len(layer.vectors))
    return float(layer.gamma * products.max() + abs(layer.offset)) or 1.0


def lower_one_vs_one(layer: OneVsOne, x: Vector, builder: Builder) -> Vector:
    margins, fraction = x.as_scores(builder)
    stage = OneVsOneStage(
        inputs=(margins,),
        outputs=(builder.name("scores"),),
        classes=layer.classes,
        lead=math.ceil(layer.lead / score_step(fraction)),
    )
    return scores_in(builder.add(stage), fraction, layer(x.samples))
