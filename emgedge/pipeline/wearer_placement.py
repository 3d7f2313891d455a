"""Finding a wearer's turn and gain, and folding them into a pretrained model."""

import logging
from dataclasses import replace

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features import Envelope, Feature
from emgedge.layers import Layer, forward
from emgedge.layers.affine import Affine
from emgedge.layers.lstm import Lstm
from emgedge.models.adaptation.blending import LabelledWindows
from emgedge.models.moments import class_means
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.pipeline import Pipeline
from emgedge.pipeline.placement import Armband, Placement, placed

logger = logging.getLogger(__name__)

MIN_SECONDS = 1.0
"""Of each gesture. With less, the wearer's class means are worse than the aligned ones."""
MIN_ACCURACY = 2 / 3
"""Of the aligned model on the wearer's windows. Below it, even a few of them improve on it."""


def aligned_to(
    pretrained: Pipeline, own: LabelledWindows, *, declared: bool, wanted: bool
) -> Pipeline | None:
    """`pretrained` with the wearer's turn and gain folded in, or None if they cannot be told.

    `declared` says that the channels form a ring. Unless it is, or the alignment is `wanted`, one
    class is too little evidence: that gesture alone may have changed.
    """
    moments = pretrained.moments
    if moments is None or not can_align(pretrained):
        return None
    armband, known = Armband.of(pretrained.front), own.rows(own.y < len(pretrained.labels))
    classes, y = np.unique(known.y, return_inverse=True)
    loudness = armband.law.log_amplitudes(moments.means)[:, armband.law.amplitudes].sum(axis=1)
    if (classes == loudness.argmin()).all() or (len(classes) < 2 and not (declared or wanted)):
        return None
    placement = armband.estimate(moments.means[classes], class_means(known.x, y), declared=declared)
    return replace(
        pretrained,
        front=_placed_front(pretrained.front, placement),
        layers=_placed_layers(pretrained.layers, armband.layer_to_common(placement)),
        moments=armband.moments(moments, placement),
        placement=placement,
    )


def can_align(pretrained: Pipeline) -> bool:
    """Whether it has class moments, and a first layer that can take a turn and a gain."""
    return pretrained.moments is not None and isinstance(pretrained.layers[0], Affine | Lstm)


def too_few(aligned: Pipeline, own: LabelledWindows, *, declared: bool) -> bool:
    """Whether a classifier fitted on the wearer's windows is likely to be worse than `aligned`."""
    counts, classes = np.unique(own.y, return_counts=True)[1], len(aligned.labels)
    if own.y.max() >= classes:  # a new class needs a new classifier
        return False
    brief = np.median(counts) * aligned.front.hop / aligned.front.rate < MIN_SECONDS
    if not (brief or (declared and 2 * len(counts) < classes)):
        return False
    if np.mean(forward(aligned.layers, own.x).argmax(axis=1) == own.y) < MIN_ACCURACY:
        return False
    logger.warning(
        "the recordings are too few to train on, so only their turn and gain are taken. For more, "
        "record each gesture for a few seconds."
    )
    return True


def _placed_layers(layers: tuple[Layer, ...], undo: Affine) -> tuple[Layer, ...]:
    first = layers[0]
    if isinstance(first, Affine):
        return undo.then(first), *layers[1:]
    assert isinstance(first, Lstm)
    width = first.weights.shape[1]
    step = Affine(undo.weights[:width, :width], undo.bias[:width])
    gates = step.then(Affine(first.weights, first.bias))
    return replace(first, weights=gates.weights, bias=gates.bias), *layers[1:]


def _placed_front(front: FrontEnd, placement: Placement) -> FrontEnd:
    """`front` with the reference level and resting level that the placement implies."""
    ring = np.arange(len(front.channels))[None]

    def level(values: FloatArray) -> FloatArray:
        return placement.gain * placed(values, ring, placement.turn, mirrored=placement.mirrored)

    def adjusted(feature: Feature) -> Feature:
        return (
            replace(feature, rest=level(feature.rest)) if isinstance(feature, Envelope) else feature
        )

    return replace(
        front,
        features=tuple(map(adjusted, front.features)),
        reference_level=np.maximum(level(front.reference_level), 1.0),
    )
