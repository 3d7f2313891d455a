"""Detects the delimiter, decimal mark, header and rate of a text file from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, pairwise

from emgedge.data.readers.roles import Role, role_of
from emgedge.data.wording import is_number

_DELIMITERS = ("\t", ";", "|", ",", None)
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
# A spreadsheet's error values, such as #N/A and #DIV/0!, are damaged samples and not comments.
_NO_CONTENT = re.compile(r'[\s,;|"\0\x1a]*$|\s*(%|//|#(?!N/A|[A-Z/0]+[!?]))')
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|(?:^|[#%/,;])[\s\"]*(?:s?rate|fs|frequency))"
    r"[ _]?[(\[]?(k?hz)?[)\]]?[\s\":=,;]+(\d{1,9}(?:\.\d+|,\d+(?= ?k?hz|[\s;\"]*$))?) ?(k?hz)?",
    re.IGNORECASE,
)
# Between tabs, `grip 2`, `20 % 5 kg` and `1 024` are one cell each.
_SPACE_IN_CELL = re.compile(r"[^\W\d] |(^|\t)[\d.,]+ [^\d\s.+-]|\d 0\d\d\b")
_NAME = re.compile(r"[A-Za-z]\w*")
_ONLY_NUMBERS = re.compile(r"-?[0-9][-0-9.,;\t ]*")
_LETTERS = re.compile("[a-zA-Z]{2}")
_LEADING_ROLES = (Role.LABEL, Role.TIME, Role.COUNTER)
_HEAD_ROWS = 80
LONGEST_HEAD = 1000
_JUDGED_CHARACTERS = 50_000
"""With wide rows, fewer rows are needed to detect the layout."""


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    """None stands for any run of white space."""
    decimal_comma: bool
    header: list[str] | None
    units: list[str] | None
    rate: float | None
    """The sampling rate, if a line above the samples states it."""
    partial_line: int | None
    """The number of a first line that holds only the end of a row, as when a log starts mid-row."""
    rows: dict[int, list[str]]
    """The first rows of samples, by their line numbers from 1."""
    comments: bool = True
    """Whether lines of comment may lie among the rows."""

    @property
    def first_line(self) -> int:
        return next(iter(self.rows))

    @property
    def first_row(self) -> list[str]:
        return self.rows[self.first_line]


def is_content(line: str) -> bool:
    """False for comments, and for rows that are blank or all separators."""
    return not _NO_CONTENT.match(line)


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line, without quotes and surrounding spaces."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    line = line if delimiter else " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:  # a quote that never closes
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def head_of(lines: Iterable[str]) -> list[str]:
    """The first lines, up to some way into the samples however long the preamble is."""
    head, rows, characters = [], 0, 0
    for line in islice(lines, LONGEST_HEAD):
        head.append(line)
        if _ONLY_NUMBERS.fullmatch(line) or (
            is_content(line) and len(_LETTERS.findall(line, 0, 200)) < 6
        ):
            rows, characters = rows + 1, characters + len(line)
        if rows >= _HEAD_ROWS or (rows >= 8 and characters > _JUDGED_CHARACTERS):
            break
    return head


def stated_rate(lines: Iterable[str]) -> float | None:
    """From a line such as `# rate: 1000` or `Sampling frequency;2 kHz`."""
    for line in lines:
        if match := _RATE.search(line[:1000]):
            rate = float(match[2].replace(",", "."))
            kilo = "k" in f"{match[1]}{match[3]}".lower() or re.fullmatch(r"\d[.,]\d{3}", match[2])
            return rate * (1000 if kilo else 1) or None
    return None


def detect(head: list[str]) -> Layout | None:
    """The layout of a file that begins with these lines, or None if they hold no numbers."""
    if plain := _plain(head):
        return plain
    lines = {number: line for number, line in enumerate(head, 1) if is_content(line)}
    body = _body(list(lines.values()))
    delimiter = max(_DELIMITERS, key=lambda candidate: _fit(body, candidate))
    rows = {n: split(line, delimiter) for n, line in lines.items() if not stated_rate([line])}
    shapes = Counter((filled(row), numbers_in(row)) for row in (split(b, delimiter) for b in body))
    usual = next((shape for shape, _ in shapes.most_common() if shape[1]), None)
    if usual is None:
        return None
    fractional = all(re.search("[.,]", cell) for cell in split(body[-1], delimiter) if cell)
    samples = _sample_rows(rows, *usual)
    if samples and _is_numbered_header(rows[min(samples)], fractional):
        del samples[min(samples)]
    if not samples:
        return None
    first, partial = min(samples), None
    above = [row for number, row in rows.items() if number < first]
    if len(samples) > 3 and max(len(rows[first]), *map(filled, above[-2:]), 0) < usual[0]:
        del samples[first]
        first, partial, above = min(samples), first, []
    if not above and first > 1 and not partial:
        above = _commented_header(head[first - 2], delimiter, rows[first])
    cells = (cell for row in samples.values() for cell in row)
    decimal_comma = any(map(_DECIMAL_COMMA.fullmatch, cells))
    header = _header(above, rows[first])
    units = above[-1] if header is not None and header is not above[-1] else None
    rate = stated_rate(head[: first - 1])
    return Layout(delimiter, decimal_comma, header, units, rate, partial, samples)


def _body(lines: list[str]) -> list[str]:
    """The lines that are most likely samples."""
    body = lines[len(lines) // 2 :][-_HEAD_ROWS // 2 :]
    return body[:-1] if len(body) > 2 else body  # the last may be cut off


def _plain(head: list[str]) -> Layout | None:
    """The usual file, without a search: even rows of numbers, perhaps below their names."""
    if len(head) <= 8:
        return None
    delimiter = delimiter_of(head[-1]) or "\t"
    if delimiter == "," and _one_column_of_fractions(_body(head)):
        return None
    width = head[-1].count(delimiter) + 1
    names = head[0].split(delimiter)
    named = all(_NAME.fullmatch(name) for name in names) and not any(map(is_number, names))
    lines = head[named:]
    numbers = rf"(?:-?\d[\d.]*(?:[eE][+-]?\d+)?[{delimiter}\n])+"
    if not re.fullmatch(numbers, "\n".join(lines) + "\n", re.ASCII):
        return None
    rows = {n: line.split(delimiter) for n, line in enumerate(lines, 1 + named)}
    first = rows[1 + named]
    even = len(names) == width and all(len(row) == width for row in rows.values())
    if not even or numbers_in(first) < width or _is_numbered_header(first, "." in head[-2]):
        return None
    return Layout(delimiter, False, names if named else None, None, None, None, rows)


def given_layout(head: list[str], delimiter: str | None, names: list[str]) -> Layout | None:
    """The layout of lines that are all samples or blank, or None if they are all blank."""
    rows = {n: split(line, delimiter) for n, line in enumerate(head, 1) if is_content(line)}
    commas = any(_DECIMAL_COMMA.fullmatch(cell) for row in rows.values() for cell in row)
    layout = Layout(delimiter, commas, names, None, None, None, rows)
    return layout if rows else None


def delimiter_of(names: str) -> str | None:
    """The delimiter of a line that has no decimal commas: the first that occurs in it."""
    found = re.search(r"[\t;|,]", names)
    return found[0] if found else None


def _sample_rows(rows: dict[int, list[str]], width: int, numbers: int) -> dict[int, list[str]]:
    """The rows from the first intact one on, with any damaged rows right above it."""
    order = list(rows)
    intact = (
        i for i, r in enumerate(rows.values()) if numbers_in(r) >= numbers and filled(r) <= width
    )
    start = next(intact, len(order))
    while 0 < start < len(order) and _is_samples(rows[order[start - 1]], width, numbers):
        start -= 1
    return {number: rows[number] for number in order[start:]}


def _commented_header(line: str, delimiter: str | None, first_row: list[str]) -> list[list[str]]:
    """numpy.savetxt writes the header as a comment."""
    row = split(line.lstrip("#%/ "), delimiter)
    named = (delimiter and len(row) > 1) or any(role_of(cell) in _LEADING_ROLES for cell in row)
    return (
        [row] if named and filled(row) == filled(first_row) and not re.search("[:=]", line) else []
    )


def numbers_in(row: list[str]) -> int:
    return sum(is_number(cell) or bool(_DECIMAL_COMMA.fullmatch(cell)) for cell in row)


def filled(row: list[str]) -> int:
    """The width of a row without its trailing empty cells."""
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _fit(lines: list[str], delimiter: str | None) -> tuple[bool, int]:
    """How well a delimiter fits: whether most lines have it, and the numbers that it yields."""
    if delimiter == "," and _one_column_of_fractions(lines):
        return False, 0
    if delimiter is None and any("\t" in line and _SPACE_IN_CELL.search(line) for line in lines):
        return False, 0
    rows = [split(line, delimiter) for line in lines]
    numbers = sum(map(numbers_in, rows))
    divides = 2 * sum(len(row) > 1 for row in rows) > len(rows)
    if delimiter == ",":  # in "1,5;2,5;3,5" commas cut out numbers too, but leave "5;2"
        numbers -= sum(bool(re.fullmatch(r"\d+[;\t| ]+-?\d+", c)) for row in rows for c in row) * 2
    return divides and numbers > 0, numbers


def _one_column_of_fractions(lines: list[str]) -> bool:
    """Nobody writes a second column as in `3,052`, and few write a first as in `-0,52`."""
    fractions = all(re.fullmatch(r"\s*-?(0|[1-9]\d*)(,\d+([eE][+-]?\d+)?)?\s*", s) for s in lines)
    if not fractions or any(re.search(r",0\d", line) for line in lines):
        return fractions
    seconds = [int(match[1]) for line in lines if (match := re.search(r",(\d{1,9})", line))]
    steps = sum(later - earlier in (0, 1) for earlier, later in pairwise(seconds))
    is_counter_or_label = len(seconds) > 8 and steps > 0.75 * len(seconds)
    return not is_counter_or_label and any("-0," in line for line in lines)


def _is_samples(row: list[str], width: int, numbers: int) -> bool:
    """Whether a row is samples, perhaps damaged, rather than a title or a header."""
    found = numbers_in(row)
    if row[0].endswith(":"):
        return False
    return found == filled(row) or found >= numbers or (len(row) >= width and 2 * found >= numbers)


def _is_numbered_header(row: list[str], above_fractions: bool) -> bool:
    """Whether a row is a header of channel numbers, as in `0,1,2,3` or `time,1,2,label`."""
    numbers = [cell for cell in row if is_number(cell)]
    words = [cell for cell in row if cell and not is_number(cell)]
    counts = any(numbers == [str(n + start) for n in range(len(numbers))] for start in (0, 1))
    if not row[0] and not words:  # pandas leaves its index without a name
        return counts and numbers[:1] == ["0"]
    if words:
        return counts and any(role_of(word) in _LEADING_ROLES for word in words)
    return counts and (above_fractions or (len(numbers) > 3 and numbers[0] == "0"))


def _header(above: list[list[str]], first_row: list[str]) -> list[str] | None:
    """The row that names the columns: not a title above it, nor the units below it."""
    width = filled(first_row)
    fitting = [row for row in above[-2:] if filled(row) >= width]
    if fitting[1:] and filled(fitting[0]) > len(first_row) and numbers_in(fitting[0]):
        del fitting[0]  # the values of a table of settings
    if fitting:
        return max(fitting, key=lambda row: len(set(row) - {""}))
    return above[-1] if above and filled(above[-1]) > 1 and first_row[1:] else None
