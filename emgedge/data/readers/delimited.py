"""Reads CSV and other delimited text with one row per sample.

NumPy parses the file. Only if that fails is it read row by row.
"""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count, islice

import numpy as np

from emgedge.data.limits import check_columns
from emgedge.data.readers import thousands
from emgedge.data.readers.decoding import Text
from emgedge.data.readers.layout import (
    Layout,
    detect,
    filled,
    is_content,
    numbers_in,
    split,
)
from emgedge.data.readers.table import Column, Table
from emgedge.data.stated_adc import stated_adc
from emgedge.data.wording import is_number
from emgedge.errors import EmgedgeError

_NUMBER_STARTS = frozenset("0123456789-+.")
_MOST_HELD_LINES = 1 << 18
_DECIMAL_COMMA = re.compile(r"(?<![^\W\d]),(?=\d)")


class NoNumbers(EmgedgeError):
    """The text is no table of samples at all."""


def read(
    text: Text, head: list[str], *, layout: Layout | None = None, described: bool = False
) -> Table:
    """Parse the text, whose first lines are `head`. `described` means the columns are known."""
    if layout is None:
        layout = layout_of(text, head)
    else:
        thousands.check_head(text, layout)
    try:
        columns = _columns(text, layout, head)
    except ValueError as error:
        raise EmgedgeError(
            f"{text.name}: not a table of numbers. Check its quotes and separators."
        ) from error
    while len(columns) > 1 and not columns[-1].name and columns[-1].texts == ("",):
        columns.pop()
        if layout.header is None and not described:
            text.notes["width"] = (
                f"the rows end in a separator, and are read as {len(columns)} values. Check that "
                "no last column was emptied."
            )

    def row_at(row: int) -> tuple[int, str]:
        return next(islice(rows(text, layout), row, None))

    thousands.check_body(text, layout, columns, row_at)
    names = layout.header or []
    if names and (any(names[len(columns) :]) or len(names) < len(columns)):
        raise EmgedgeError(
            f"{text.name}, line {layout.first_line}: {len(columns)} values, but the header has "
            f"{len(names)} names. Give each column one name."
        )
    return Table(
        text.name,
        tuple(columns),
        layout.rate,
        line_of_row=lambda row: row_at(row)[0],
        notes=tuple(text.notes.values()),
        adc=stated_adc(text.name, head[: layout.first_line - 1]),
    )


def layout_of(text: Text, head: list[str]) -> Layout:
    layout = detect(head)
    if layout is None:
        raise NoNumbers(
            f"{text.name}: no rows of numbers found. If it is no recording, move it away or leave "
            "it out with --pattern."
        )
    check_columns(text.name, len(layout.first_row))
    thousands.check_head(text, layout)
    if layout.partial_line:
        text.notes["start"] = f"line {layout.partial_line} is only part of a row, so it is dropped."
    return layout


def rows(text: Text, layout: Layout) -> Iterator[tuple[int, str]]:
    """The lines that hold samples, with their numbers. Joined files repeat their header."""
    for number, line in enumerate(_body(text, layout), layout.first_line):
        if line[:1] in _NUMBER_STARTS or (is_content(line) and not _is_heading(line, layout)):
            yield number, line


def _is_heading(line: str, layout: Layout) -> bool:
    header = layout.header
    if header is None or header[0] not in line:
        return False
    return split(line, layout.delimiter) == header


def _body(text: Text, layout: Layout) -> Iterator[str]:
    """The lines from the first sample on, without a last one that was cut off."""

    def blocks() -> Iterator[list[str]]:
        held: list[str] = []
        for block in text.blocks():
            if len(held) > _MOST_HELD_LINES or len(list(islice(filter(is_content, block), 2))) == 2:
                yield held
                held = block
            else:
                held += block
        last = list(islice((i for i in reversed(range(len(held))) if is_content(held[i])), 2))
        if len(last) == 2 and _is_cut_off(held[last[0]], held[last[1]], layout):
            text.notes["end"] = "the last line is incomplete, so it is dropped."
            del held[last[0]]
        yield held

    return islice(chain.from_iterable(blocks()), layout.first_line - 1, None)


