"""Gives an export's columns the units and rates that its header states."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from emgedge.data.readers.roles import role_of, says_emg
from emgedge.data.readers.table import Column, Table
from emgedge.data.wording import is_number, listing
from emgedge.errors import EmgedgeError

TIME = "Time"
"""The name that the readers give to a column of seconds."""

_VOLTS = re.compile(r"(m|u|µ|μ|n|milli|micro)?v(olts?)?", re.IGNORECASE)
_ROUND_RATES = sorted(2**a * 3**b * 5**c for a in range(17) for b in range(3) for c in range(7))
_TIME_ROUNDING = 1e-5
"""Exports write times with as few as six digits."""


def is_volts(unit: str | None) -> bool:
    return bool(_VOLTS.fullmatch((unit or "").strip(" ()[]")))


def rate_of(where: str, interval: str, unit: float = 1.0) -> float:
    """The rate for a sampling interval as it is written, so that 0.000977 s gives 1024 Hz."""
    interval = interval.replace(",", ".")
    if not is_number(interval) or not 1e-9 < float(interval) * unit < 1e9:
        raise EmgedgeError(
            f"{where}: the header gives {interval[:40]!r} as the sampling interval. Export the "
            "recording again."
        )
    rate = 1 / (float(interval) * unit)
    digits = "".join(map(str, Decimal(interval).as_tuple().digits))[:12]
    rounding = 0.5 / int(digits) if len(digits) >= 3 else 0
    nearest = min(_ROUND_RATES, key=lambda round_rate: abs(round_rate - rate))
    return float(nearest if abs(nearest / rate - 1) <= rounding else f"{rate:.7g}")


def distinct(names: Sequence[str], qualifiers: Sequence[str]) -> list[str]:
    """The names, with its qualifier before each that is empty or occurs twice."""
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else ": ".join(filter(None, (qualifier, name)))
        for name, qualifier in zip(names, qualifiers, strict=True)
    ]


def described(
    table: Table,
    rate: float | None,
    units: Sequence[str | None],
    rates: Sequence[float | None] = (),
) -> Table:
    """Apply the header. `rates` are the columns' own, and `rate` is that of the rows.

    Empty columns are no EMG, and neither are those in other units beside a voltage.
    """
    _check_numbers(table, table.columns[0])
    unit_of, rate_at = dict(enumerate(units)), dict(enumerate(rates))
    columns = [
        _described(replace(column, unit=unit_of.get(index) or None), rate_at.get(index), rate)
        for index, column in enumerate(table.columns)
    ]
    if any(column.rate for column in columns):
        columns = [replace(column, rate=column.rate or rate) for column in columns]
    signals = [c for c in columns if not c.auxiliary and role_of(c.name) is None]
    others = [c for c in signals if c.unit and not is_volts(c.unit) and not says_emg(c.name)]
    table = replace(table, columns=tuple(columns), rate=rate)
    return without(table, others, "no voltage") if any(is_volts(c.unit) for c in signals) else table


def _check_numbers(table: Table, first: Column) -> None:
    """Refuse a row that starts with a word where others have a number, such as a row of totals."""
    words = [code for code, text in enumerate(first.texts or ()) if text[:1].isalpha()]
    if words and first.texts and len(words) < len(first.texts):
        row = int(np.argmax(np.isin(first.values, words)))
        raise EmgedgeError(
            f"{table.place(row)}: starts with {first.texts[first.values[row]][:40]!r}, unlike a "
            "row of samples. Fix or remove the row."
        )


def without(table: Table, others: Sequence[Column], reason: str) -> Table:
    """Mark these columns as no EMG, and say so."""
    if not others:
        return table
    note = (
        f"not taken as EMG: {listing(map(table.title, others), most=5)} ({reason}). --channels "
        "chooses otherwise."
    )
    columns = (replace(c, auxiliary=True) if c in others else c for c in table.columns)
    return replace(table, columns=tuple(columns), notes=(*table.notes, note))


def _described(column: Column, own_rate: float | None, rate: float | None) -> Column:
    values = column.values
    if column.auxiliary:
        return column
    if column.texts == ("",) or (np.isnan(values[0]) and np.isnan(values).all()):
        return replace(column, auxiliary=True)
    if own_rate and rate and own_rate < rate and column.texts and "" in column.texts:
        # A slower signal leaves cells empty.
        numbers = np.array([float(text) if is_number(text) else math.nan for text in column.texts])
        values = numbers[values[values != column.texts.index("")]]
        return replace(column, values=values, texts=None, rate=own_rate)
    if column.name == TIME and rate and column.texts is None:
        span, rounding = (len(values) - 1) / rate, _TIME_ROUNDING * abs(float(values[-1]))
        if abs(float(values[-1]) - float(values[0]) - span) < 0.5 / rate + rounding:
            return replace(column, values=values[0] + np.arange(len(values)) / rate)
    return column
