"""LabVIEW measurement files (.lvm).

A file header is followed by segments, of which the first or all have a header of their own. A row
has one column `X_Value`, which may be empty, or one before each channel, and may end in a comment.
"""

import math
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from emgedge.data.readers import blocks, signals
from emgedge.data.readers.decoding import Text
from emgedge.data.readers.layout import delimiter_of, filled, split
from emgedge.data.readers.table import Table
from emgedge.data.wording import is_number, time_of_day
from emgedge.errors import EmgedgeError

_X = "X_Value"
_HEADING = re.compile(
    r"\*\*\*|LabVIEW|(Channels|Samples|Date|Time|Notes|X0|Delta_X|Separator|Operator|Project|"
    r"Description|(X|Y|Test|UUT|Writer|Reader|Decimal|Multi|Time)_\S+)$"
)
_LONGEST_PAUSE = 0.25
"""In seconds. A loop writes one acquisition as many segments, and a longer pause starts another."""
_JITTER = 0.02


def read(text: Text, head: list[str]) -> list[Table] | None:
    if not any(re.match(r'[\s"]*LabVIEW Measurement', line) for line in head[:10]):
        return None
    named = next((n for n, line in enumerate(head) if re.match(rf'[\s"]*{_X}', line)), None)
    if named is None:
        return None  # without a segment header, the rows are plain delimited text
    delimiter = delimiter_of(head[named])
    header = blocks.header_of(head[: named + 1], delimiter)
    if _first(header, "X_Dimension") not in ("", "Time"):
        raise EmgedgeError(
            f"{text.name}: its X_Dimension is {_first(header, 'X_Dimension')[:40]!r}, so it holds "
            "no signal over time. Save the waveform instead."
        )
    titles = _titles(header)
    first = blocks.first_row(text, head, named + 1, delimiter)
    commented = filled(split(head[first], delimiter)) > len(titles)
    if commented and delimiter == "," and is_number(split(head[first], ",")[len(titles)]):
        raise EmgedgeError(
            f"{text.name}, line {first + 1}: more numbers than the {len(titles)} columns, as when "
            "commas are also decimal marks. Save the file with tabs."
        )
    names = signals.distinct(titles, [f"Column {n}" for n in range(len(titles))])
    names = [signals.TIME if t == _X else name for t, name in zip(titles, names, strict=True)]
    form = blocks.Form(first + 1, delimiter, names, _HEADING, comment_at=lambda _: len(titles))
    body = blocks.read(text, replace(form, all_commented=commented))
    length = len(body.table.columns[0].values)
    headers = {0: header} | {row: later for row, later in body.headers.items() if row < length}
    _check_alike(body.table, headers)
    rates = _rates(text.name, header, titles)
    rate = max(filter(None, rates), default=None)
    starts, notes = _acquisitions(headers, rate)
    units = _by_column(header, "Y_Unit_Label", titles)
    tables = []
    for table in body.parts(starts):
        table = _with_clocks(table, rate if len(headers) > len(starts) else None)
        for index, column in enumerate(table.columns):
            if column.name == signals.TIME:  # an array that is no waveform has 0, 1, 2 as its X
                units[index] = (
                    "s" if rate or np.any(column.values != np.rint(column.values)) else ""
                )
        table = replace(table, notes=table.notes + notes)
        tables.append(signals.described(table, rate, units, rates))
    return tables


def _first(header: blocks.Header, key: str) -> str:
    return next(iter(header.get(key, [])), "")


def _titles(header: blocks.Header) -> list[str]:
    titles = [_X, *header.get(_X, [])]
    titles = titles[: filled(titles)]
    return titles[:-1] if titles[-1] == "Comment" else titles


def _by_column(header: blocks.Header, key: str, titles: list[str]) -> list[str]:
    """A header's cells stand above their channels. A column of X goes with the next channel."""
    cells = dict(enumerate(header.get(key, []), 1))
    return [cells.get(n + (title == _X), "") for n, title in enumerate(titles)]


def _rates(name: str, header: blocks.Header, titles: list[str]) -> list[float | None]:
    """LabVIEW writes an interval of 1 where it knows none."""
    intervals = _by_column(header, "Delta_X", titles)
    rates = {cell: signals.rate_of(name, cell) for cell in set(intervals) - {""}}
    return [None if rates.get(cell) == 1 else rates.get(cell) for cell in intervals]


def _check_alike(table: Table, headers: dict[int, blocks.Header]) -> None:
    for row, header in headers.items():
        for key in (_X, "Delta_X", "Y_Unit_Label"):
            cells, usual = header.get(key), headers[0].get(key, [])
            if cells and cells != usual and cells[: filled(cells)] != usual[: filled(usual)]:
                raise EmgedgeError(
                    f"{table.place(row)}: this segment's row '{key}' differs from the first's. "
                    "Save segments with other channels, units or rates to separate files."
                )


def _acquisitions(
    headers: dict[int, blocks.Header], rate: float | None
) -> tuple[list[int], tuple[str, ...]]:
    """The rows at which a segment does not continue the one before, and notes on that."""
    starts, pauses = [0], 0
    clocks = {row: _clocks(header) for row, header in headers.items()}
    for before, row in pairwise(headers if rate else ()):
        duration = (row - before) / (rate or 1)
        steps = (new - old for old, new in zip(clocks[before], clocks[row], strict=True))
        pause = min((abs(step - duration) for step in steps if step > 0), default=math.inf)
        if pause > _LONGEST_PAUSE:
            starts.append(row)
        else:
            pauses += pause > _JITTER
    notes = [f"{pauses} segments start after a short pause. They are joined up."] * bool(pauses)
    if starts[1:]:
        notes.append(
            f"its segments do not follow on in time, so they are read as {len(starts)} recordings."
        )
    return starts, tuple(notes)


def _clocks(header: blocks.Header) -> tuple[float, float]:
    """When a segment starts, by its first X and by the time of day. NaN stands for unknown."""
    x, time = (_first(header, key).replace(",", ".") for key in ("X0", "Time"))
    return float(x) if is_number(x) else math.nan, time_of_day(time)


def _with_clocks(table: Table, joined_rate: float | None) -> Table:
    """Where X starts again in each of the joined segments, count it on."""
    columns = list(table.columns)
    for index, column in enumerate(columns):
        values = column.values
        clock = column.name == signals.TIME and column.texts is None
        if joined_rate and clock and np.any(values[1:] == values[0]):
            columns[index] = replace(column, values=np.arange(len(values)) / joined_rate)
    return replace(table, columns=tuple(columns))
