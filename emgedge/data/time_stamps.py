"""Measures a sampling rate from time stamps, which may come in bursts, stall or be damaged.

A computer stamps a row when it arrives, which is never early and often late. So a pause is a gap
only if the rows after it do not make up for it.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emgedge.arrays import Array, FloatArray

_ROWS_JUDGED = 20_000
_LONGEST_BACKLOG = 200_000
_LONGEST_DAMAGED_RUN = 3
_JITTER_SECONDS = 0.25
"""Among uneven stamps, a shorter delay is no evidence of a gap."""
_FASTEST_HZ = 20_000
"""Short runs of rows that come faster than this are read from a buffer, not sampled."""
_CATCHING_UP = 0.75
"""Rows that come in under this fraction of the sampling period are a backlog."""
_ROUNDING = 0.01
_PARTS = 8
_CHANGED = 1.15
"""The ratio between the rates of two parts of a file that jitter cannot explain."""


@dataclass(frozen=True)
class Reading:
    """One way to understand the stamps."""

    rate: float
    missing: int = 0
    """The number of rows that the gaps would hold."""
    first_gap: int = 0
    """The row before the first gap."""


@dataclass(frozen=True)
class Measurement:
    readings: tuple[Reading, ...]
    """The likeliest first. A second is one in which the pauses are stalls, not gaps."""
    ambiguous: bool
    """The stamps alone do not say which reading is right."""
    precise: bool
    """The stamps are even or long enough to contradict a header."""
    restart: int | None
    """The first row after which time runs backwards."""
    extremes: tuple[float, float] | None = None
    """The lowest and the highest rate, if it changes along the rows."""


def repaired(stamps: FloatArray) -> tuple[FloatArray, Array]:
    """The stamps with those that are out of order interpolated, and the rows that were far out."""
    back = np.flatnonzero(stamps[1:] < stamps[:-1])
    if len(stamps) < 20 or len(back) > len(stamps) / 10:
        return stamps, back[:0]
    damaged = np.zeros(len(stamps), bool)
    damaged[0] = stamps[0] > stamps[2] >= stamps[1]
    damaged[-1] = stamps[-1] < stamps[-3] <= stamps[-2]
    for run in range(1, _LONGEST_DAMAGED_RUN + 1):
        for offset in (1 - run, 1):  # too high before the step back, or too low after it
            before, after = back + offset - 1, back + offset + run
            fits = (before >= 0) & (after < len(stamps))
            fits[fits] = stamps[before[fits]] <= stamps[after[fits]]
            damaged[before[fits, None] + 1 + np.arange(run)] = True
            back = back[~fits]
    sound = stamps[~damaged] if damaged.any() else stamps
    span = float(np.ptp(sound[1:-1]))
    # A stamp at either end has one neighbour only, so it is judged by its distance.
    damaged[0] |= 0 < span < sound[1] - stamps[0]
    damaged[-1] |= 0 < span < stamps[-1] - sound[-2]
    rows = np.flatnonzero(damaged)
    if not len(rows):
        return stamps, rows
    kept, mended = np.flatnonzero(~damaged), stamps.copy()
    step = typical_step(stamps[kept])
    mended[rows] = np.interp(rows, kept, stamps[kept])
    mended[rows] += (rows - np.clip(rows, kept[0], kept[-1])) * step
    return mended, rows[np.abs(mended[rows] - stamps[rows]) > 5 * step]


def typical_step(stamps: FloatArray) -> float:
    """A rough sampling period in the stamps' own unit, whatever the bursts and gaps."""
    stamps = stamps[:_ROWS_JUDGED]
    steps = np.diff(stamps)
    median = float(np.median(steps))
    if median > 0 and np.mean(np.abs(steps - median) < median / 2) > 0.995:
        return median
    lag = max(1, len(steps) // 4)
    across = float(np.median(stamps[lag:] - stamps[:-lag])) / lag
    # Rows within a burst are far closer than rows on average; gaps seldom have that effect.
    return median if median > 0 and across < 10 * median else across or float(steps.mean())


def measure(seconds: FloatArray) -> Measurement | None:
    """The rate and the gaps, or None if time hardly advances."""
    steps = np.diff(seconds)
    forward = steps[steps > 0][:_ROWS_JUDGED]
    if len(forward) < 2:
        return None
    usual = float(np.quantile(forward, 0.9, method="lower"))
    steady = not np.any((steps >= 0) & (steps < 0.55 * usual))
    restarts = np.flatnonzero(steps < -5 * usual)
    steps = np.delete(steps, restarts) if len(restarts) else steps
    if steps.sum() < 1e-9:
        return None
    pause = 1.6 * usual if steady else max(5 * usual, _JITTER_SECONDS)
    waits = _waits_between_bursts(steps, 0.2 if steady else 0.5)
    ambiguous = False
    if len(waits):
        wait = float(np.quantile(steps[waits], 0.75, method="lower"))
        readings = [_reading(steps, max(1.4 * wait, _JITTER_SECONDS), wait)]
        if wait > pause and np.median(steps[:_ROWS_JUDGED]) * _FASTEST_HZ > 1:
            ambiguous = len(waits) > 1
            readings.insert(0, _with_gaps(steps, np.flatnonzero(steps > pause)))
    elif steady:
        readings = [_with_gaps(steps, np.flatnonzero(steps > pause))]
    else:
        even = np.mean(np.abs(steps[:_ROWS_JUDGED] - usual) < 0.1 * usual) > 0.3
        rare = np.mean(steps > 1.1 * usual) < 0.01
        readings = [_reading(steps, 5 * usual if even and rare else pause)]
        if readings[0].missing:
            readings.append(Reading(_rounded(len(steps) / float(steps.sum()), _ROUNDING / 10)))
    long = steps.sum() > max(5, 10 * np.max(steps[waits], initial=0))
    precise = long or (steady and not len(waits) and len(steps) >= 50)
    restart = int(restarts[0]) if len(restarts) else None
    return Measurement(tuple(readings), ambiguous, bool(precise), restart, _extremes(steps))


def _extremes(steps: FloatArray) -> tuple[float, float] | None:
    """Compare the parts of a file in which no single step, such as a pause, weighs much."""
    parts = steps[: len(steps) // _PARTS * _PARTS].reshape(_PARTS, -1)
    spans, longest = parts.sum(axis=1), np.abs(parts).max(axis=1, initial=0)
    paced = spans > 20 * longest
    if paced.sum() < 2:
        return None
    shortest, slowest = float(spans[paced].min()), float(spans[paced].max())
    # After a stall the rows come faster, until they have caught up.
    stalled = float(np.sum(spans[~paced] - slowest, where=spans[~paced] > slowest))
    if slowest < _CHANGED * shortest + stalled:
        return None
    rows = parts.shape[1]
    return _rounded(rows / slowest, _ROUNDING), _rounded(rows / shortest, _ROUNDING)


def _waits_between_bursts(steps: FloatArray, longest_burst: float) -> Array:
    """The steps between bursts, if the rows come in short bursts and most time passes between."""
    head = steps[:_ROWS_JUDGED]
    waits = np.flatnonzero(steps > max(5 * np.median(head), np.minimum(head, 1).mean()))
    waiting = float(steps[waits].sum())
    within = float(steps.sum()) - waiting
    return waits if within < min(waiting, longest_burst * (len(waits) + 1)) else waits[:0]


def _with_gaps(steps: FloatArray, gaps: Array) -> Reading:
    """The reading in which these steps are gaps, and every other row is stamped on time."""
    kept = np.delete(steps, gaps) if len(gaps) else steps
    span = max(float(kept.sum()), 1e-9)
    rate = len(kept) / span
    missing = round(float(steps[gaps].sum()) * rate) - len(gaps)
    # The stamps at the two ends are only as good as the steps are even.
    uncertainty = min(_ROUNDING, max(1e-6, float(np.ptp(kept)) / span))
    return Reading(_rounded(rate, uncertainty), missing, int(gaps[0]) if len(gaps) else 0)


def _reading(steps: FloatArray, pause: float, wait: float = math.inf) -> Reading:
    """The reading of uneven stamps, in which a step longer than `pause` may be a stall or a gap.

    `wait` is the usual time between bursts, if there are any.
    """
    pauses = np.flatnonzero(steps > pause)
    plain = _with_gaps(steps, pauses)
    period = _period(_segments(steps, pauses.tolist(), wait), pause) or 1 / plain.rate
    gaps = _lost_seconds(steps, pause, period) if len(pauses) else {}
    if len(gaps) < len(pauses):  # a pause that is made up for counts like any other step
        period = _period(_segments(steps, list(gaps), wait), pause) or period
    close = math.isclose(plain.rate * period, 1, rel_tol=_ROUNDING)
    rate = plain.rate if close else _rounded(1 / period, _ROUNDING)
    return Reading(rate, round(sum(gaps.values()) / period), min(gaps, default=0))


def _segments(steps: FloatArray, pauses: list[int], wait: float) -> list[FloatArray]:
    """The steps between the pauses, without each segment's last burst, which may be cut short."""
    segments = [steps[a + 1 : b] for a, b in pairwise([-1, *pauses, len(steps)])]
    waits = (np.flatnonzero(segment > wait / 2) for segment in segments)
    return [s[: w[-1]] if len(w) > 1 else s for s, w in zip(segments, waits, strict=True)]


def _period(segments: list[FloatArray], pause: float) -> float:
    """The mean step, without the backlog with which each segment may start."""
    paced, period = segments, 0.0
    for _ in range(4):
        rows = sum(map(len, paced))
        seconds = sum(float(segment.sum()) for segment in paced)
        if seconds < 1e-9:
            break
        period = seconds / rows
        paced = [segment[_backlog(segment, period, pause) :] for segment in segments]
        if sum(map(len, paced)) == rows:
            break
    return period


def _backlog(steps: FloatArray, period: float, pause: float) -> int:
    """How many of the first steps are those of rows that had been waiting."""
    steps = steps[:_LONGEST_BACKLOG]
    gained = np.cumsum(np.where(steps > pause, np.inf, steps) - _CATCHING_UP * period)
    return int(gained.argmin()) + 1 if len(steps) and gained.min() < 0 else 0


def _lost_seconds(steps: FloatArray, pause: float, period: float) -> dict[int, float]:
    """For each pause that is a gap, by how much the least delay after it exceeds that before."""
    delay = np.concatenate([[0], np.cumsum(steps - period)])
    lost, start = {}, 0
    for row in np.flatnonzero(steps > pause).tolist():
        reach = int(min(len(steps), 4 * steps[row] / period)) + 1
        before = delay[max(start, row - reach) : row + 1].min()
        seconds = float(delay[row + 1 : row + 1 + reach].min() - before)
        if seconds > max(0.4 * pause, 0.2 * steps[row]):
            lost[row], start = seconds, row + 1
    return lost


def _rounded(rate: float, uncertainty: float) -> float:
    rounded = (float(f"{rate:.{digits}g}") for digits in range(1, 8))
    return next(r for r in rounded if math.isclose(r, rate, rel_tol=uncertainty))
