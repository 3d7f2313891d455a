"""Adapts a pipeline that was pretrained on other people to a new wearer's recordings."""

import logging
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from emgedge.arrays import BoolArray, FloatArray
from emgedge.data.recording import Dataset
from emgedge.errors import EmgedgeError
from emgedge.features import Envelope, Statistic
from emgedge.features.sequence import Raw, Steps
from emgedge.layers import Layer
from emgedge.layers.markov import Markov
from emgedge.models.adaptation import ClassMoments, measure_moments
from emgedge.models.adaptation.alignment import Alignment
from emgedge.models.adaptation.blending import (
    DEFAULT_STRENGTH,
    LabelledWindows,
    blend,
    blend_weights,
    choose_strength,
)
from emgedge.models.adaptation.pseudo_rehearsal import with_rehearsal_samples
from emgedge.models.adaptation.states import reinitialised, shrunk_towards
from emgedge.models.neural.rllgmn import trained
from emgedge.models.registry import make_estimator
from emgedge.options.training import TrainOptions
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.pipeline import Pipeline
from emgedge.pipeline.table import tabulate
from emgedge.pipeline.training import fit_layers
from emgedge.pipeline.wearer import count_repetitions, recorded_labels, with_wearer_levels

logger = logging.getLogger(__name__)


def adapt(
    pretrained: Pipeline, dataset: Dataset, options: TrainOptions
) -> tuple[Pipeline, FloatArray]:
    """The adapted pipeline, and feature vectors of every class from which to choose its scales.

    `options` are those of the pretrained model.
    """
    recorded = recorded_labels(pretrained, dataset)
    signals = [pretrained.front.signal(recording.samples) for recording in dataset.recordings]
    front = with_wearer_levels(pretrained, dataset, signals, recorded, options)
    table = tabulate(front, dataset, signals)
    if (table.x[0] == table.x).all():
        raise EmgedgeError(
            f"{dataset.source}: the features are the same in every window. "
            "Check that the recordings hold a signal."
        )
    classes = np.array([pretrained.labels.index(label) for label in table.labels])
    own = LabelledWindows(table.x, classes[table.y], table.repetitions)
    repetitions, random = count_repetitions(dataset), np.random.default_rng(options.seed)
    with threadpool_limits(limits=1):
        if pretrained.moments is None:
            windows, layers = _by_pseudo_rehearsal(
                pretrained, front, own, repetitions, options, random
            )
        else:
            windows = _blended(pretrained.moments, front, own, repetitions, random)
            layers = fit_layers(*windows, options, front.steps)
    moments = (
        None if pretrained.moments is None else measure_moments(windows.x, windows.y, front.steps)
    )
    pipeline = replace(pretrained, front=front, layers=layers, moments=moments, adapted=True)
    return pipeline, np.vstack([own.x, windows.x[~np.isin(windows.y, classes)]])


def _blended(
    moments: ClassMoments,
    front: FrontEnd,
    own: LabelledWindows,
    repetitions: int,
    random: np.random.Generator,
) -> LabelledWindows:
    alignment = Alignment.between(moments, own.x, own.y, _proportional(front), front.steps)
    moments = alignment.moments(moments)
    strength = choose_strength(moments, own, repetitions)
    logger.info(
        "The pretrained model's weight in the class means is %.0f %%, %s.",
        100 * blend_weights(strength, repetitions, own.x)[0],
        "chosen on held-out repetitions" if repetitions > 1 else "the default for one repetition",
    )
    return blend(moments, own, strength, repetitions, random)


def _by_pseudo_rehearsal(
    pretrained: Pipeline,
    front: FrontEnd,
    own: LabelledWindows,
    repetitions: int,
    options: TrainOptions,
    random: np.random.Generator,
) -> tuple[LabelledWindows, tuple[Layer, ...]]:
    """Adapt a sequence model without class moments. Returns the training windows and the layers."""
    (feature,), first = front.features, pretrained.layers[0]
    logarithmic = isinstance(feature, Steps) and feature.log
    gain = front.reference_level / pretrained.front.reference_level
    channels = [column.channels[0] for _, _, column in front.origins]
    alignment = Alignment.of_amplitudes(gain[channels], logarithmic=logarithmic)
    states = alignment.recurrence(first) if isinstance(first, Markov) else None
    if states is not None and isinstance(feature, Raw):
        own = shrunk_towards(states, own, blend_weights(DEFAULT_STRENGTH, repetitions, own.x)[0])
    steps = front.steps
    windows = with_rehearsal_samples(
        pretrained.layers, alignment, own, steps, random, logarithmic=logarithmic
    )
    if states is None:
        return windows, fit_layers(*windows, options, front.steps)
    settings = make_estimator(options.model, options.param, options.seed, steps)
    start = reinitialised(states, windows, np.unique(own.y))
    return windows, trained(settings, start, windows.x, windows.y)


def _proportional(front: FrontEnd) -> BoolArray:
    """The columns that a change of signal amplitude multiplies, rather than shifts."""
    features = (feature for feature, _, _ in front.origins)
    return np.array(
        [
            isinstance(f, Envelope) or (isinstance(f, Statistic | Steps) and not f.log)
            for f in features
        ]
    )
