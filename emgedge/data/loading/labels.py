"""Assigns a class to each sample, from a label column, from events or from a file name."""

import logging
import shlex
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array
from emgedge.data.limits import MAX_LABELS
from emgedge.data.loading import class_map
from emgedge.data.loading.names.scheme import classes_of, crossed, determines
from emgedge.data.readers.roles import Role, role_of
from emgedge.data.readers.table import Column, Event, Table
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.data.runs import run_starts, runs
from emgedge.data.wording import clean, folded, label_of, listing, natural_order
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

logger = logging.getLogger(__name__)

_MOST_CHANGES_UNQUESTIONED = 50
_SHORTEST_MEAN_RUN = 3


@dataclass(frozen=True, eq=False)
class Labelling:
    """The labels of one recording, before those of the others are known."""

    codes: Array
    """For each sample an index into `names`."""
    names: tuple[str, ...]
    """An empty name means no label."""


def constant(label: str | None, length: int) -> Labelling:
    """The same label, or none, for every sample."""
    return Labelling(np.zeros(length, np.uint8), (clean(label or ""),))


def from_column(table: Table, column: Column) -> Labelling:
    values = np.nan_to_num(column.values, nan=np.inf, posinf=np.inf, neginf=np.inf)
    starts = run_starts(values)
    if change_too_often(len(starts), len(values)):
        raise EmgedgeError(
            f"{table.name}: {table.title(column)} changes {len(starts) - 1} times in {len(values)} "
            "rows, unlike labels. Check --label-column, and that the rows are in order of time."
        )
    texts = column.texts
    cells = [texts[value] if texts else str(float(value)) for value in values[starts].tolist()]
    return from_runs(starts, cells, len(values))


def notes_on_rivals(table: Table, column: Column) -> tuple[str, ...]:
    """Compare a column that was chosen by its name with the others that are named like labels."""
    for other in table.columns:
        rival = other is not column and role_of(other.name) is Role.LABEL
        corrected = folded(column.name or "") == "restimulus"
        if not rival or corrected or len(other.values) != len(column.values):
            continue
        pair = [np.nan_to_num(c.values, nan=np.inf) for c in (column, other)]
        starts = np.union1d(*map(run_starts, pair))
        ours, theirs = (values[starts].tolist() for values in pair)
        titles = table.title(column), table.title(other)
        options = [f"--label-column {shlex.quote(c.name or '')}" for c in (column, other)]
        # What changes far more seldom than another label, and across it, may be the subject.
        if crossed(ours, theirs) and 2 * len(run_starts(pair[0])) <= len(run_starts(pair[1])):
            raise EmgedgeError(
                f"{table.name}: {' and '.join(titles)} could both hold the classes. Add "
                f"{options[0]} {classes_of(_distinct(column, ours))} or "
                f"{options[1]} {classes_of(_distinct(other, theirs))}."
            )
        if not (determines(ours, theirs) and determines(theirs, ours)):
            return (f"the classes are read from {titles[0]}. For {titles[1]}, add {options[1]}.",)
    return ()


def _distinct(column: Column, values: list[float]) -> list[str]:
    return [label_of(column.texts[int(v)] if column.texts else str(v)) for v in set(values)]


def change_too_often(run_count: int, length: int) -> bool:
    """Whether values with this many runs are a signal, or shuffled, rather than labels."""
    return run_count > max(_MOST_CHANGES_UNQUESTIONED, length / _SHORTEST_MEAN_RUN)


def from_runs(starts: Array, cells: Sequence[str], length: int) -> Labelling:
    """Each cell labels the samples from its start to the next."""
    codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    lengths = np.diff(starts, append=length)
    return Labelling(
        np.repeat([codes[cell] for cell in cells], lengths), tuple(map(label_of, codes))
    )


