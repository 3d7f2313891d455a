"""Finds the sampling rate from headers or time stamps, and detects missing or repeated rows."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.loading.columns import MetadataColumns
from emgedge.data.readers.roles import seconds_per_unit
from emgedge.data.readers.table import Column, Table
from emgedge.data.wording import is_number, time_of_day
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

MEASURED_TOLERANCE = 0.03
"""The relative difference within which a rate from time stamps counts as equal to another."""

_STATED_TOLERANCE = 1e-3
_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_SLOWEST_HZ = 8
_UNIX_SECONDS = (1e9, 4e9)
_ROWS_JUDGED = 20_000


@dataclass(frozen=True, eq=False)
class Timing:
    rate: float | None
    measured: bool = False
    """The rate comes from time stamps and not from a header."""
    times: FloatArray | None = None
    """In seconds."""
    notes: tuple[str, ...] = ()


def examine(table: Table, metadata: MetadataColumns, samples: Array, given: float | None) -> Timing:
    """The rate and time stamps of a table. The `given` rate only settles a time column's unit."""
    stated = metadata.channel.rate or table.rate
    times = metadata.channel.times
    notes: list[str] = []
    for clock in sorted(metadata.clocks, key=lambda c: c.texts is not None):
        if times is None:
            times, notes = _seconds(table, clock, given or stated)
    measured, lost = (None, []) if times is None else _measure(times)
    skips = [note for counter in metadata.counters for note in _skips(table, counter)]
    notes += skips[:1] or lost
    if stated and measured and not math.isclose(stated, measured, rel_tol=2 * MEASURED_TOLERANCE):
        notes.append(f"the header says {stated:g} Hz, but the time stamps {measured:g} Hz.")
    notes += _repeated_readings(samples)
    return Timing(stated or measured, not stated, times, tuple(notes))


def common_rate(timings: Mapping[str, Timing], given: float | None, default: float | None) -> float:
    """The rate: as `given`, or else as the files have it, or else the `default`."""
    if given is not None and not 0 < given < math.inf:
        raise EmgedgeError(f"--rate {given:g}: give the sampling rate in Hz, such as 1000.")
    known = {name: timing.rate for name, timing in timings.items() if timing.rate}
    measured = any(timings[name].measured for name in known)
    tolerance = MEASURED_TOLERANCE if measured else _STATED_TOLERANCE
    usual = median_low(known.values()) if known else None
    if usual and not (given and measured):  # --rate overrules uneven clocks, but not two headers
        example = next(name for name in known if known[name] == usual)
        for name, rate in known.items():
            if not math.isclose(rate, usual, rel_tol=tolerance):
                raise EmgedgeError(
                    f"{name}: recorded at {rate:g} Hz, but {example} at {usual:g} Hz. Use "
                    "recordings of one rate; --pattern and --where select them."
                    + (" If only the time stamps are off, give --rate." if measured else "")
                )
    for name, rate in known.items():
        if given and not math.isclose(given, rate, rel_tol=tolerance):
            logger.warning("%s says %g Hz, but --rate %g is used.", name, rate, given)
            break
    chosen = given or usual or default
    if chosen is None:
        raise EmgedgeError(
            f"{next(iter(timings))}: the file does not give its sampling rate, by a header or by "
            "a time column with a unit. Add --rate HZ."
        )
    return float(chosen)


