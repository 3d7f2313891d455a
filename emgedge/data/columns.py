"""Which columns of a table are EMG, and which hold its labels and repetitions."""

import re
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array
from emgedge.data.roles import Role, role_of
from emgedge.data.runs import run_starts
from emgedge.data.table import Column, Table, is_number
from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError

_BLOCK_ROWS = 8192
"""Few enough to stay in the cache, and a long file is never copied whole as floats."""
_FEWEST_ROWS_TO_JUDGE = 50
_SHORTEST_MEAN_LABEL_RUN = 50


@dataclass(frozen=True, eq=False)
class Picked:
    samples: Array
    """Finite; of the narrowest of int16, int32 and float64 that holds them exactly."""
    names: tuple[str, ...] | None
    labels: Column | None
    repetitions: Column | None
    notes: tuple[str, ...]
    """What the user should know about the choice."""


def pick(table: Table, label_column: str | None, *, labelled: bool) -> Picked:
    """Split a table. Unless `labelled`, a label column that is asked for may be absent."""
    labels = _by_role(table, Role.LABEL)
    if label_column is not None:
        labels = _label_column(table, label_column, required=labelled) or labels
    others = [c for c in table.columns if c is not labels and not c.auxiliary]
    channels = [c for c in others if role_of(c.name) is None and _holds_numbers(table, c)]
    channels = [c for c in channels if not _only_rises(c.values)] or channels
    if not channels:
        raise EmgedgeError(
            f"{table.name}: no column is left for the EMG. Check the header and --label-column."
        )
    repetitions = _by_role(table, Role.REPETITION)
    left_out = [table.title(c) for c in others if c not in channels and c is not repetitions]
    notes = [f"not taken as EMG: {listing(left_out)}."] if left_out else []
    if labels is None:
        notes += [
            f"{table.title(c)} is taken as EMG, but looks like labels. If it is, add "
            f"--label-column {table.columns.index(c)}."
            for c in dict.fromkeys([channels[0], channels[-1]])
            if _looks_like_labels(c.values)
        ]
    names = tuple(column.name or f"ch{index}" for index, column in enumerate(channels))
    named = any(column.name for column in channels)
    return Picked(
        _samples(table, channels), names if named else None, labels, repetitions, tuple(notes)
    )


def _by_role(table: Table, role: Role) -> Column | None:
    """The best column for a role. Ninapro's corrected `re...` variables beat the plain ones."""
    found = [column for column in table.columns if role_of(column.name) is role]
    preferred = ("label", "restimulus", "rerepetition")
    return min(found, key=lambda c: (c.name or "").lower() not in preferred, default=None)


def _label_column(table: Table, wanted: str, *, required: bool) -> Column | None:
    columns = table.columns
    if re.fullmatch(r"[+-]?\d{1,9}", wanted.strip()):
        if -len(columns) <= int(wanted) < len(columns):
            return columns[int(wanted)]
    else:
        for column in sorted(columns, key=lambda c: c.name != wanted):
            if column.name and column.name.casefold() == wanted.strip().casefold():
                return column
    if not required:
        return None
    names = listing(column.name for column in columns if column.name)
    raise EmgedgeError(
        f"{table.name}: no column '{wanted}'. Give --label-column a number from 0 to "
        f"{len(columns) - 1}" + (f", or one of {names}." if names else "; there is no header.")
    )


def _holds_numbers(table: Table, column: Column) -> bool:
    """False for a column of text. One that mixes in some numbers is a damaged channel."""
    if column.texts is None:
        return True
    numeric = np.array([is_number(text) for text in column.texts])[column.values]
    if not numeric.any():
        if any(re.fullmatch(r"\W{0,2}\d[\d.,' ]*\s?\w{0,2}", text) for text in column.texts[:1]):
            raise _not_a_number(table, column, 0)
        return False
    raise _not_a_number(table, column, int(numeric.argmin()))


def _not_a_number(table: Table, column: Column, row: int) -> EmgedgeError:
    value = column.values[row]
    text = column.texts[value][:40] if column.texts else str(value)
    found = f"holds {text!r}, which is not a finite number" if text else "is empty"
    return EmgedgeError(
        f"{table.place(row)}: {table.title(column)} {found}. Fix or remove the row."
    )


def _only_rises(values: Array) -> bool:
    """True of time and counters, and never of EMG."""
    if len(values) < _FEWEST_ROWS_TO_JUDGE:
        return False
    parts = (values[:_FEWEST_ROWS_TO_JUDGE], values)  # the short look spares most channels the long
    return all(bool(np.all(part[1:] > part[:-1])) for part in parts)


def _looks_like_labels(values: Array) -> bool:
    if len(run_starts(values[:_SHORTEST_MEAN_LABEL_RUN])) > 2:
        return False
    starts = run_starts(values)
    few_changes = 1 < len(starts) <= len(values) / _SHORTEST_MEAN_LABEL_RUN
    return few_changes and bool(np.all(values[starts] == np.round(values[starts])))


def _samples(table: Table, channels: list[Column]) -> Array:
    """Gather the channels, widening the type when a block of rows needs it."""
    samples: Array = np.zeros((len(channels[0].values), len(channels)), np.int16)
    for start in range(0, len(samples), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        block = np.stack([column.values[rows] for column in channels], axis=1)
        if not np.isfinite(block).all():
            row, index = np.argwhere(~np.isfinite(block))[0]
            raise _not_a_number(table, channels[index], start + int(row))
        samples = samples.astype(np.promote_types(samples.dtype, _narrowest(block)), copy=False)
        samples[rows] = block
    return samples


def _narrowest(block: Array) -> type[np.generic]:
    if np.array_equal(block, np.rint(block)):
        low, high = float(block.min()), float(block.max())
        for dtype in (np.int16, np.int32):
            if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max:
                return dtype
    return np.float64
