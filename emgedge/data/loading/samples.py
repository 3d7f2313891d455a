"""Stacks the chosen columns into one array of samples, and refuses values that are not finite."""

import re

import numpy as np

from emgedge.arrays import Array
from emgedge.data.readers.table import Column, Table
from emgedge.data.wording import is_number
from emgedge.errors import EmgedgeError

_BLOCK_ROWS = 8192
"""Rows per block, so that a block fits the cache and no long file is copied whole as floats."""


def gather(table: Table, channels: list[Column]) -> Array:
    """The channels side by side, in the narrowest of int16, int32 and float64 that is exact."""
    for column in channels:
        if column.texts is not None:
            numeric = np.array([is_number(text) for text in column.texts])[column.values]
            raise _not_a_number(table, column, int(numeric.argmin()))
    length = min(len(column.values) for column in channels)
    if not length:
        raise EmgedgeError(f"{table.name}: holds no samples. Remove it or record it again.")
    samples: Array = np.zeros((length, len(channels)), np.int16)
    for start in range(0, length, _BLOCK_ROWS):
        rows = slice(start, min(start + _BLOCK_ROWS, length))
        block = np.stack([column.values[rows] for column in channels])
        if not np.isfinite(block).all():
            row, index = np.argwhere(~np.isfinite(block.T))[0]
            raise _not_a_number(table, channels[index], start + int(row))
        kind = np.float64 if samples.dtype == np.float64 else _narrowest(block)
        if not np.can_cast(kind, samples.dtype):
            done, samples = samples[:start], np.empty(samples.shape, kind)
            samples[:start] = done
        samples[rows] = block.T
    return samples


def is_text(column: Column) -> bool:
    """Whether a column is text. One with any number, even `1 024` or `3 mV`, is damaged data."""
    if column.texts is None:
        return False
    formatted_number = re.fullmatch(r"\W{0,2}\d[\d.,' ]*\s?\w{0,2}", column.texts[0])
    return not formatted_number and not any(map(is_number, column.texts))


def _not_a_number(table: Table, column: Column, row: int) -> EmgedgeError:
    value = column.values[row]
    text = column.texts[value][:40] if column.texts else str(value)
    found = f"holds {text!r}, which is not a finite number" if text else "is empty"
    return EmgedgeError(
        f"{table.place(row)}: {table.title(column)} {found}. Fix or remove the row, or leave the "
        "column out with --channels."
    )


def _narrowest(block: Array) -> type[np.generic]:
    if block.dtype.kind != "f" or np.array_equal(block, np.rint(block)):
        low, high = float(block.min()), float(block.max())
        for dtype in (np.int16, np.int32):
            if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max:
                return dtype
    return np.float64
