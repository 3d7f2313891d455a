"""Lowering of a whole pipeline."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.front_end import lower_front_end
from emgedge.compiler.lowering.head import lower_head
from emgedge.compiler.lowering.layers import LAYERS
from emgedge.compiler.lowering.precision import autocorrelation_suffices
from emgedge.compiler.lowering.recalibration import lower_recalibration
from emgedge.compiler.lowering.robust import PARTS
from emgedge.compiler.lowering.robust.tensors import Tensors
from emgedge.compiler.lowering.vectors import Gathered, Vector
from emgedge.errors import EmgedgeError
from emgedge.fixed import Program
from emgedge.fixed.ranges import ProofError
from emgedge.layers import Layer
from emgedge.pipeline import Pipeline
from emgedge.pipeline.robust.base import Position

logger = logging.getLogger(__name__)

CALIBRATION_WINDOWS = 4096


def lower(
    pipeline: Pipeline,
    vectors: FloatArray,
    recordings: Sequence[Array] = (),
    *,
    learn: bool = False,
) -> Program:
    """The integer program of a pipeline.

    `vectors` are the feature vectors of the training windows, from which the formats are chosen.
    `recordings` are the training recordings, in counts, which choose the form of Burg's method.
    With `learn`, the chip can recalibrate the program.
    """
    samples = _calibration(vectors)
    try:
        program = _lower(pipeline, samples, learn=learn, direct_lattice=False)
        if recordings and not autocorrelation_suffices(program, recordings):
            logger.info(
                "The signal is so predictable that Burg's method needs the direct lattice, which "
                "costs more. A lower order or --decimate may avoid that."
            )
            program = _lower(pipeline, samples, learn=learn, direct_lattice=True)
    except ProofError as error:
        raise EmgedgeError(
            f"this model has no safe integer form ({error}). Use fewer features or a smaller model."
        ) from error
    return program


def _calibration(vectors: FloatArray) -> FloatArray:
    """Evenly spaced windows, plus those that hold a feature's minimum or maximum."""
    even = np.arange(0, len(vectors), -(-len(vectors) // CALIBRATION_WINDOWS))
    rows: Array = np.unique(np.concatenate([even, vectors.argmin(axis=0), vectors.argmax(axis=0)]))
    return vectors[rows]


def _through(layers: Sequence[Layer], x: Vector, builder: Builder) -> Vector:
    for layer in layers:
        x = LAYERS[type(layer)](layer, x, builder)
    return x


def _with_parts(pipeline: Pipeline, position: Position, tensors: Tensors) -> Tensors:
    for part in pipeline.parts_at(position):
        tensors = PARTS[type(part)](part, tensors)
    return tensors


def _layers(pipeline: Pipeline, tensors: Tensors, *, learn: bool) -> tuple[Vector, Tensors]:
    """The last layer's output. Recalibration and some parts work on the scores before it."""
    builder, layers = tensors.builder, pipeline.layers
    if not (learn or pipeline.parts_at(Position.SCORES)):
        return _through(layers, tensors.x, builder), tensors
    features = Gathered.whole(tensors.x.samples, *tensors.x.as_int16(builder))
    tensors = replace(tensors, x=features, scores=_through(layers[:-1], features, builder))
    tensors = _with_parts(pipeline, Position.SCORES, tensors)
    scores = tensors.scores
    assert scores is not None
    if learn and not tensors.learns:
        scores = lower_recalibration(pipeline, features, scores, builder)
    return _through(layers[-1:], scores, builder), tensors


def _lower(
    pipeline: Pipeline, samples: FloatArray, *, learn: bool, direct_lattice: bool
) -> Program:
    plan, features = lower_front_end(pipeline.front, samples, direct_lattice=direct_lattice)
    tensors = _with_parts(pipeline, Position.SIGNAL, Tensors(plan, features))
    plan.finish()
    tensors = _with_parts(pipeline, Position.FEATURES, tensors)
    x, tensors = _layers(pipeline, tensors, learn=learn)
    lower_head(pipeline.rule, x, tensors)
    return plan.builder.finish(pipeline.front.rate, pipeline.head)
