"""What the values of a column say about it, when its name says nothing."""

import numpy as np

from emgedge.arrays import Array
from emgedge.data.readers.table import Column
from emgedge.data.runs import run_starts

_FEWEST_ROWS = 50
_ROWS_JUDGED = 4096
_SHORTEST_MEAN_MARKER_RUN = 50
# The mean square of the steps, over the variance of the values.
_ROUGH = 0.2
_SMOOTH = 0.002


def counts(values: Array) -> bool:
    """True of a sample counter, even one that wraps round or skips."""
    steps = _steps(values)
    if len(steps) < _FEWEST_ROWS:
        return len(steps) >= 8 and bool(np.all(steps == 1))
    return bool(np.mean(steps == 1) >= 0.9)


def rises(values: Array) -> bool:
    """True of time, even where rows share a stamp or the clock starts again, and never of EMG."""
    # The short look spares most channels the long one.
    return len(values) > _FEWEST_ROWS and _rises(values[:_ROWS_JUDGED]) and _rises(values)


def _rises(values: Array) -> bool:
    forward = np.count_nonzero(values[1:] > values[:-1])
    often = forward * _SHORTEST_MEAN_MARKER_RUN > len(values) and forward >= 20
    return bool(often and np.count_nonzero(values[1:] < values[:-1]) * 100 <= forward)


def swings(values: Array) -> bool:
    """True of a signal, and never of a clock: `index` may well be a finger."""
    steps = _steps(values)
    return len(steps) >= _FEWEST_ROWS and bool(np.mean(steps < 0) > 0.25)


def marks(values: Array) -> bool:
    """True of labels, switches and constants: whole numbers that seldom change, or one value."""
    if len(values) < _FEWEST_ROWS or len(run_starts(values[:_FEWEST_ROWS])) > 3:
        return False
    starts = run_starts(values)
    seldom = len(starts) <= len(values) / _SHORTEST_MEAN_MARKER_RUN
    return len(starts) == 1 or (seldom and bool(np.all(values[starts] == np.rint(values[starts]))))


def cues(values: Array) -> bool:
    """True of labels, and not of a constant."""
    return marks(values) and bool(np.any(values != values[0]))


def slow_among(columns: list[Column]) -> list[Column]:
    """The columns that move as smoothly as an angle, where most are as rough as raw EMG."""
    with np.errstate(all="ignore"):
        roughness = {
            c: np.mean(_steps(c.values) ** 2) / c.values[:_ROWS_JUDGED].var(dtype=np.float64)
            for c in columns
            if len(c.values) >= _FEWEST_ROWS
        }
    mostly_raw = 2 * sum(value > _ROUGH for value in roughness.values()) >= len(columns)
    return [column for column, value in roughness.items() if mostly_raw and value < _SMOOTH]


def _steps(values: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.diff(values[:_ROWS_JUDGED].astype(np.float64))
