"""The rows of an export whose header is known, with later headers and comments among them.

The lines that hold words are set aside, `delimited` parses the rest at once, and the table is then
cut into blocks where the headers stood.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from emgedge.arrays import Array
from emgedge.data.limits import check_columns
from emgedge.data.readers import delimited
from emgedge.data.readers.decoding import Text
from emgedge.data.readers.layout import given_layout, is_content, numbers_in, split
from emgedge.data.readers.table import Column, Table
from emgedge.errors import EmgedgeError

Header = dict[str, list[str]]
"""The cells of each line of a header, by the line's first cell."""

_IN_NUMBERS = b'0123456789+-.,:;|/"eENa \t\n'
_WORDS_AS_X = bytes(byte if byte in _IN_NUMBERS else ord("x") for byte in range(256))
_JUDGED_LINES = 80


@dataclass(frozen=True)
class Form:
    """What a reader knows of the rows once it has read the first header."""

    first_line: int
    delimiter: str | None
    names: list[str]
    heading: re.Pattern[str] | None = None
    """Matches the lines of a later header. Without it, all lines below are samples."""
    ends_at_heading: bool = False
    """The rows below a later header belong to another table."""
    comment_at: Callable[[list[str]], int] = len
    """The index of the cell at which a row's comment starts."""
    all_commented: bool = False
    """Any row may have a comment, even one that is a number."""


@dataclass(frozen=True, eq=False)
class Body:
    table: Table
    """The rows of all blocks."""
    headers: dict[int, Header]
    """The later headers, by the row that follows each."""
    comments: dict[int, str]
    """By row."""

    def parts(self, starts: Sequence[int]) -> list[Table]:
        """One table from each of these rows to the next."""
        stops = [*starts[1:], len(self.table.columns[0].values)]
        commented = np.fromiter(self.comments, np.int64)
        tables = []
        for number, (start, stop) in enumerate(zip(starts, stops, strict=True), 1):
            columns = [replace(c, values=c.values[start:stop]) for c in self.table.columns]
            if self.comments:
                rows = commented[slice(*np.searchsorted(commented, [start, stop]))]
                columns.append(self._comment_column(rows, start, stop))
            tables.append(
                replace(
                    self.table,
                    name=self.table.name + (f", block {number}" if starts[1:] else ""),
                    columns=tuple(columns),
                    line_of_row=self._lines_from(start),
                )
            )
        return tables

    def _lines_from(self, start: int) -> Callable[[int], int] | None:
        line_of_row = self.table.line_of_row
        return line_of_row and (lambda row: line_of_row(start + row))

    def _comment_column(self, rows: Array, start: int, stop: int) -> Column:
        """Each comment lasts until the next, so that the column can serve as labels."""
        codes = {"": 0}
        runs = [0, *(codes.setdefault(self.comments[row], len(codes)) for row in rows.tolist())]
        values = np.repeat(np.array(runs, np.int32), np.diff([start, *rows, stop]))
        return Column("Comment", values, tuple(codes), auxiliary=True)


def header_of(lines: Sequence[str], delimiter: str | None) -> Header:
    rows = (split(line, delimiter) for line in lines)
    return {row[0]: row[1:] for row in rows if row}


def first_row(text: Text, head: list[str], start: int, delimiter: str | None) -> int:
    """The index of the first line from `start` on that holds a number."""
    for index, line in enumerate(head[start:], start):
        if is_content(line) and numbers_in(split(line.replace('"', ""), delimiter)):
            return index
    raise EmgedgeError(f"{text.name}: no samples follow the header. Export the recording again.")


