"""A prior's front end on a new wearer's recordings."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.data.repetitions import classes_by_repetition
from emgedge.data.runs import run_starts
from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError
from emgedge.features import Envelope, Feature
from emgedge.features.sequence import Raw
from emgedge.options.training import TrainOptions
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.levels import measure_levels
from emgedge.pipeline.pipeline import Pipeline

logger = logging.getLogger(__name__)


def shown_labels(prior: Pipeline, dataset: Dataset) -> list[str]:
    """The classes that fill a window. The prior must know them all."""
    classes = prior.front.window_classes(dataset)
    shown = [dataset.labels[c] for c in np.unique(classes) if c != UNLABELLED]
    if not shown:
        raise EmgedgeError(
            f"{dataset.source}: no labelled recording is as long as the model's window of "
            f"{1000 * prior.front.window / prior.front.rate:g} ms. Record for longer."
        )
    if unknown := [f"'{label}'" for label in shown if label not in prior.labels]:
        raise EmgedgeError(
            f"{dataset.source}: the prior has no class {listing(unknown)}; it knows "
            f"{listing(prior.labels)}. Rename or leave out those recordings, or train a new model."
        )
    if missing := [f"'{label}'" for label in prior.labels if label not in shown]:
        logger.warning(
            "%s: no window of %s, so the prior stands in. Expect more errors there.",
            *(dataset.source, listing(missing)),
        )
    return shown


def count_repetitions(dataset: Dataset) -> int:
    """How often the typical class was shown. The parts of one long showing count once."""
    showings = Counter(
        label for r in dataset.recordings for label in r.labels[run_starts(r.labels)].tolist()
    )
    numbered = Counter(c for classes in classes_by_repetition(dataset).values() for c in classes)
    return int(np.median([min(count, showings[label]) for label, count in numbered.items()]))


def levelled(
    prior: Pipeline,
    dataset: Dataset,
    signals: Sequence[FloatArray],
    shown: Sequence[str],
    options: TrainOptions,
) -> FrontEnd:
    """The prior's front end, with the wearer's full force and resting level.

    The strongest gesture may be among those not shown, and then full force can only rise.
    """
    front, complete = prior.front, len(shown) == len(prior.labels)
    rest = options.rest if options.rest in shown else None
    dropped = tuple(c for c in range(len(front.channels)) if c not in front.used_channels)
    levels = measure_levels(front, dataset, signals, rest, dropped)
    full_force = levels.full_force if complete else np.maximum(levels.full_force, front.full_force)

    def adjusted(feature: Feature) -> Feature:
        if isinstance(feature, Raw) and feature.full_force is not None:
            return replace(feature, full_force=full_force)
        if isinstance(feature, Envelope) and options.subtract_rest and (complete or rest):
            return replace(feature, rest=levels.rest)
        return feature

    return replace(front, features=tuple(map(adjusted, front.features)), full_force=full_force)
