"""Which repetition each sample belongs to.

Samples first get the number that the user would give them, which `--where rep=` selects by.
`renumber` then turns these into the numbers from 0 that `Recording.repetitions` promises.
"""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from emgedge.arrays import Array
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.data.runs import run_starts, runs
from emgedge.data.table import Column, Table
from emgedge.data.wording import natural_order
from emgedge.errors import EmgedgeError

_PARTS = 4
"""Into how many parts a lone repetition is cut, if no other class sets the number."""
_SHORTEST_PART_SECONDS = 0.5
_REST_SHARE = 0.9
"""A class is the rest between gestures if this share of the label changes lead to or from it."""


def number(
    labels: list[Array], names: list[str | None], columns: list[Array | None]
) -> list[Array]:
    """The user's numbers for each recording: from its column, its `rep` field, or by counting."""
    distinct = natural_order(name for name in names if name is not None)
    if all(re.fullmatch(r"\d{1,18}", name) for name in distinct):
        named = {name: int(name) for name in distinct}
    else:
        named = {name: index for index, name in enumerate(distinct, 1)}
    shown = Counter[int]()
    numbers = []
    for classes, name, column in zip(labels, names, columns, strict=True):
        if column is not None:
            numbers.append(_share_pauses(column, classes))
        elif name is not None:
            numbers.append(np.broadcast_to(np.int64(named[name]), len(classes)))
        else:
            numbers.append(_count_showings(classes, shown))
    return numbers


def read_column(table: Table, column: Column) -> Array:
    """The numbers in a column of repetitions; text is numbered from 1 as it comes."""
    if column.texts is not None:
        return column.values.astype(np.int64) + 1
    valid = (np.abs(column.values) < 2.0**62) & (column.values == np.round(column.values))
    if not valid.all():
        raise EmgedgeError(
            f"{table.place(int(valid.argmin()))}: {table.title(column)} must hold whole numbers. "
            "Fix or remove the row."
        )
    return column.values.astype(np.int64)


def classes_by_repetition(dataset: Dataset) -> dict[int, set[int]]:
    """For each repetition with labelled samples, the classes in it."""
    classes = defaultdict(set)
    for recording in dataset.recordings:
        starts = np.union1d(run_starts(recording.labels), run_starts(recording.repetitions))
        for start in starts[recording.labels[starts] != UNLABELLED]:
            classes[int(recording.repetitions[start])].add(int(recording.labels[start]))
    return dict(classes)


def renumber(dataset: Dataset) -> Dataset:
    """Count repetitions from 0, so that each covers as many classes as it can.

    Numbers that run on from class to class (fist_1, open_2, fist_3) are counted within each class.
    A class with a single repetition is cut into contiguous parts, so that some can be held out.
    """
    classes = classes_by_repetition(dataset)
    shared = sorted(classes)
    own = defaultdict(list)
    for repetition in shared:
        for label in classes[repetition]:
            own[label].append(repetition)
    most = max(map(len, own.values()), default=1)
    recordings = []
    for recording in dataset.recordings:
        numbers = np.zeros(len(recording.labels), np.int32)
        for start, stop in runs(recording.labels):
            label = int(recording.labels[start])
            order = own[label] if most < len(shared) and label != UNLABELLED else shared
            ranks = np.searchsorted(order, recording.repetitions[start:stop])
            numbers[start:stop] = np.minimum(ranks, most - 1)
        for label in np.unique(recording.labels[run_starts(recording.labels)]).tolist():
            if len(own.get(label, ())) == 1:
                _cut(numbers, recording.labels == label, most if most > 1 else _PARTS, dataset.rate)
        recordings.append(replace(recording, repetitions=numbers))
    return replace(dataset, recordings=tuple(recordings))


def _cut(numbers: Array, mask: Array, parts: int, rate: float) -> None:
    length = int(mask.sum())
    parts = int(min(parts, length / (rate * _SHORTEST_PART_SECONDS)))
    if parts > 1:
        numbers[mask] = np.arange(length) * parts // length


def _rest_between(sequence: list[int]) -> int:
    """The class that separates the others, or `UNLABELLED` if none does."""
    label, count = Counter(sequence).most_common(1)[0]
    changes = 2 * count - (sequence[0] == label) - (sequence[-1] == label)
    separates = count > 1 and changes >= _REST_SHARE * (len(sequence) - 1)
    return label if separates else UNLABELLED


def _count_showings(labels: Array, earlier: Counter[int]) -> Array:
    """Number each showing of a gesture from 1; the rest between two is shared half and half.

    A recording that repeats all its gestures counts by itself. Any other continues the count in
    `earlier`, which makes the nth file of a class its nth repetition.
    """
    stretches = runs(labels)
    sequence = [int(labels[start]) for start, _ in stretches]
    pauses = {UNLABELLED, _rest_between(sequence)}
    showings = [(s, c) for s, c in zip(stretches, sequence, strict=True) if c not in pauses]
    numbers = np.ones(len(labels), np.int64)
    repeated = min(Counter(label for _, label in showings).values(), default=0) > 1
    seen = Counter[int]() if repeated else earlier
    previous_stop = None
    for (start, stop), label in showings:
        seen[label] += 1
        begin = 0 if previous_stop is None else (previous_stop + start) // 2
        if previous_stop is not None:
            numbers[previous_stop:begin] = numbers[previous_stop - 1]
        numbers[begin:stop] = seen[label]
        previous_stop = stop
    if previous_stop is not None:
        numbers[previous_stop:] = numbers[previous_stop - 1]
    return numbers


def _share_pauses(numbers: Array, labels: Array) -> Array:
    """If 0 only marks the rest, as in Ninapro, the repetitions on either side share it."""
    numbers = numbers.copy()
    pauses = [(start, stop) for start, stop in runs(numbers) if numbers[start] == 0]
    if len(pauses) < 2 or len(np.unique(labels[numbers == 0])) > 1:
        return numbers
    for start, stop in pauses:
        before = numbers[start - 1] if start else numbers[stop]
        after = numbers[stop] if stop < len(numbers) else before
        middle = (start + stop) // 2
        numbers[start:middle], numbers[middle:stop] = before, after
    return numbers
