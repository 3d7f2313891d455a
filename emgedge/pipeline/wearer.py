"""A pretrained model's front end on a new wearer's recordings."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.data.repetitions import classes_by_repetition
from emgedge.data.runs import run_starts
from emgedge.data.wording import folded, listing
from emgedge.errors import EmgedgeError
from emgedge.features import Envelope, Feature
from emgedge.features.sequence import Raw
from emgedge.fixed.classifiers.decision import MAX_CLASSES
from emgedge.options.training import TrainOptions
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.levels import measure_levels
from emgedge.pipeline.pipeline import Pipeline

logger = logging.getLogger(__name__)

MIN_SIMILARITY = 0.75
"""Of two spellings, as `difflib` measures it: one wrong letter in four."""


def recorded_labels(pretrained: Pipeline, dataset: Dataset) -> list[str]:
    """The classes that fill a window."""
    classes = pretrained.front.window_classes(dataset)
    recorded = [dataset.labels[c] for c in np.unique(classes) if c != UNLABELLED]
    if not recorded:
        raise EmgedgeError(
            f"{dataset.source}: no labelled recording is as long as the model's window of "
            f"{1000 * pretrained.front.window / pretrained.front.rate:g} ms. Record for longer."
        )
    return recorded


def adapted_labels(
    pretrained: Pipeline, recorded: Sequence[str], source: str, *, may_add: bool
) -> tuple[str, ...]:
    """The pretrained model's classes, which keep their indices, and then the new ones."""
    old = pretrained.labels
    new = [label for label in recorded if label not in old]
    if new and not may_add:
        raise EmgedgeError(
            f"{source}: the pretrained model has no class {quoted(new)}; it knows {listing(old)}. "
            "Rename or leave out those recordings, or leave out --align-only to add new gestures."
        )
    if len(new) == len(recorded) >= len(old):  # the same gestures under other names
        raise EmgedgeError(
            f"{source}: the pretrained model has no class {quoted(new)}; it knows {listing(old)}. "
            "Rename those recordings. If all are new gestures, add one that the model knows."
        )
    if len(old) + len(new) > MAX_CLASSES:
        raise EmgedgeError(
            f"{source}: {len(old) + len(new)} classes with the new ones, but at most "
            f"{MAX_CLASSES} fit. Check how the recordings are labelled."
        )
    if new:
        logger.warning(
            "%s: the pretrained model has no class %s, so %s added.",
            *(source, quoted(new), "it is" if len(new) == 1 else "they are"),
        )
    for label in new:
        if alike := [name for name in old if _spelt_alike(label, name)]:
            logger.warning(
                "%s: the new class '%s' is spelt nearly like %s. If it is the same gesture, "
                "rename its recordings and adapt again.",
                *(source, label, quoted(alike)),
            )
    return (*old, *new)


def quoted(labels: Sequence[str]) -> str:
    return listing(f"'{label}'" for label in labels)


def _spelt_alike(one: str, other: str) -> bool:
    """Labels that differ in a number, as `grip3` and `grip4`, are not misspelt."""
    one, other = folded(one), folded(other)
    numbers = [[int(n) for n in re.findall(r"\d{1,18}", name)] for name in (one, other)]
    if all(numbers):
        if numbers[0] != numbers[1]:
            return False
        one, other = (re.sub(r"\d+", "0", name) for name in (one, other))
    return SequenceMatcher(None, one, other).ratio() >= MIN_SIMILARITY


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
    front, complete = pretrained.front, set(pretrained.labels) <= set(recorded)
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
