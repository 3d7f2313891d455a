"""Delimited text, one sample a row. NumPy parses it; only a file that fails is read row by row."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice
from pathlib import Path

import numpy as np

from emgedge.data.readers.decoding import open_text, undecodable
from emgedge.data.readers.layout import Layout, detect, is_content, split
from emgedge.data.table import Column, Table, is_number
from emgedge.errors import EmgedgeError

_HEAD_LINES = 80
_NUMBER_STARTS = frozenset("0123456789-+.")


def read(path: Path) -> list[Table]:
    try:
        return [_read(path)]
    except UnicodeError as error:
        raise undecodable(path, error) from error
    except (csv.Error, ValueError) as error:
        raise EmgedgeError(
            f"{path}: not a table of numbers. Check its quotes and separators."
        ) from error


def _read(path: Path) -> Table:
    with open_text(path) as file:
        layout = detect(list(islice(file, _HEAD_LINES)))
    if layout is None:
        raise EmgedgeError(
            f"{path}: no rows of numbers found. If it is no recording, move it away or leave it "
            "out with --pattern."
        )
    if layout.ambiguous:
        number, cell = layout.ambiguous
        raise EmgedgeError(
            f"{path}, line {number}: '{cell}' could be a fraction or over a thousand. Export the "
            "file without thousands separators."
        )
    columns = _columns(path, layout)
    while not columns[-1].name and columns[-1].texts == ("",):  # a trailing separator
        columns.pop()
    names = layout.header or []
    if names and (any(names[len(columns) :]) or len(names) < len(columns)):
        raise EmgedgeError(
            f"{path}, line {layout.first_line}: {len(columns)} values, but the header has "
            f"{len(names)} names. Give each column one name."
        )
    return Table(
        str(path),
        tuple(columns),
        line_of_row=lambda row: next(islice(_rows(path, layout), row, None))[0],
    )


def _columns(path: Path, layout: Layout) -> list[Column]:
    """Parse in ever more careful ways: as it is, without comments, and after checking each row."""
    first_row = split(next(_rows(path, layout))[1], layout.delimiter)
    text_columns = {index for index, cell in enumerate(first_row) if not is_number(cell)}
    if not layout.decimal_comma and 0 not in text_columns:  # text could swallow a comment
        with open_text(path) as file, suppress(ValueError):
            return _parse(islice(file, layout.first_line - 1, None), layout, text_columns)
    with suppress(ValueError):
        return _parse((line for _, line in _rows(path, layout)), layout, text_columns)
    return _parse((line for _, line in _rows(path, layout)), layout, _text_columns(path, layout))


def _rows(path: Path, layout: Layout) -> Iterator[tuple[int, str]]:
    """The lines that hold samples, with their numbers."""
    with open_text(path) as file:
        for number, line in islice(enumerate(file, 1), layout.first_line - 1, None):
            if line[0] in _NUMBER_STARTS or is_content(line):
                yield number, line.replace(",", ".") if layout.decimal_comma else line


def _parse(lines: Iterator[str], layout: Layout, text_columns: set[int]) -> list[Column]:
    # Looking a cell up in one of these gives it the next free code, without leaving C.
    codes = {index: defaultdict[str, int](count().__next__) for index in text_columns}
    values = np.loadtxt(
        lines,
        delimiter=layout.delimiter,
        comments=None,
        quotechar='"',
        ndmin=2,
        converters={index: code.__getitem__ for index, code in codes.items()},
    )
    names = dict(enumerate(layout.header or ()))
    return [
        Column(names.get(i) or None, column.astype(np.int32), tuple(c.strip() for c in codes[i]))
        if i in codes
        else Column(names.get(i) or None, column)
        for i, column in enumerate(values.T)
    ]


def _text_columns(path: Path, layout: Layout) -> set[int]:
    """The columns with any cell that is no number. Refuses rows of unequal length."""
    width = len(layout.first_row)
    found: set[int] = set()
    for number, line in _rows(path, layout):
        cells = split(line, layout.delimiter)
        if len(cells) != width:
            raise EmgedgeError(
                f"{path}, line {number}: {len(cells)} value{'s' * (len(cells) != 1)}, but earlier "
                f"rows have {width}. Fix or remove the row."
            )
        found.update(index for index, cell in enumerate(cells) if not is_number(cell))
    return found
