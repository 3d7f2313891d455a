"""Finds the sampling rate from headers or time stamps, and detects missing or repeated rows."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.loading.columns import MetadataColumns
from emgedge.data.readers.roles import Role, role_of, seconds_per_unit
from emgedge.data.readers.table import Column, Table
from emgedge.data.time_stamps import Measurement, Reading, measure, repaired, typical_step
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


@dataclass(frozen=True, eq=False)
class _Clock:
    seconds: FloatArray
    measurement: Measurement | None
    guessed: bool = False
    """Nothing states the unit."""
    notes: tuple[str, ...] = ()


def examine(table: Table, metadata: MetadataColumns, samples: Array, given: float | None) -> Timing:
    """The rate and time stamps of a table. The `given` rate settles what the file leaves open."""
    stated = metadata.channel.rate or table.rate
    clock = _best_clock(table, metadata, given or stated)
    skips = [note for counter in metadata.counters for note in _skips(table, counter)][:1]
    notes, measured = [*(clock.notes if clock else ()), *skips], None
    if clock and (found := clock.measurement):
        reading = _settled(table, found, given or stated)
        measured = reading.rate
        if reading.missing and not skips:
            notes.append(_note_on_gaps(reading, reading if given or stated else found.readings[-1]))
        if found.extremes:
            notes.append(
                f"the rate changes within the file, between {found.extremes[0]:g} and "
                f"{found.extremes[1]:g} Hz by the time stamps, but a model has one rate. Record "
                "at a fixed rate, or keep only the rows of one."
            )
        if found.restart is not None and not skips:
            notes.append(
                f"time runs backwards after sample {found.restart}. Check that the rows are one "
                "recording, in order."
            )
        if stated and not _agree(stated, measured):
            conflict = f"the header says {stated:g} Hz, but the time stamps {measured:g} Hz."
            explained = clock.guessed or (skips and measured < stated)
            if found.precise and not explained and not given:
                raise EmgedgeError(
                    f"{table.name}: {conflict} Add --rate {stated:g} if the header is right, or "
                    f"--rate {measured:g} if the time stamps are."
                )
            notes.append(conflict)
    notes += _repeated_readings(samples)
    return Timing(stated or measured, not stated, clock.seconds if clock else None, tuple(notes))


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


def _agree(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=2 * MEASURED_TOLERANCE)


def _settled(table: Table, found: Measurement, rate: float | None) -> Reading:
    """The reading that a known rate supports, or else the likeliest, if there is one."""
    first, last = found.readings[0], found.readings[-1]
    if rate:
        return last if _agree(last.rate, rate) and not _agree(first.rate, rate) else first
    if found.ambiguous:
        raise EmgedgeError(
            f"{table.name}: the time stamps come in bursts, which can be read in two ways. Add "
            f"--rate {last.rate:g} if the signal is continuous and its rows were stamped on "
            f"arrival, or --rate {first.rate:g} if sampling paused between the bursts."
        )
    return first


def _note_on_gaps(reading: Reading, gapless: Reading) -> str:
    note = (
        f"about {reading.missing} rows are missing, by the time stamps; the first gap follows "
        f"sample {reading.first_gap}. The rest is joined up."
    )
    if gapless.missing or _agree(reading.rate, gapless.rate):
        return note
    return f"{note} If none is missing, add --rate {gapless.rate:g}."


def _best_clock(table: Table, metadata: MetadataColumns, rate: float | None) -> _Clock | None:
    """The first clock. One whose unit is a guess must agree with one whose unit is known."""
    if metadata.channel.times is not None:
        seconds, notes = _repaired(table, metadata.channel.times)
        return _Clock(seconds, measure(seconds), notes=notes)
    columns = sorted(metadata.clocks, key=lambda c: c.texts is not None)
    clocks = ((c, clock) for c in columns if (clock := _clock(table, c, rate)))
    column, first = next(clocks, (None, None))
    if column is None or first is None or not first.guessed:
        return first
    for _, known in clocks:
        if not known.guessed and known.measurement:
            rate = known.measurement.readings[0].rate
            again = _clock(table, column, rate)
            if again and again.measurement and _agree(again.measurement.readings[0].rate, rate):
                return again
            # A computer's stamps over a short time are too rough to overrule a device's clock.
            return first if column.name and not known.measurement.precise else known
    return first


def _clock(table: Table, column: Column, rate: float | None) -> _Clock | None:
    """A column of time in seconds, or None if it cannot tell the time."""
    values = column.values.astype(np.float64)
    of_day = column.texts is not None and not any(map(is_number, column.texts))
    if column.texts is not None:
        cells = (
            time_of_day(t) if of_day else float(t) if is_number(t) else math.nan
            for t in column.texts
        )
        values = np.fromiter(cells, np.float64)[column.values]
    valid = np.abs(values) < 1e20
    if len(values) < 2 or valid.mean() < 0.9:
        return None
    if not valid.all():  # a few damaged stamps do not make the clock useless
        values = np.interp(np.arange(len(values)), np.flatnonzero(valid), values[valid])
    unit = 1.0 if of_day else seconds_per_unit(column.unit) or seconds_per_unit(column.name)
    if not unit and role_of(column.name) is not Role.TIME and _is_wrapping_counter(values):
        return None
    values, notes = _repaired(table, values)
    unit = unit or next(
        (u for u in _UNITS if _UNIX_SECONDS[0] < values[0] * u < _UNIX_SECONDS[1]), None
    )
    if unit:
        seconds = values * unit
        return _Clock(seconds, measure(seconds), notes=notes)
    step = typical_step(values)
    if step <= 0 or (step == 1 and np.all(np.diff(values) == 1)):  # this may as well count samples
        return None
    if rate:
        unit = min(_UNITS, key=lambda u: abs(math.log(step * rate) + math.log(u)))
    else:
        unit = next((u for u in _UNITS if step * u * _SLOWEST_HZ <= 1), 1e-9)
        if not column.name or unit != 1:
            notes += (
                f"{table.title(column)} is read as time in {_UNITS[unit]}, which sets the rate. "
                "If that is wrong, give --rate.",
            )
    seconds = values * unit
    return _Clock(seconds, measure(seconds), guessed=True, notes=notes)


def _is_wrapping_counter(values: FloatArray) -> bool:
    """Whether the values count up by one, even with several rows per count, and start again."""
    steps = np.diff(values)
    wraps = steps < -np.ptp(values) / 2
    return bool(wraps.any() and 2 * np.sum(steps == 1) > np.sum(steps > 0))


def _repaired(table: Table, stamps: Array) -> tuple[FloatArray, tuple[str, ...]]:
    mended, rows = repaired(np.asarray(stamps, np.float64))
    if not len(rows):
        return mended, ()
    place = table.place(int(rows[0])).removeprefix(f"{table.name}, ")
    if len(rows) == 1:
        return mended, (f"the time stamp of {place} is damaged and ignored. Check that row.",)
    return mended, (
        f"{len(rows)} time stamps are damaged and ignored, first that of {place}. Check the rows.",
    )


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
