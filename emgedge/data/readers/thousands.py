"""Detects thousands separators that would pass for decimal marks, as in 1.024 beside 987."""

import re
from collections.abc import Callable

import numpy as np

from emgedge.data.readers.decoding import Text
from emgedge.data.readers.layout import Layout, split
from emgedge.data.readers.table import Column
from emgedge.errors import EmgedgeError

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_BELOW_A_THOUSAND = re.compile(r"[+-]?\d{1,3}")
_THREE_DECIMALS = re.compile(r"[.,]\d{3} ")
_FRACTION = re.compile(r"[.,]\d")
_WHOLE_ROWS = 40


def check_head(text: Text, layout: Layout) -> None:
    if not _THREE_DECIMALS.search(" ".join(map(" ".join, layout.rows.values())) + " "):
        return
    for cells in zip(*layout.rows.values(), strict=False):
        grouped = [(n, c) for n, c in zip(layout.rows, cells, strict=True) if _GROUPED.fullmatch(c)]
        small = [abs(int(cell)) for cell in cells if _BELOW_A_THOUSAND.fullmatch(cell)]
        if grouped and len(grouped) + len(small) == len(cells) and max(small, default=0) >= 100:
            raise _ambiguous(text, *grouped[0])
        if len(grouped) == len(cells) and layout.delimiter == "," and "," in cells[0]:
            text.notes["thousands"] = (
                f"'{cells[0]}' is read as a fraction. If the comma groups thousands, export the "
                "file without it."
            )


def check_body(
    text: Text, layout: Layout, columns: list[Column], row_at: Callable[[int], tuple[int, str]]
) -> None:
    """Check for a column that first crosses 1,000, in either direction, after the first rows."""

    def cell_at(row: int, index: int) -> tuple[int, str]:
        number, line = row_at(row)
        return number, "".join(split(line, layout.delimiter)[index : index + 1])

    heads = zip(*layout.rows.values(), strict=False)
    for index, (column, cells) in enumerate(zip(columns, heads, strict=False)):
        values = column.values
        if values.dtype.kind != "f":
            continue
        if all(map(_GROUPED.fullmatch, cells)):
            row = int(np.argmax(np.abs(values) >= 100))
            if row and _BELOW_A_THOUSAND.fullmatch(cell_at(row, index)[1]):
                raise _ambiguous(text, layout.first_line, cells[0])
        elif not all(map(_FRACTION.search, cells)) and np.all(
            values[:_WHOLE_ROWS] == np.rint(values[:_WHOLE_ROWS])
        ):
            row = int(np.argmax(values != np.rint(values)))
            if row and 100 <= np.abs(values[:row]).max() < 1000:
                number, cell = cell_at(row, index)
                if _GROUPED.fullmatch(cell):
                    raise _ambiguous(text, number, cell)


def _ambiguous(text: Text, number: int, cell: str) -> EmgedgeError:
    return EmgedgeError(
        f"{text.name}, line {number}: '{cell}' could be a fraction or over a thousand. Export the "
        "file without thousands separators."
    )
