"""Adapts a pipeline that was pretrained on other people to a new wearer's recordings."""

import logging
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from emgedge.arrays import BoolArray, FloatArray
from emgedge.data.recording import Dataset
from emgedge.errors import EmgedgeError
from emgedge.features import Envelope, Statistic
from emgedge.features.magnitude import Magnitude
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
    synthetic,
)
from emgedge.models.adaptation.new_classes import confusable, with_new_classes, with_new_states
from emgedge.models.adaptation.pseudo_rehearsal import with_rehearsal_samples
from emgedge.models.adaptation.states import reinitialised, shrunk_towards
from emgedge.models.neural.rllgmn import trained
from emgedge.models.registry import make_estimator
from emgedge.options.training import TrainOptions, robust_parts
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.pipeline import Pipeline
from emgedge.pipeline.robustness import with_robust_parts
from emgedge.pipeline.table import Table, tabulate
from emgedge.pipeline.training import fit_classifier
from emgedge.pipeline.wearer import (
    adapted_labels,
    count_repetitions,
    quoted,
    recorded_labels,
    with_wearer_levels,
)
from emgedge.pipeline.wearer_effort import with_scaled_amplitudes
from emgedge.pipeline.wearer_placement import aligned_to, too_few

logger = logging.getLogger(__name__)


def adapt(
    pretrained: Pipeline,
    dataset: Dataset,
    options: TrainOptions,
    *,
    declared: bool = False,
    align_only: bool = False,
) -> tuple[Pipeline, FloatArray]:
    """The adapted pipeline, and feature vectors of every class from which to choose its scales.

    `options` are those of the pretrained model. `declared` says that the channels form a ring.
    `align_only` takes nothing from the wearer but a turn and a gain.
    """
    recorded = recorded_labels(pretrained, dataset)
    labels = adapted_labels(pretrained, recorded, dataset.source, may_add=not align_only)
    signals = [pretrained.front.signal(recording.samples) for recording in dataset.recordings]
    front = with_wearer_levels(pretrained, dataset, signals, recorded, options)
    table = tabulate(front, dataset, signals)
    if (table.x[0] == table.x).all():
        raise EmgedgeError(
            f"{dataset.source}: the features are the same in every window. "
            "Check that the recordings hold a signal."
        )
    classes = np.array([labels.index(label) for label in table.labels])
    own = LabelledWindows(table.x, classes[table.y], table.repetitions)
    random = np.random.default_rng(options.seed)
    with threadpool_limits(limits=1):
        aligned = aligned_to(pretrained, own, declared=declared, wanted=align_only)
        if aligned is not None and (align_only or too_few(aligned, own, declared=declared)):
            assert aligned.moments is not None
            pipeline, refitted = aligned, classes[:0]
            table = _table(aligned.front, synthetic(aligned.moments, random), labels, options)
        elif align_only:
            raise EmgedgeError(
                f"{dataset.source}: rest alone shows neither a turn nor a gain. Record a few "
                "seconds of some gestures."
            )
        else:
            start, refitted = aligned or replace(pretrained, placement=None), classes
            pipeline, table = _refitted(start, front, own, labels, dataset, options, random)
        pipeline = with_robust_parts(replace(pipeline, adapted=True), table, dataset, options)
    unseen = ~np.isin(table.y, refitted) | (table.efforts is not None and table.efforts > 0)
    return pipeline, np.vstack([own.x, table.x[unseen]])


def _refitted(
    pretrained: Pipeline,
    front: FrontEnd,
    own: LabelledWindows,
    labels: tuple[str, ...],
    dataset: Dataset,
    options: TrainOptions,
    random: np.random.Generator,
) -> tuple[Pipeline, Table]:
    """The pipeline with a classifier for the wearer, and the windows that it was fitted on."""
    if missing := [label for c, label in enumerate(labels) if c not in own.y]:
        logger.warning(
            "%s: no window of %s, so the pretrained model stands in. Expect more errors there.",
            *(dataset.source, quoted(missing)),
        )
    repetitions, moments, old = count_repetitions(dataset), None, len(pretrained.labels)
    if pretrained.moments is None:
        windows, start = _by_pseudo_rehearsal(pretrained, front, own, repetitions, random)
    else:
        windows, start = _blended(pretrained.moments, front, own, repetitions, random), None
        moments = measure_moments(windows.x, windows.y, front.steps)
        for new, alike in confusable(windows.x, windows.y, old).items():
            logger.warning(
                "%s: the new class '%s' can hardly be told from '%s'. If they are the same "
                "gesture, rename its recordings and adapt again.",
                *(dataset.source, labels[new], labels[alike]),
            )
    table = _table(front, windows, labels, options)
    layers = _fitted(table, start, options, front.steps)
    return replace(pretrained, front=front, layers=layers, labels=labels, moments=moments), table


