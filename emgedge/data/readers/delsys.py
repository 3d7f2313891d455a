"""CSV exports of Delsys Trigno Discover and EMGworks.

Each signal has its own rate, so a row is not one instant, and slower columns end early.
"""

import math
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from emgedge.arrays import Array
from emgedge.data.limits import check_columns
from emgedge.data.readers.decoding import Text
from emgedge.data.readers.layout import filled, is_content, numbers_in, split
from emgedge.data.readers.roles import unit_in
from emgedge.data.readers.table import Column, Table
from emgedge.data.time_stamps import measure, repaired
from emgedge.data.wording import is_number
from emgedge.errors import EmgedgeError

_DISCOVER = re.compile(r'"?Application:"?\s*?([,;\t])[\s"]*Trigno Discover')
_HERTZ = re.compile(r"(\d{1,9}(?:[.,]\d+)?) ?Hz")
_BRACKETS = re.compile(r"\s*\([^()]*\)$")
_SIGNAL = re.compile(r".*\((m?V|G|%|s|deg/s|[\d.,]+ ?Hz)\)")
_NO_SENSORS = re.compile(r"^[^|]*:\||sensor mode")
_SECONDS = re.compile(r"X ?\[s\]( ?\.?\d+)?", re.IGNORECASE)
_FIRST_SECONDS = re.compile(r'[\s"]*?X ?\[s\][ "]*([,;\t])', re.IGNORECASE)
_SAME_RATE = 1e-4


def read_discover(text: Text, head: list[str]) -> Table | None:
    """Rows of sensors, of their modes, of their signals and, since version 1.5, of rates."""
    if not (mark := next(filter(None, map(_DISCOVER.match, head)), None)):
        return None
    rows = [split(line, mark[1]) for line in head]
    named = next((n for n, row in enumerate(rows) if any(map(_SIGNAL.fullmatch, row[:2]))), 0)
    samples = (n for n, row in enumerate(rows) if n > named and 2 * numbers_in(row) > filled(row))
    first = next(samples, 0)
    sensors = [r for r in rows[:named] if any(r) and not _NO_SENSORS.search("|".join(r))]
    if not first or not sensors:
        raise EmgedgeError(
            f"{text.name}: this Trigno Discover file lacks its samples or the names of its "
            "sensors. Export it again."
        )
    above, signals = [sensors[-1], *rows[named:first]], rows[named][: filled(rows[named])]
    values = _ragged(text, first, mark[1], len(signals))
    columns, sensor, timed = [], "", None
    for index, signal in enumerate(signals):
        cells = [row[index] if index < len(row) else "" for row in above]
        sensor = _BRACKETS.sub("", cells[0]) or sensor
        clock = "Time Series" in signal
        timed = _rate(values[index]) if clock else timed
        stated = next(filter(None, map(_HERTZ.search, reversed(cells[1:]))), None)
        rate = (float(stated[1].replace(",", ".")) if stated else None) or timed
        name = f"{sensor}: {_BRACKETS.sub('', signal)}"
        emg = "EMG" in signal and not clock
        unit = unit_in(signal) if emg else "s"
        columns.append(Column(name, values[index], auxiliary=not emg, unit=unit, rate=rate))
    return _table(text, columns, first)


def read_emgworks(text: Text, head: list[str]) -> Table | None:
    """A column `X[s]` gives the times of the signals to its right."""
    marks = ((n, _FIRST_SECONDS.match(line)) for n, line in enumerate(head))
    number, mark = next(((n, mark) for n, mark in marks if mark), (0, None))
    if mark is None:
        return None
    names = split(head[number], mark[1])
    names = names[: filled(names)]
    rows = (n for n, line in enumerate(head) if n > number and numbers_in(split(line, mark[1])))
    first = next(rows, number + 1)
    columns: list[Column] = []
    rates: list[float] = []
    for name, values in zip(names, _ragged(text, first, mark[1], len(names)), strict=True):
        if clock := bool(_SECONDS.fullmatch(name)):
            # Some exports pad the slower columns with zeros instead of leaving them empty.
            length = len(np.trim_zeros(values, "b")) or len(values)
            if rate := _rate(values[:length]):  # rounded times must not split one rate into two
                rate = next((r for r in rates if math.isclose(r, rate, rel_tol=_SAME_RATE)), rate)
                rates.append(rate)
                _note_gaps(text, values[:length])
        elif rate is None and not length and len(values):
            raise EmgedgeError(
                f"{text.name}: the column X[s] before '{name}' holds no plain numbers. Export the "
                "file again."
            )
        columns.append(Column(name, values[:length], auxiliary=clock, rate=rate))
    return _table(text, columns, first)


def _table(text: Text, columns: list[Column], skipped: int) -> Table:
    return Table(
        text.name,
        tuple(columns),
        line_of_row=lambda row: next(islice(_lines(text, skipped), row, None))[0],
        notes=tuple(text.notes.values()),
    )


def _rate(seconds: Array) -> float | None:
    """Rows over the time span, unless a gap or a damaged stamp distorts that."""
    rows = np.flatnonzero(np.abs(seconds) < 1e20)
    stamps = repaired(seconds[rows])[0]
    span = float(stamps[-1] - stamps[0]) if len(rows) else 0
    found = measure(stamps) if len(rows) == len(seconds) else None
    if found and (found.readings[0].missing or found.restart is not None):
        return found.readings[0].rate
    return float(f"{(rows[-1] - rows[0]) / span:.6g}") if 1e-9 < span < 1e9 else None


def _note_gaps(text: Text, seconds: Array) -> None:
    found = measure(repaired(seconds)[0]) if np.all(np.abs(seconds) < 1e20) else None
    if found and (reading := found.readings[0]).missing:
        note = f"about {reading.missing} rows are missing, by X[s]. The rest is joined up."
        text.notes.setdefault("gaps", note)


def _lines(text: Text, skipped: int) -> Iterator[tuple[int, str]]:
    lines = islice(enumerate(text.lines(), 1), skipped, None)
    return ((number, line) for number, line in lines if is_content(line))


def _ragged(text: Text, skipped: int, delimiter: str, width: int) -> list[Array]:
    """The columns below the first lines, each up to its last value. An empty cell is NaN."""
    check_columns(text.name, width)

    def rows() -> Iterator[list[float]]:
        for number, line in _lines(text, skipped):
            cells = split(line if delimiter == "," else line.replace(",", "."), delimiter)
            if filled(cells) > width:
                raise EmgedgeError(
                    f"{text.name}, line {number}: {filled(cells)} values, but the header has "
                    f"{width} names. Export the file again, with decimal points."
                )
            cells += [""] * (width - len(cells))
            try:
                row = [float(cell or "nan") for cell in cells[:width]]
            except ValueError:
                row = [float(cell) if is_number(cell) else math.nan for cell in cells[:width]]
            yield row

    values = np.fromiter(rows(), np.dtype((np.float64, (width,))))
    ends = (np.flatnonzero(~np.isnan(column))[-1:] for column in values.T)
    return [c[: end[0] + 1 if len(end) else 0] for c, end in zip(values.T, ends, strict=True)]
