"""Finds pieces of one contraction that count as different repetitions.

No two contractions of a gesture are quite alike, and within one the levels change little. So short
segments are taken for pieces if they fall into groups: within a group they are as alike as the two
halves of one segment, and between groups they differ far more. Names play no part.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.copies import Link, Place
from emgedge.data.envelope import is_envelope
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.data.runs import run_starts, runs
from emgedge.data.sessions import SESSION_FIELDS, SUBJECT_FIELDS

_LONGEST_SECONDS = 1.25
"""A longer segment may well be a whole contraction."""
_FEWEST_SAMPLES, _FEWEST_SEGMENTS, _MOST_SEGMENTS = 16, 4, 500
_CONTRAST = 3
"""How many times the squared distance between groups must exceed that within them."""
_CHANNELS_FOR_PATTERN = 4
_BY_CHANCE = 0.4
"""The fraction of links that may join different repetitions although the numbers are right."""

Segment = tuple[Place, Array]
"""Where a run of one class and repetition starts, and its samples."""


def find_pieces(dataset: Dataset) -> list[Link]:
    """Pairs of places that seem to lie in one contraction."""
    return _cut_holds(dataset) + _alike_segments(dataset)


def _cut_holds(dataset: Dataset) -> list[Link]:
    """The parts of each class that was recorded once among classes that were repeated.

    If most classes are unbroken like this, they are trials that were joined end to end.
    """
    links: dict[int, list[Link]] = defaultdict(list)
    broken = set()
    for recording in dataset.recordings:
        changes = run_starts(recording.repetitions)
        for start, stop in runs(recording.labels):
            label = int(recording.labels[start])
            starts = [start, *changes[(changes > start) & (changes < stop)].tolist()]
            # Two parts within a recording are the pause between two repetitions.
            if len(starts) < (2 if stop - start == len(recording.labels) else 3):
                broken.add(label)
            links[label] += pairwise(Place(recording, sample) for sample in starts)
    classes = links.keys() - {UNLABELLED}
    if 2 * len(classes - broken) > len(classes):
        return []
    return [link for label in sorted(classes - broken) for link in links[label]]


def _alike_segments(dataset: Dataset) -> list[Link]:
    """The links between short segments, if most of the classes that have them fall into groups."""
    groups = [
        segments[:_MOST_SEGMENTS]
        for segments in _segments_by_class(dataset)
        if len(segments) >= _FEWEST_SEGMENTS
        and np.median([len(x) for _, x in segments]) <= _LONGEST_SECONDS * dataset.rate
    ]
    centred = bool(groups) and not is_envelope(dataset)
    found = [links for segments in groups if (links := _grouped(segments, centred))]
    links = [link for links in found for link in links]
    across = sum(a.repetition != b.repetition for a, b in links)
    return links if 2 * len(found) > len(groups) and across > _BY_CHANCE * len(links) else []


def _segments_by_class(dataset: Dataset) -> list[list[Segment]]:
    """Each class apart for each subject and session, since those also make groups."""
    segments = defaultdict(list)
    for recording in dataset.recordings:
        wearing = tuple(map(recording.fields.get, SUBJECT_FIELDS + SESSION_FIELDS))
        starts = np.union1d(run_starts(recording.labels), run_starts(recording.repetitions))
        for start, stop in pairwise([*starts.tolist(), len(recording.labels)]):
            if recording.labels[start] != UNLABELLED and stop - start >= _FEWEST_SAMPLES:
                segment = Place(recording, start), recording.samples[start:stop]
                segments[wearing, int(recording.labels[start])].append(segment)
    return list(segments.values())


def _grouped(segments: list[Segment], centred: bool) -> list[Link]:
    """Link each segment with the next in order, or else with the one whose pattern is nearest."""
    halves = np.array([[_levels(h, centred) for h in np.array_split(x, 2)] for _, x in segments])
    rows = np.arange(len(segments))
    distances, limit = _distances(halves)
    first, second = rows[:-1], rows[1:]
    if not _are_grouped(distances, limit, first, second):
        if halves.shape[2] < _CHANNELS_FOR_PATTERN:  # With so few, some segment is always near.
            return []
        distances, limit = _distances(halves - halves.mean(axis=2, keepdims=True))
        first, second = rows, (distances + np.diag(np.full(len(rows), np.inf))).argmin(axis=1)
        if not _are_grouped(distances, limit, first, second):
            return []
    pairs = np.argwhere(np.triu(distances <= limit, 1))
    last = np.unique(pairs[:, 0], return_index=True)[1]  # Each with the next like it: a chain.
    return [(segments[a][0], segments[b][0]) for a, b in pairs[last].tolist()]


def _levels(samples: Array, centred: bool) -> FloatArray:
    """The log of each channel's mean absolute value."""
    x = samples.astype(np.float64)
    levels = np.abs(x - x.mean(axis=0) if centred else x).mean(axis=0)
    return np.asarray(np.log(levels + 1e-3 * levels.max() + 1e-300))


def _distances(halves: FloatArray) -> tuple[FloatArray, float]:
    """The squared distances between segments, and the usual one between the halves of one."""
    levels = halves.mean(axis=1)
    squares = (levels**2).sum(axis=1)
    within = ((halves[:, 0] - halves[:, 1]) ** 2).sum(axis=1)
    return squares[:, None] + squares - 2 * levels @ levels.T, float(np.median(within))


def _are_grouped(distances: FloatArray, limit: float, first: Array, second: Array) -> bool:
    between = np.quantile(distances[np.triu_indices(len(distances), 1)], 0.75)
    return bool(np.median(distances[first, second]) <= limit < between / _CONTRAST)
