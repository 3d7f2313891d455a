"""Brings a file's EMG signals to one unit and, on request, to one rate.

This concerns the formats in which each signal has its own rate and unit: Delsys, EDF and WFDB.
"""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np

from emgedge.arrays import Array
from emgedge.data.loading import asked_columns
from emgedge.data.loading.samples import gather
from emgedge.data.loading.units import microvolts
from emgedge.data.readers.roles import Role, role_of, says_emg
from emgedge.data.readers.table import Column, Table
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

_LARGEST_RATIO = 100
_LARGEST_DENOMINATOR = 10_000


def matched(table: Table, options: DataOptions) -> Table:
    """The table with its EMG in one unit and, with `--resample`, at one rate."""
    if not any(column.rate and column.times is None for column in table.columns):
        note = "not resampled: --resample applies to Delsys, EDF and WFDB files."
        return replace(table, notes=(*table.notes, note)) if options.resample else table
    table = _in_one_unit(table, _emg(table, options))
    emg = _emg(table, options)
    known = emg and all(column.rate for column in emg)
    return _at_one_rate(table, emg, options.rate) if options.resample and known else table


def _emg(table: Table, options: DataOptions) -> list[Column]:
    """The columns that may become channels. The others must not decide the unit or the rate."""
    if options.channels is not None:
        return asked_columns.channels(table, options.channels)
    found = [c for c in table.columns if not c.auxiliary and role_of(c.name) is None]
    targets = asked_columns.targets(table, options.target, required=False)
    found = [column for column in found if column not in targets]
    if options.label_column is not None:
        labels = asked_columns.labels(table, options.label_column, required=False)
        found = [column for column in found if column is not labels]
    return [column for column in found if says_emg(column.name)] or found


def _in_one_unit(table: Table, emg: list[Column]) -> Table:
    sizes = {c: size for c in emg if (size := microvolts(c.unit))}
    counts = Counter(sizes.values())
    if len(counts) < 2:
        return table
    usual = counts.most_common(1)[0][0]
    unit = next(column.unit for column in sizes if sizes[column] == usual)
    converted = {
        column: replace(column, values=column.values * (size / usual), unit=unit)
        for column, size in sizes.items()
        if size != usual
    }
    first = next(iter(converted))
    note = (
        f"the channels differ in unit, so all are converted to {unit}; {table.title(first)} was "
        f"in {first.unit}."
    )
    columns = tuple(converted.get(column, column) for column in table.columns)
    return replace(table, columns=columns, notes=(*table.notes, note))


def _at_one_rate(table: Table, emg: list[Column], given: float | None) -> Table:
    """EMG is resampled with an anti-aliasing filter. Other columns, such as labels, are held."""
    rate = given or max(column.rate or 0 for column in emg)
    if all(column.rate == rate for column in emg):
        return table
    values = {column: _resampled(table, column, rate) for column in emg}
    rows = np.arange(min(map(len, values.values())))

    def at_rate(column: Column) -> Column:
        if column in values:
            return replace(column, values=values[column][: len(rows)], rate=rate)
        if not len(column.values):
            return column
        own = np.minimum(rows * (column.rate or rate) / rate, len(column.values) - 1)
        if role_of(column.name) is Role.TIME:  # held stamps would look like missing rows
            stamps = np.interp(own, np.arange(len(column.values)), column.values)
            return replace(column, values=stamps, rate=rate)
        return replace(column, values=column.values[own.astype(int)], rate=rate)

    return replace(table, columns=tuple(map(at_rate, table.columns)), rate=rate, line_of_row=None)


def _resampled(table: Table, column: Column, rate: float) -> Array:
    from scipy.signal import resample_poly

    values = gather(table, [column])[:, 0]  # a filter would spread a value that is not finite
    ratio = rate / (column.rate or rate)
    if not 1 / _LARGEST_RATIO <= ratio <= _LARGEST_RATIO:
        raise EmgedgeError(
            f"{table.name}: {table.title(column)} at {column.rate:g} Hz is over {_LARGEST_RATIO} "
            f"times away from {rate:g} Hz. Give a nearer --rate, or leave it out with --channels."
        )
    up, down = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR).as_integer_ratio()
    resampled: Array = resample_poly(values.astype(np.float64), up, down, padtype="mean")
    return resampled
