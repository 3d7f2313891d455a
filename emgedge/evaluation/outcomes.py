"""A model's decisions on labelled recordings, paired with the true classes."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray, Int64Array
from emgedge.compiler import Model
from emgedge.data import Dataset
from emgedge.data.recording import UNLABELLED
from emgedge.data.runs import runs
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.evaluation.events import Tally, tally
from emgedge.evaluation.streams import Playback, playbacks
from emgedge.fixed.classifiers.decision import NO_DECISION

logger = logging.getLogger(__name__)


class NoWindowsError(EmgedgeError):
    """There is nothing to score."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One row per labelled window, in order of time. A decision may be `NO_DECISION`."""

    labels: tuple[str, ...]
    """What `truth`, `integer` and `floating` are indices into."""
    truth: Int64Array
    integer: Int64Array
    floating: Int64Array
    probabilities: Array
    """The integer program's probabilities, with one column per label."""
    follows: BoolArray
    """Whether the window comes one hop after that of the previous row."""
    delays: FloatArray
    """In seconds, one per gesture onset and not per window: see `onset_delays`."""
    reasons: Int64Array
    """The integer program's `Reason` for each window."""
    repetitions: Int64Array
    rest: str | None = None
    events: tuple[tuple[Tally, Tally], ...] = ()
    """For each stream of a model with events: how they fare, and how its raw decisions do."""


def collect_outcomes(
    model: Model, dataset: Dataset, rest: str | None = None, *, stream: bool = False
) -> Outcomes:
    """Run the integer program and the float pipeline. Classes are matched by their text.

    The labels are the model's, then those that only the recordings have. Rest is the class `rest`,
    or else the model's resting class, or else the one called so. For `stream`, see `playbacks`.
    """
    labels = tuple(dict.fromkeys(model.labels + dataset.labels))
    rest = resting_class(labels, model.options.rest if rest is None else rest)
    renumber = np.array([*map(labels.index, dataset.labels), UNLABELLED], dtype=np.int64)
    parts = [
        _of_playback(model, playback, renumber, labels, rest)
        for playback in playbacks(dataset, stream)
        if (playback.truth(model.pipeline.front) != UNLABELLED).any()
    ]
    if not parts:
        raise NoWindowsError(
            f"{dataset.source}: no labelled recording is as long as the model's window. "
            "Use longer recordings, or train with a shorter --window."
        )
    outcomes = pool(parts, labels)
    _warn_of_unknown_classes(outcomes, len(model.labels), dataset.source)
    return outcomes


def resting_class(labels: Sequence[str], named: str | None) -> str | None:
    if named is None:
        return next((label for label in labels if label.casefold() == "rest"), None)
    if named not in labels:
        raise unknown_name("resting class", named, labels)
    return named


def pool(parts: Sequence[Outcomes], labels: tuple[str, ...]) -> Outcomes:
    """Concatenate `parts`. Each has the same `labels`, in any order."""
    rows = []
    for part in parts:
        renumber = np.array([*map(labels.index, part.labels), NO_DECISION], dtype=np.int64)
        classes = (renumber[values] for values in (part.truth, part.integer, part.floating))
        probabilities = part.probabilities[:, np.argsort(renumber[:-1])]
        others = (part.follows, part.delays, part.reasons, part.repetitions)
        rows.append((*classes, probabilities, *others))
    columns: list[Any] = [np.concatenate(column) for column in zip(*rows, strict=True)]
    events = tuple(pair for part in parts for pair in part.events)
    return replace(Outcomes(labels, *columns), rest=parts[0].rest, events=events)


def onset_delays(classes: Array, moments: Array, decided: Array, rest: int) -> FloatArray:
    """The samples from each gesture's onset to its first correct decision, or NaN if none comes.

    `classes` has one entry per sample, and `decided` one for each sample index in `moments`. A
    gesture that is under way when the recording begins has no known onset.
    """
    delays = []
    for start, stop in runs(classes)[1:]:
        first, last = np.searchsorted(moments, (start, stop))
        if classes[start] not in (UNLABELLED, rest):
            right = moments[first:last][decided[first:last] == classes[start]]
            delays.append(right[0] - start if right.size else np.nan)
    return np.array(delays, dtype=np.float64)


def _of_playback(
    model: Model,
    playback: Playback,
    renumber: Int64Array,
    labels: tuple[str, ...],
    rest: str | None,
) -> Outcomes:
    samples, truth = playback.samples, renumber[playback.truth(model.pipeline.front)]
    kept = np.flatnonzero(truth != UNLABELLED)
    integer = model.predict(samples)
    resting = UNLABELLED if rest is None else labels.index(rest)
    delays = [
        onset_delays(renumber[recording.labels], integer.sample - start, integer.label, resting)
        for recording, start in zip(playback.recordings, playback.edges, strict=False)
    ]
    events = []
    if (rule := model.head.events) is not None and integer.active is not None:
        classes = renumber[np.concatenate([recording.labels for recording in playback.recordings])]
        debounced, raw = (
            tally(classes, integer.sample, active, rule.rest, model.rate)
            for active in (integer.active, integer.label)
        )
        events.append((debounced, raw))
    unknown = len(labels) - len(model.labels)
    return Outcomes(
        labels,
        truth[kept],
        integer.label[kept],
        model.predict_float(samples).label[kept],
        np.pad(integer.probabilities[kept].astype(np.int32), ((0, 0), (0, unknown))),
        np.diff(kept, prepend=kept[0]) == 1,
        np.concatenate(delays) / model.rate,
        integer.reason[kept],
        playback.repetitions(model.pipeline.front)[kept],
        rest,
        tuple(events),
    )


def _warn_of_unknown_classes(outcomes: Outcomes, known: int, source: str) -> None:
    unknown = outcomes.truth[outcomes.truth >= known]
    if unknown.size:
        logger.warning(
            "%s: the model does not know %s, so %d of %d windows count as wrong. It knows %s.",
            source,
            ", ".join(f"'{outcomes.labels[index]}'" for index in np.unique(unknown)),
            unknown.size,
            outcomes.truth.size,
            ", ".join(f"'{label}'" for label in outcomes.labels[:known]),
        )
