"""From a pipeline trained on other people, and a new wearer's recordings, to the wearer's own."""

import logging
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from emgedge.arrays import Array, BoolArray, FloatArray
from emgedge.data.recording import Dataset
from emgedge.errors import EmgedgeError
from emgedge.features import Envelope, Statistic
from emgedge.features.sequence import Raw, Steps
from emgedge.layers import Layer
from emgedge.layers.markov import Markov
from emgedge.models import fit_model
from emgedge.models.adaptation import RELEARNT, ClassMoments, measure_moments
from emgedge.models.adaptation.alignment import Alignment
from emgedge.models.adaptation.blending import DEFAULT_WORTH, Windows, blend, choose_worth, shares
from emgedge.models.adaptation.relearning import relearn, with_reminders
from emgedge.models.adaptation.states import drawn_towards
from emgedge.options.training import TrainOptions
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.pipeline import Pipeline
from emgedge.pipeline.table import tabulate
from emgedge.pipeline.wearer import count_repetitions, levelled, shown_labels

logger = logging.getLogger(__name__)


def adapt(prior: Pipeline, dataset: Dataset, options: TrainOptions) -> tuple[Pipeline, FloatArray]:
    """The wearer's pipeline, and feature vectors of every class for its number formats.

    `options` are those that the prior was trained with.
    """
    shown = shown_labels(prior, dataset)
    signals = [prior.front.signal(recording.samples) for recording in dataset.recordings]
    front = levelled(prior, dataset, signals, shown, options)
    table = tabulate(front, dataset, signals)
    if (table.x[0] == table.x).all():
        raise EmgedgeError(
            f"{dataset.source}: the features are the same in every window. "
            "Check that the recordings hold a signal."
        )
    classes = np.array([prior.labels.index(label) for label in table.labels])
    own = Windows(table.x, classes[table.y], table.repetitions)
    repetitions, random = count_repetitions(dataset), np.random.default_rng(options.seed)
    with threadpool_limits(limits=1):
        if prior.moments is None:
            alignment, windows = _by_force(prior, front, own, repetitions, random)
        else:
            alignment, windows = _by_moments(prior.moments, front, own, repetitions, random)
    layers = _fit(prior, alignment, windows, classes, options)
    moments = None if prior.moments is None else measure_moments(windows.x, windows.y, front.steps)
    pipeline = replace(prior, front=front, layers=layers, moments=moments, adapted=True)
    return pipeline, np.vstack([own.x, windows.x[~np.isin(windows.y, classes)]])


def _by_moments(
    moments: ClassMoments,
    front: FrontEnd,
    own: Windows,
    repetitions: int,
    random: np.random.Generator,
) -> tuple[Alignment, Windows]:
    alignment = Alignment.between(moments, own.x, own.y, _proportional(front), front.steps)
    moments = alignment.moments(moments)
    worth = choose_worth(moments, own, repetitions)
    logger.info(
        "The prior's share of the class means is %.0f %%, %s.",
        100 * shares(worth, repetitions, own.x)[0],
        "chosen on held-out repetitions" if repetitions > 1 else "the default for one repetition",
    )
    return alignment, blend(moments, own, worth, repetitions, random)


def _by_force(
    prior: Pipeline, front: FrontEnd, own: Windows, repetitions: int, random: np.random.Generator
) -> tuple[Alignment, Windows]:
    """For a sequence that has no moments."""
    (feature,) = front.features
    logarithmic = isinstance(feature, Steps) and feature.log
    gain = front.full_force / prior.front.full_force
    channels = [column.channels[0] for _, _, column in front.origins]
    alignment = Alignment.of_amplitudes(gain[channels], logarithmic=logarithmic)
    layers = alignment.layers(prior.layers)
    if isinstance(feature, Raw) and isinstance(layers[0], Markov):
        own = drawn_towards(layers[0], own, shares(DEFAULT_WORTH, repetitions, own.x)[0])
    return alignment, with_reminders(layers, own, front.steps, random, logarithmic=logarithmic)


def _fit(
    prior: Pipeline, alignment: Alignment, windows: Windows, shown: Array, options: TrainOptions
) -> tuple[Layer, ...]:
    name, params, seed = options.model, options.param, options.seed
    if name in RELEARNT:
        return relearn(name, alignment.layers(prior.layers), windows, shown, params, seed)
    return fit_model(name, *windows, project=options.project, params=params, seed=seed)


def _proportional(front: FrontEnd) -> BoolArray:
    """The columns that a louder wearer multiplies, rather than adds to."""
    features = (feature for feature, _, _ in front.origins)
    return np.array(
        [
            isinstance(f, Envelope) or (isinstance(f, Statistic | Steps) and not f.log)
            for f in features
        ]
    )