def _table(
    front: FrontEnd, windows: LabelledWindows, labels: tuple[str, ...], options: TrainOptions
) -> Table:
    """The windows as if each repetition of each class were one recording, at every effort."""
    x, y, repetitions = windows
    recordings = np.unique(np.column_stack([repetitions, y]), axis=0, return_inverse=True)[1]
    ends = front.window - 1 + front.hop * np.arange(len(y))
    table = Table(x, y, repetitions, recordings.ravel(), ends, labels)
    if "effort" in robust_parts(options):
        return with_scaled_amplitudes(front, table, options.rest)
    return table


def _fitted(
    table: Table, start: Markov | None, options: TrainOptions, steps: int
) -> tuple[Layer, ...]:
    """The classifier, trained from scratch unless there are states to `start` from."""
    if start is not None:
        settings = make_estimator(options.model, options.param, options.seed, steps)
        return trained(settings, start, table.x, table.y)
    return fit_classifier(table, options, steps)


def _blended(
    moments: ClassMoments,
    front: FrontEnd,
    own: LabelledWindows,
    repetitions: int,
    random: np.random.Generator,
) -> LabelledWindows:
    known, strength = own.rows(own.y < len(moments.counts)), DEFAULT_STRENGTH
    alignment = Alignment.between(moments, known.x, known.y, _proportional(front), front.steps)
    moments = alignment.moments(moments)
    if len(known.y):
        strength = choose_strength(moments, known, repetitions)
        logger.info(
            "The pretrained model's weight in the class means is %.0f %%, %s.",
            100 * blend_weights(strength, repetitions, own.x)[0],
            "chosen on held-out repetitions"
            if repetitions > 1
            else "the default for one repetition",
        )
    return blend(with_new_classes(moments, own.x, own.y), own, strength, repetitions, random)


def _by_pseudo_rehearsal(
    pretrained: Pipeline,
    front: FrontEnd,
    own: LabelledWindows,
    repetitions: int,
    random: np.random.Generator,
) -> tuple[LabelledWindows, Markov | None]:
    """The training windows of a sequence model without moments, and an R-LLGMN's first states."""
    (feature,), first = front.features, pretrained.layers[0]
    logarithmic = isinstance(feature, Steps) and feature.log
    gain = front.reference_level / pretrained.front.reference_level
    channels = [column.channels[0] for _, _, column in front.origins]
    alignment = Alignment.of_amplitudes(gain[channels], logarithmic=logarithmic)
    states = alignment.recurrence(first) if isinstance(first, Markov) else None
    classes = max(len(pretrained.labels), int(own.y.max()) + 1)
    if states is not None and classes > len(pretrained.labels):
        states = with_new_states(states, classes)
    elif states is not None and isinstance(feature, Raw):
        own = shrunk_towards(states, own, blend_weights(DEFAULT_STRENGTH, repetitions, own.x)[0])
    steps = front.steps
    windows = with_rehearsal_samples(
        pretrained.layers, alignment, own, steps, random, logarithmic=logarithmic
    )
    return windows, None if states is None else reinitialised(states, windows, np.unique(own.y))


def _proportional(front: FrontEnd) -> BoolArray:
    """The columns that a change of signal amplitude multiplies, rather than shifts."""
    features = (feature for feature, _, _ in front.origins)
    return np.array(
        [
            isinstance(f, Envelope) or (isinstance(f, Statistic | Steps | Magnitude) and not f.log)
            for f in features
        ]
    )
