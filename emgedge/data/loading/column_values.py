"""Heuristics that tell counters, time stamps, markers and signals apart by their values."""

import numpy as np

from emgedge.arrays import Array
from emgedge.data.readers.table import Column
from emgedge.data.runs import run_starts

_FEWEST_ROWS = 50
_ROWS_JUDGED = 4096
_SHORTEST_MEAN_MARKER_RUN = 50
# Thresholds on the mean square of the first difference, divided by the variance.
_ROUGH = 0.2
_SMOOTH = 0.002


def is_counter(values: Array) -> bool:
    """Whether the values are a sample counter, even one that wraps around or skips."""
    differences = _first_difference(values)
    if len(differences) < _FEWEST_ROWS:
        return len(differences) >= 8 and bool(np.all(differences == 1))
    return bool(np.mean(differences == 1) >= 0.9)


def is_time(values: Array) -> bool:
    """Whether the values rise like time stamps, which may repeat or restart. EMG never does."""
    # Checking the first rows rules out most channels without a full pass.
    return len(values) > _FEWEST_ROWS and _rises(values[:_ROWS_JUDGED]) and _rises(values)


def _rises(values: Array) -> bool:
    forward = np.count_nonzero(values[1:] > values[:-1])
    often = forward * _SHORTEST_MEAN_MARKER_RUN > len(values) and forward >= 20
    return bool(often and np.count_nonzero(values[1:] < values[:-1]) * 100 <= forward)


def is_signal(values: Array) -> bool:
    """Whether the values often fall, as a signal's do. A column `index` may be a finger's EMG."""
    differences = _first_difference(values)
    return len(differences) >= _FEWEST_ROWS and bool(np.mean(differences < 0) > 0.25)


def is_marker(values: Array) -> bool:
    """Whether the values are constant, or integers that seldom change, as labels are."""
    if len(values) < _FEWEST_ROWS or len(run_starts(values[:_FEWEST_ROWS])) > 3:
        return False
    starts = run_starts(values)
    seldom = len(starts) <= len(values) / _SHORTEST_MEAN_MARKER_RUN
    return len(starts) == 1 or (seldom and bool(np.all(values[starts] == np.rint(values[starts]))))


def could_be_labels(values: Array) -> bool:
    """Whether the values are like a marker, but not constant."""
    return is_marker(values) and bool(np.any(values != values[0]))


def slow_among(columns: list[Column]) -> list[Column]:
    """The columns that move as smoothly as an angle, where most are as rough as raw EMG."""
    with np.errstate(all="ignore"):
        roughness = {
            c: np.mean(_first_difference(c.values) ** 2)
            / c.values[:_ROWS_JUDGED].var(dtype=np.float64)
            for c in columns
            if len(c.values) >= _FEWEST_ROWS
        }
    mostly_raw = 2 * sum(value > _ROUGH for value in roughness.values()) >= len(columns)
    return [column for column, value in roughness.items() if mostly_raw and value < _SMOOTH]


def _first_difference(values: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.diff(values[:_ROWS_JUDGED].astype(np.float64))
