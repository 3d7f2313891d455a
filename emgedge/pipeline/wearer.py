"""A pretrained model's front end on a new wearer's recordings."""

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


def recorded_labels(pretrained: Pipeline, dataset: Dataset) -> list[str]:
    """The classes that fill a window. The pretrained model must know them all."""
    classes = pretrained.front.window_classes(dataset)
    recorded = [dataset.labels[c] for c in np.unique(classes) if c != UNLABELLED]
    if not recorded:
        raise EmgedgeError(
            f"{dataset.source}: no labelled recording is as long as the model's window of "
            f"{1000 * pretrained.front.window / pretrained.front.rate:g} ms. Record for longer."
        )
    if unknown := [f"'{label}'" for label in recorded if label not in pretrained.labels]:
        raise EmgedgeError(
            f"{dataset.source}: the pretrained model has no class {listing(unknown)}; it "
            f"knows "
            f"{listing(pretrained.labels)}. Rename or leave out those recordings, or train "
            "a new model."
        )
    if missing := [f"'{label}'" for label in pretrained.labels if label not in recorded]:
        logger.warning(
            "%s: no window of %s, so the pretrained model stands in. Expect more errors there.",
            *(dataset.source, listing(missing)),
        )
    return recorded


def count_repetitions(dataset: Dataset) -> int:
    """The median number of repetitions per class. Segments of one contraction count once."""
    contractions = Counter(
        label for r in dataset.recordings for label in r.labels[run_starts(r.labels)].tolist()
    )
    numbered = Counter(c for classes in classes_by_repetition(dataset).values() for c in classes)
    return int(np.median([min(count, contractions[label]) for label, count in numbered.items()]))


def with_wearer_levels(
    pretrained: Pipeline,
    dataset: Dataset,
    signals: Sequence[FloatArray],
    recorded: Sequence[str],
    options: TrainOptions,
) -> FrontEnd:
    """The pretrained front end, with the wearer's reference level and resting level.

    If some classes were not recorded, the strongest gesture may be among them, so the reference
    level can then only rise.
    """
    front, complete = pretrained.front, len(recorded) == len(pretrained.labels)
    rest = options.rest if options.rest in recorded else None
    dropped = tuple(c for c in range(len(front.channels)) if c not in front.used_channels)
    levels = measure_levels(front, dataset, signals, rest, dropped)
    reference = (
        levels.reference_level
        if complete
        else np.maximum(levels.reference_level, front.reference_level)
    )

    def adjusted(feature: Feature) -> Feature:
        if isinstance(feature, Raw) and feature.reference_level is not None:
            return replace(feature, reference_level=reference)
        if isinstance(feature, Envelope) and options.subtract_rest and (complete or rest):
            return replace(feature, rest=levels.rest)
        return feature

    return replace(front, features=tuple(map(adjusted, front.features)), reference_level=reference)