def _is_cut_off(line: str, before: str, layout: Layout) -> bool:
    row, previous = split(line, layout.delimiter), split(before, layout.delimiter)
    if previous in (layout.header, layout.units) or not numbers_in(previous):
        return False
    if len(row) < filled(previous):
        return True
    end = filled(previous) - 1
    if numbers_in(previous[end:]):
        return bool(re.fullmatch(r"[+-]?\.?|[+-]?[\d.]+[eE][+-]?", row[end]))
    return row[end] != previous[end] and previous[end].startswith(row[end])


def _columns(text: Text, layout: Layout, head: list[str]) -> list[Column]:
    """Parse in ever more careful ways: as it is, without comments, and after checking each row."""
    first_row = split(_with_decimal_points(head[layout.first_line - 1], layout), layout.delimiter)
    texts = {index for index, cell in enumerate(first_row) if not is_number(cell)}
    # A first column of text could swallow a comment.
    if not layout.decimal_comma and not (layout.comments and 0 in texts):
        whole = not any("." in line for line in head[layout.first_line - 1 :])
        for dtype in (np.int32, np.float64) if whole else (np.float64,):
            with suppress(ValueError, OverflowError, DeprecationWarning), warnings.catch_warnings():
                warnings.simplefilter("error", DeprecationWarning)  # NumPy < 2.3 rounds to int
                return _parse(_body(text, layout), layout, texts, dtype)
    with suppress(ValueError):
        return _parse(
            (_with_decimal_points(line, layout) for _, line in rows(text, layout)), layout, texts
        )
    texts, commas = set(), layout.decimal_comma
    for cells in _checked_rows(text, layout):
        texts.update(index for index, cell in enumerate(cells) if not is_number(cell))
        commas = commas or any("," in cell and numbers_in([cell]) for cell in cells)
    if commas and not layout.decimal_comma:  # the first fraction came late
        return _columns(text, replace(layout, decimal_comma=True), head)
    lines = (
        "\t".join('"' + cell.replace('"', '""') + '"' for cell in cells)
        for cells in _checked_rows(text, layout)
    )
    return _parse(lines, replace(layout, delimiter="\t"), texts)


def _with_decimal_points(line: str, layout: Layout) -> str:
    """Turn decimal commas into points. In comma-separated text they occur only within quotes."""
    if not layout.decimal_comma:
        return line
    if layout.delimiter == ",":
        return re.sub(r'"([+-]?\d*),(\d+(?:[eE][+-]?\d+)?)"', r"\1.\2", line)
    return _DECIMAL_COMMA.sub(".", line)


def _parse(
    lines: Iterable[str], layout: Layout, texts: set[int], dtype: type[np.generic] = np.float64
) -> list[Column]:
    # Looking a cell up in one of these gives it the next free code, without leaving C.
    codes = {index: defaultdict[str, int](count().__next__) for index in texts}
    values = np.loadtxt(
        lines,
        dtype,
        delimiter=layout.delimiter,
        comments=None,
        quotechar='"',
        ndmin=2,
        converters={index: code.__getitem__ for index, code in codes.items()},
    )
    names, units = dict(enumerate(layout.header or ())), dict(enumerate(layout.units or ()))
    return [
        Column(names.get(i) or None, column.astype(np.int32), tuple(c.strip() for c in codes[i]))
        if i in codes
        else Column(names.get(i) or None, column, unit=units.get(i))
        for i, column in enumerate(values.T)
    ]


def _checked_rows(text: Text, layout: Layout) -> Iterator[list[str]]:
    """The cells of each row. Refuses rows of unequal length, but for trailing separators."""
    width = max(filled(layout.first_row), min(len(layout.first_row), filled(layout.header or [])))
    for number, line in rows(text, layout):
        cells = split(_with_decimal_points(line, layout), layout.delimiter)
        if not filled(cells) <= width <= len(cells):
            found = filled(cells) if filled(cells) > width else len(cells)
            raise EmgedgeError(
                f"{text.name}, line {number}: {found} value{'s' * (found != 1)}, but earlier "
                f"rows have {width}. Fix or remove the row."
            )
        yield cells[:width]