def from_events(name: str, events: Sequence[Event], times: Array) -> Labelling:
    """Labels for samples taken at `times`. Where events overlap, the later one counts.

    If some events have an end, those without one are instants and label nothing.
    """
    events = sorted([e for e in events if e.end is not None] or events, key=lambda e: e.start)
    # Half a step keeps an event that falls on a sample from being rounded past it.
    clock = np.maximum.accumulate(times) + np.ptp(times) / (2 * len(times))
    if events and events[0].start < times[0] - 1 and events[-1].start < times[0]:
        clock -= times[0]  # the events count from the start, and the clock from long before
    names = {"": 0}
    codes = np.zeros(len(times), np.int32)
    starts = np.searchsorted(clock, [event.start for event in events]).tolist()
    for event, start, following in zip(events, starts, [*starts[1:], len(times)], strict=False):
        stop = following if event.end is None else np.searchsorted(clock, event.end)
        codes[start:stop] = names.setdefault(label_of(event.label), len(names))
    if late := starts.count(len(times)):
        logger.warning(
            "%s: %d of %d events start after its end. Check that their times are in seconds, and "
            "the rate.",
            *(name, late, len(events)),
        )
    shown = np.isin(np.arange(len(names)), codes[run_starts(codes)])
    return Labelling(codes, tuple(n if used else "" for n, used in zip(names, shown, strict=True)))


def join(
    source: str, labellings: Sequence[Labelling], options: DataOptions
) -> tuple[tuple[str, ...], list[Array]]:
    """The classes in natural order, and for each sample an index into them or `UNLABELLED`."""
    filler = clean(options.unlabelled or "")
    mapping = class_map.parse(options.classes) or class_map.ClassMap()
    found = {name for labelling in labellings for name in labelling.names if name}
    if found and (unused := mapping.unused(found)):
        logger.warning("%s: in --classes, nothing matches %s.", source, listing(unused))
    named = [[mapping(name) or filler for name in labelling.names] for labelling in labellings]
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for labelling, names in zip(labellings, named, strict=True):
        for code in np.unique(labelling.codes[run_starts(labelling.codes)]).tolist():
            if names[code]:
                spellings[folded(names[code])][names[code]] += 1
    if len(spellings) > MAX_LABELS:
        raise EmgedgeError(
            f"{source}: {len(spellings)} classes, but at most {MAX_LABELS} are read. Check "
            "--label-column or --pattern."
        )
    for label in filter(None, map(label_of, (options.ignore or "").split(","))):
        if spellings.pop(folded(label), None) is None and spellings:
            logger.warning("%s: --ignore %s matches no label.", source, label)
    classes = tuple(natural_order(map(_usual_spelling, spellings.values())))
    _warn_of_look_alikes(classes)
    index = {folded(label): number for number, label in enumerate(classes)}
    return classes, [
        np.array([index.get(folded(name), UNLABELLED) for name in names], np.int32)[labelling.codes]
        for labelling, names in zip(labellings, named, strict=True)
    ]


def trimmed(dataset: Dataset, milliseconds: float) -> Dataset:
    """Remove the labels just after each cue, during the subject's reaction time (`--trim`)."""
    length = round(milliseconds * dataset.rate / 1000)
    recordings = []
    for recording in dataset.recordings:
        labels = recording.labels.copy()
        for start, stop in runs(recording.labels):
            labels[start : min(stop, start + length)] = UNLABELLED
        recordings.append(replace(recording, labels=labels))
    return replace(dataset, recordings=tuple(recordings))


def _usual_spelling(spellings: Counter[str]) -> str:
    usual = max(spellings, key=lambda name: (spellings[name], name))
    if len(spellings) > 1:
        variants = listing(f"'{name}'" for name in sorted(spellings))
        logger.warning("%s differ only in case, so they are one class, '%s'.", variants, usual)
    return usual


def _warn_of_look_alikes(classes: tuple[str, ...]) -> None:
    seen: dict[str, str] = {}
    for name in classes:
        similar = seen.setdefault(folded(unicodedata.normalize("NFKC", name)).rstrip("."), name)
        if similar != name:
            logger.warning(
                "%r and %r are two classes. If they are one, spell them alike.", similar, name
            )
