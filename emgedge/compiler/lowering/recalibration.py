"""Lowering of on-chip recalibration (`--learn`)."""

import math

import numpy as np

from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import Format, constant_table
from emgedge.compiler.lowering.softmax import scores_in
from emgedge.compiler.lowering.vectors import Product, Vector
from emgedge.errors import EmgedgeError
from emgedge.fixed.classifiers.learning import MAX_EXAMPLES
from emgedge.fixed.classifiers.recalibration import RecalibrationStage
from emgedge.layers.affine import Affine
from emgedge.layers.softmax import Softmax
from emgedge.models.adaptation import ClassMoments
from emgedge.pipeline import Pipeline
from emgedge.pipeline.front_end import FrontEnd

PRIOR_SECONDS = 1.0
"""A trained centre has the weight of this many seconds of examples."""
MAX_PENALTY_BITS = 3
"""The most that the trained model can take off a base-2 log score."""
MAX_DIMENSIONS = 64
SHRINKAGE = 0.03
FRACTION = 8
"""The fraction bits of the embedding, whose unit is about one standard deviation."""


def lower_recalibration(
    pipeline: Pipeline, features: Vector, scores: Vector, builder: Builder
) -> Vector:
    """The corrected scores."""
    moments, front = pipeline.moments, pipeline.front
    if moments is None or front.steps > 1 or not isinstance(pipeline.layers[-1], Softmax):
        raise EmgedgeError(
            "--learn needs the model johnson, llgmn, lda, logistic or mlp, on a few hundred "
            "features at most. Change --model or --features, or leave out --learn."
        )
    tensor, fraction = scores.as_scores(builder)
    layer = _embedding(moments)
    # In this unit a squared distance is minus a log-likelihood in bits.
    format = Format.uniform(len(layer.bias), math.sqrt(2 * math.log(2)) / 2**FRACTION)
    embedded = Product(layer(features.samples), features, layer, "embedding")
    stage = RecalibrationStage(
        inputs=(tensor, embedded.as_int16(builder, format)[0]),
        outputs=(builder.name("recalibrated"),),
        centres=constant_table(
            np.clip(format.integers(layer(moments.means)), -32768, 32767), "int16"
        ),
        bias=constant_table(np.log2(moments.counts / moments.counts.sum()) * 2**fraction, "int32"),
        max_penalty=MAX_PENALTY_BITS << fraction,
        prior_count=prior_count(front),
        shift=2 * FRACTION - fraction,
    )
    return scores_in(builder.add(stage), fraction, scores.samples)


def prior_count(front: FrontEnd) -> int:
    """How many examples a trained centre counts for."""
    return min(max(round(PRIOR_SECONDS * front.rate / front.hop), 1), MAX_EXAMPLES)


def _embedding(moments: ClassMoments) -> Affine:
    """Whitens the within-class covariance. The axes along which the means differ come first."""
    correlation = (1 - SHRINKAGE) * moments.correlation.astype(np.float64)
    np.fill_diagonal(correlation, 1)
    # A feature that is constant within each class would otherwise get an unbounded gain.
    spread = np.maximum(moments.spread, np.ptp(moments.means, axis=0) / 50)
    whitening = np.linalg.inv(np.linalg.cholesky(correlation)) / np.where(
        spread > 0, spread, np.inf
    )
    centre = moments.means.mean(axis=0)
    axes = np.linalg.svd((moments.means - centre) @ whitening.T).Vh
    weights = axes[:MAX_DIMENSIONS] @ whitening
    return Affine(weights, -weights @ centre)
