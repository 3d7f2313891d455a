"""Renumbers repetitions from 0, so that each number covers every class where possible."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from emgedge.arrays import Array
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.data.runs import run_starts, runs

_PARTS = 4
"""The number of segments that a single repetition is cut into, unless other classes set it."""
_SHORTEST_PART_SECONDS = 0.5


def classes_by_repetition(dataset: Dataset) -> dict[int, set[int]]:
    """For each repetition with labelled samples, the classes in it. Targets are one class."""
    classes = defaultdict(set)
    for recording in dataset.recordings:
        strata = recording.strata
        starts = np.union1d(run_starts(strata), run_starts(recording.repetitions))
        for start in starts[strata[starts] != UNLABELLED]:
            classes[int(recording.repetitions[start])].add(int(strata[start]))
    return dict(classes)


def renumber(dataset: Dataset) -> Dataset:
    """Count repetitions from 0, so that each covers as many classes as it can.

    Numbers that run on from class to class (fist_1, open_2, fist_3) are counted within each class.
    A class with a single repetition is cut into contiguous segments, so some can be held out.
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
    once = 2 * sum(len(numbers) == 1 for numbers in own.values()) > len(own)
    return replace(dataset, recordings=tuple(recordings), shown_once=once)


def _cut(numbers: Array, mask: Array, parts: int, rate: float) -> None:
    length = int(mask.sum())
    parts = int(min(parts, length / (rate * _SHORTEST_PART_SECONDS)))
    if parts > 1:
        numbers[mask] = np.arange(length) * parts // length
