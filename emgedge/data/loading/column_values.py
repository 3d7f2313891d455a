"""Tells counters, clocks, markers and signals apart by the values of one column.

These are plain functions on an array, so they judge a live stream as they do a file.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from statistics import median

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.runs import run_starts

FEWEST_ROWS = 50
"""Fewer values say too little to be judged."""

_ROWS_JUDGED = 4096
_ROWS_PROFILED = 2048
_SEGMENTS = 8
_SHORTEST_MEAN_MARKER_RUN = 50
_FEWEST_RISES = 20


class Kind(Enum):
    """What the values of a column look like on their own."""

    COUNTER = "counter"
    TIME = "time"
    CONSTANT = "constant"
    MARKER = "marker"
    SIGNAL = "signal"


@dataclass(frozen=True)
class Profile:
    """The statistics by which a column is compared with its neighbours."""

    kind: Kind
    low: float
    high: float
    mean: float
    spread: float
    """The standard deviation."""
    difference: float
    """The RMS of the first difference."""
    noisy: bool
    """Whether the first difference is itself broadband, as that of an electrode is."""
    whole: bool

    @property
    def roughness(self) -> float:
        """The power of the first difference over the variance: 2 for white noise, 0 if smooth."""
        return (self.difference / self.spread) ** 2 if self.spread else 0.0


def kind_of(values: Array) -> Kind:
    """Judge a column of numbers. Only what starts like a clock or a marker is read to its end."""
    start = values[: 4 * FEWEST_ROWS]
    if len(start) > FEWEST_ROWS and 3 * np.count_nonzero(start[1:] < start[:-1]) > len(start):
        return Kind.SIGNAL  # most columns are, and nothing else falls so often
    if _is_counter(values):
        return Kind.COUNTER
    head = values[:_ROWS_JUDGED]
    rises = len(values) > FEWEST_ROWS and _rises(head) and _rises(values)
    # A clock may restart too, but does not stay within a byte.
    if _is_sawtooth(head) and not (rises and head.max() > 255):
        return Kind.COUNTER
    if rises:
        return Kind.TIME
    if not is_flat(values):
        return Kind.SIGNAL
    return Kind.CONSTANT if np.all(values == values[0]) else Kind.MARKER


def is_flat(values: Array) -> bool:
    """Whether the values are constant, or whole numbers that seldom change, as labels are."""
    if len(values) < FEWEST_ROWS or len(run_starts(values[:FEWEST_ROWS])) > 3:
        return False
    starts = run_starts(values)
    seldom = len(starts) <= len(values) / _SHORTEST_MEAN_MARKER_RUN
    return len(starts) == 1 or (seldom and _are_whole(values[starts]))


def profile(values: Array) -> Profile:
    """The kind and the statistics of at least three finite numbers, from a bounded sample."""
    kind, length = kind_of(values), _ROWS_PROFILED // _SEGMENTS
    if len(values) <= _ROWS_PROFILED:
        segments = values[None].astype(np.float64)
    else:
        starts = (n * (len(values) - length) // (_SEGMENTS - 1) for n in range(_SEGMENTS))
        segments = np.array([values[start : start + length] for start in starts], np.float64)
    extent = values if kind is Kind.MARKER else segments
    with np.errstate(all="ignore"):
        differences = segments[:, 1:] - segments[:, :-1]
        seldom = np.count_nonzero(differences) * _SHORTEST_MEAN_MARKER_RUN < segments.size
        first, second = _power(differences), _power(differences[:, 1:] - differences[:, :-1])
        mean = float(segments.sum()) / segments.size
        return Profile(
            Kind.MARKER if seldom and kind is Kind.SIGNAL else kind,
            float(extent.min()),
            float(extent.max()),
            mean,
            _power(segments - mean) ** 0.5,
            first**0.5,
            second > 0.2 * first,
            values.dtype.kind != "f" or _are_whole(segments),
        )


def pooled(profiles: Sequence[Profile]) -> Profile:
    """One column's profile over several recordings. A constant that differs is a marker."""
    low, high = min(p.low for p in profiles), max(p.high for p in profiles)
    moving = [p for p in profiles if p.kind not in (Kind.CONSTANT, Kind.MARKER)]
    kind = Kind.SIGNAL if moving else Kind.CONSTANT if low == high else Kind.MARKER
    usual = moving or profiles
    return Profile(
        kind,
        low,
        high,
        median(p.mean for p in usual),
        median(p.spread for p in usual),
        median(p.difference for p in usual),
        2 * sum(p.noisy for p in usual) > len(usual),
        all(p.whole for p in profiles),
    )


def often_falls(values: Array) -> bool:
    """Whether the values fall as often as a signal's. A column `index` may be a finger's EMG."""
    differences = _first_difference(values)
    return len(differences) >= FEWEST_ROWS and bool(np.mean(differences < 0) > 0.25)


def _is_counter(values: Array) -> bool:
    """Whether the values count the rows, though they may wrap around or skip."""
    differences = _first_difference(values)
    if len(differences) < FEWEST_ROWS:
        return len(differences) >= 8 and bool(np.all(differences == 1))
    return bool(np.mean(differences == 1) >= 0.9)


def _rises(values: Array) -> bool:
    """Whether the values rise like time stamps, which may repeat or restart. EMG never does."""
    forward = np.count_nonzero(values[1:] > values[:-1])
    often = forward * _SHORTEST_MEAN_MARKER_RUN > len(values) and forward >= _FEWEST_RISES
    return bool(often and np.count_nonzero(values[1:] < values[:-1]) * 100 <= forward)


def _is_sawtooth(head: Array) -> bool:
    """Whether whole numbers rise, and fall only to wrap around, as a count of packets does."""
    differences = _first_difference(head)
    rises, falls = np.count_nonzero(differences > 0), differences[differences < 0]
    if rises < max(_FEWEST_RISES, 2.5 * len(falls), len(head) / 32) or not len(falls):
        return False
    wraps = -falls > (float(head.max()) - float(head.min())) / 2
    return _are_whole(head) and bool(wraps.mean() >= 0.9)


def _power(values: FloatArray) -> float:
    return float(np.square(values).sum()) / values.size


def _are_whole(values: Array) -> bool:
    return values.dtype.kind != "f" or np.array_equal(values, np.rint(values))


def _first_difference(values: Array) -> FloatArray:
    with np.errstate(all="ignore"):
        return np.diff(values[:_ROWS_JUDGED].astype(np.float64))
