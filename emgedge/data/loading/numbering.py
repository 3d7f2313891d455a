"""Assigns each sample its repetition number, as the user would count it.

`--where rep=` selects by it, before `repetitions.renumber` counts from 0.
"""

import re
from collections import Counter

import numpy as np

from emgedge.arrays import Array
from emgedge.data.readers.table import Column, Table
from emgedge.data.recording import UNLABELLED
from emgedge.data.runs import runs
from emgedge.data.wording import natural_order
from emgedge.errors import EmgedgeError

_REST_FRACTION = 0.9
"""A class is the rest between gestures if this fraction of label changes involve it."""


def number(
    labels: list[Array],
    names: list[str | None],
    columns: list[Array | None],
    *,
    continuous: bool = False,
) -> list[Array]:
    """The user's numbers for each recording: from its column, its `rep` field, or by counting.

    With `continuous` targets, each recording that has no labels to count by is one repetition.
    """
    distinct = natural_order(name for name in names if name is not None)
    if all(re.fullmatch(r"\d{1,18}", name) for name in distinct):
        named = {name: int(name) for name in distinct}
    else:
        named = {name: index for index, name in enumerate(distinct, 1)}
    counts = Counter[int]()
    numbers = []
    for classes, name, column in zip(labels, names, columns, strict=True):
        if column is not None:
            numbers.append(_split_rests(column, classes))
        elif name is not None:
            numbers.append(np.broadcast_to(np.int64(named[name]), len(classes)))
        elif continuous and np.all(classes == UNLABELLED):
            numbers.append(np.broadcast_to(np.int64(len(numbers) + 1), len(classes)))
        else:
            numbers.append(_count_contractions(classes, counts))
    return numbers


def read_column(table: Table, column: Column) -> Array:
    """The numbers in a column of repetitions; text is numbered from 1 as it comes."""
    if column.texts is not None:
        return column.values.astype(np.int64) + 1
    valid = are_whole(column.values)
    if not valid.all():
        raise EmgedgeError(
            f"{table.place(int(valid.argmin()))}: {table.title(column)} must hold whole numbers. "
            "Fix or remove the row."
        )
    return column.values.astype(np.int64)


def are_whole(values: Array) -> Array:
    whole: Array = (np.abs(values, dtype=np.float64) < 2.0**62) & (values == np.round(values))
    return whole


def _rest_between(sequence: list[int]) -> int:
    """The class that separates the others, or `UNLABELLED` if none does."""
    label, count = Counter(sequence).most_common(1)[0]
    changes = 2 * count - (sequence[0] == label) - (sequence[-1] == label)
    separates = count > 1 and changes >= _REST_FRACTION * (len(sequence) - 1)
    return label if separates else UNLABELLED


def _count_contractions(labels: Array, earlier: Counter[int]) -> Array:
    """Number each contraction of a gesture from 1, splitting the rest between two at its middle.

    A recording that repeats all its gestures counts by itself. Any other continues the count in
    `earlier`, which makes the nth file of a class its nth repetition.
    """
    segments = runs(labels)
    sequence = [int(labels[start]) for start, _ in segments]
    pauses = {UNLABELLED, _rest_between(sequence)}
    contractions = [(s, c) for s, c in zip(segments, sequence, strict=True) if c not in pauses]
    numbers = np.ones(len(labels), np.int64)
    repeated = min(Counter(label for _, label in contractions).values(), default=0) > 1
    seen = Counter[int]() if repeated else earlier
    previous_stop = None
    for (start, stop), label in contractions:
        seen[label] += 1
        begin = 0 if previous_stop is None else (previous_stop + start) // 2
        if previous_stop is not None:
            numbers[previous_stop:begin] = numbers[previous_stop - 1]
        numbers[begin:stop] = seen[label]
        previous_stop = stop
    if previous_stop is not None:
        numbers[previous_stop:] = numbers[previous_stop - 1]
    return numbers


def _split_rests(numbers: Array, labels: Array) -> Array:
    """If repetition 0 only marks rest, as in Ninapro, split each rest between its neighbours."""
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