def _seconds(
    table: Table, clock: Column, rate: float | None
) -> tuple[FloatArray | None, list[str]]:
    """A column of time in seconds, with a note if its unit is a guess."""
    values = clock.values.astype(np.float64)
    of_day = clock.texts is not None and not any(map(is_number, clock.texts))
    if clock.texts is not None:
        cells = (
            time_of_day(t) if of_day else float(t) if is_number(t) else math.nan
            for t in clock.texts
        )
        values = np.fromiter(cells, np.float64)[clock.values]
    valid = np.abs(values) < 1e20
    if len(values) < 2 or valid.mean() < 0.9:
        return None, []
    if not valid.all():  # a few damaged stamps do not make the clock useless
        values = np.interp(np.arange(len(values)), np.flatnonzero(valid), values[valid])
    if of_day:
        return values, []
    unit = seconds_per_unit(clock.unit) or seconds_per_unit(clock.name)
    unit = unit or next(
        (u for u in _UNITS if _UNIX_SECONDS[0] < values[0] * u < _UNIX_SECONDS[1]), None
    )
    if unit:
        return values * unit, []
    steps = np.diff(values)
    step = float(np.median(steps)) or float(steps.mean())
    if step <= 0 or np.all(steps == 1):  # this may as well count samples
        return None, []
    if rate:
        return values * min(_UNITS, key=lambda u: abs(math.log(step * rate) + math.log(u))), []
    unit = next((u for u in _UNITS if step * u * _SLOWEST_HZ <= 1), 1e-9)
    note = (
        f"{table.title(clock)} is read as time in {_UNITS[unit]}, which sets the rate. "
        "If that is wrong, give --rate."
    )
    return values * unit, [] if clock.name and unit == 1 else [note]


def _measure(times: FloatArray) -> tuple[float | None, list[str]]:
    """Estimate the rate from time stamps, leaving out gaps, and return notes on those gaps.

    A computer stamps rows late and in bursts, which does not count as a gap.
    """
    steps = np.diff(times)
    forward = steps[steps > 0]
    if len(forward) < 2:
        return None, []
    usual = float(np.quantile(forward[:_ROWS_JUDGED], 0.9, method="lower"))
    steady = not np.any((steps >= 0) & (steps < 0.55 * usual))
    gaps = steps > (1.6 * usual if steady else max(5 * usual, 0.25))
    kept = steps[~gaps & (steps >= 0)]
    span = float(kept.sum())
    if span < 1e-9:
        return None, []
    rate = len(kept) / span
    notes = []
    if gaps.any():
        missing = round(float(steps[gaps].sum()) * rate) - int(gaps.sum())
        notes.append(
            f"about {missing} rows are missing, by the time stamps; the first gap follows sample "
            f"{gaps.argmax()}. The rest is joined up."
        )
    if np.any(steps < -5 * usual):
        notes.append(
            f"time runs backwards after sample {np.argmax(steps < -5 * usual)}. Check that the "
            "rows are one recording, in order."
        )
    # The stamps at the two ends are only as good as the steps are even.
    uncertainty = min(0.01, max(1e-6, float(np.ptp(kept)) / span))
    rounded = (float(f"{rate:.{digits}g}") for digits in range(1, 8))
    return next(r for r in rounded if math.isclose(r, rate, rel_tol=uncertainty)), notes


def _skips(table: Table, counter: Column) -> list[str]:
    if counter.texts is not None or len(counter.values) < 3:
        return []
    values = counter.values.astype(np.float64)
    if not np.all(np.abs(values) < 2.0**53):
        return []
    steps = np.diff(values)
    usual = float(np.median(steps[:_ROWS_JUDGED]))
    if usual < 1 or np.mean(steps == usual) < 0.8:
        return []
    period = np.ptp(values) + usual
    wraps = (steps < 0) & (math.log2(period) % 1 == 0) & (np.count_nonzero(steps < 0) > 1)
    steps[wraps] += period
    skipped = steps > usual
    if not skipped.any():
        return []
    return [
        f"{round(float(np.sum(steps[skipped] / usual - 1)))} rows are missing, by "
        f"{table.title(counter)}; the first gap follows sample {skipped.argmax()}. The rest is "
        "joined up."
    ]


def _repeated_readings(samples: Array) -> list[str]:
    """Warn of repeated readings, which come from a logger that is faster than its sensor."""
    middle = samples[max(0, (len(samples) - _ROWS_JUDGED) // 2) :][:_ROWS_JUDGED]
    lengths = np.diff(np.flatnonzero(np.any(middle[1:] != middle[:-1], axis=1)))
    if len(lengths) < 30 or np.mean(lengths == 1) > 0.15:
        return []
    rows = f"{lengths.mean():.2g}"
    return [
        f"values are held over about {rows} rows, so the sensor's own rate is {rows} times lower "
        "than the file's. Log each reading once."
    ]