def read(text: Text, form: Form) -> Body:
    check_columns(text.name, len(form.names))
    sieve = _Sieve(text, form)
    samples = replace(text, blocks=sieve.blocks)
    head = list(islice(samples.lines(), form.first_line + _JUDGED_LINES))
    layout = given_layout(head, form.delimiter, form.names)
    if layout is None:
        raise EmgedgeError(
            f"{text.name}: no samples follow the header. Export the recording again."
        )
    layout = replace(layout, comments=form.heading is None)
    table = delimited.read(samples, head, layout=layout, described=True)
    length = len(table.columns[0].values)
    marked = np.array([*sieve.headings, *sieve.comments], np.int64)
    if form.ends_at_heading:
        rows = np.full(len(marked), length)
    elif not len(marked) or sieve.last_line - form.first_line + 1 - len(sieve.blank) == length:
        rows = marked - form.first_line - np.searchsorted(sorted(sieve.blank), marked)
    else:  # empty rows lie among the samples
        lines = np.fromiter((number for number, _ in delimited.rows(samples, layout)), np.int64)
        rows = np.searchsorted(lines, marked)
    headers: dict[int, Header] = {}
    for row, cells in zip(rows.tolist(), sieve.headings.values(), strict=False):
        headers.setdefault(row, {})[cells[0]] = cells[1:]
    commented = zip(rows[len(sieve.headings) :].tolist(), sieve.comments.values(), strict=True)
    return Body(table, headers, {row: comment for row, comment in commented if row < length})


@dataclass(eq=False)
class _Sieve:
    """Gives a text's lines with all but the samples blanked, and keeps the rest by line number."""

    text: Text
    form: Form
    headings: dict[int, list[str]] = field(default_factory=dict)
    comments: dict[int, str] = field(default_factory=dict)
    blank: set[int] = field(default_factory=set)
    last_line: int = 0

    def blocks(self) -> Iterator[list[str]]:
        form, number, ended = self.form, 1, False
        for lines in self.text.blocks():
            above = min(len(lines), max(0, form.first_line - number))
            if above:
                lines = [""] * above + lines[above:]
            joined = "\n".join(lines)
            suspects: Iterable[int] = range(len(lines)) if form.all_commented else ()
            if form.heading and not form.all_commented:
                suspects = _worded(joined, len(lines))
            kept = 0 if ended else len(lines)
            for index in suspects:
                if index >= above:
                    self._sift(lines, index, number)
                    if form.ends_at_heading and number + index in self.headings:
                        kept, ended = min(kept, index), True
            if form.delimiter != "," and "," in joined:
                lines = "\n".join(lines).replace(",", ".").split("\n")
            number += len(lines)
            self.last_line = max(self.last_line, number - 1)
            yield lines[:kept] if ended else lines

    def _sift(self, lines: list[str], index: int, offset: int) -> None:
        form, line, number = self.form, lines[index], offset + index
        if is_content(line):
            cells = split(line, form.delimiter)
            if not self._is_heading(cells, number):
                if (at := form.comment_at(cells)) < len(cells) and any(cells[at:]):
                    self.comments[number] = re.sub(
                        r"^#(\*|\d+) *", "", " ".join(cells[at:]).strip()
                    )
                    kept = (cell.replace(",", ".") for cell in cells[:at])
                    lines[index] = (form.delimiter or " ").join(kept)
                return
            self.headings[number] = cells
            above = index and number > form.first_line
            if above and number - 1 not in self.blank and not is_content(lines[index - 1]):
                self._sift(lines, index - 1, offset)
        lines[index] = ""
        self.blank.add(number)

    def _is_heading(self, cells: list[str], number: int) -> bool:
        """Whether it is a known line of a header, or words right below one."""
        if self.form.heading and self.form.heading.match(cells[0]):
            return True
        return number - 1 in self.headings and not numbers_in(cells)


def _worded(joined: str, count: int) -> Iterator[int]:
    """The indices of those of `count` lines that hold more than numbers, and of the last."""
    marks = joined.encode(errors="replace").translate(_WORDS_AS_X)
    index = start = 0
    end = marks.rfind(b"\n")
    while (found := marks.find(b"x", start, max(end, 0))) >= 0:
        index += marks.count(b"\n", start, found)
        yield index
        start = marks.index(b"\n", found)
    yield count - 1
