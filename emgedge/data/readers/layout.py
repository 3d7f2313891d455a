"""How a delimited file is laid out, judged from its first lines."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from emgedge.data.roles import Role, role_of
from emgedge.data.table import is_number

_DELIMITERS = ("\t", ";", "|", ",", None)
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_BELOW_A_THOUSAND = re.compile(r"[+-]?\d{1,3}")
# A spreadsheet's error values, such as #N/A and #DIV/0!, are damaged samples and not comments.
_NO_CONTENT = re.compile(r'[\s,;"]*$|\s*(%|//|#(?!N/A|[A-Z/0]+[!?]))')


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    """None stands for any run of white space."""
    decimal_comma: bool
    first_line: int
    """The number of the first line of samples, from 1."""
    first_row: list[str]
    header: list[str] | None
    ambiguous: tuple[int, str] | None
    """The line and text of a cell whose mark may group thousands, as in 987 beside 1.024."""


def is_content(line: str) -> bool:
    """False for comments, and for rows that are blank or all separators."""
    return not _NO_CONTENT.match(line)


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line, without quotes and surrounding spaces."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    line = line if delimiter else " ".join(line.split())
    cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    return [cell.strip() for cell in cells]


def detect(head: list[str]) -> Layout | None:
    """The layout of a file that begins with these lines, or None if they hold no numbers."""
    lines = {number: line for number, line in enumerate(head, 1) if is_content(line)}
    body = list(lines.values())[len(lines) // 2 :]
    delimiter = max(_DELIMITERS, key=lambda candidate: _fit(body, candidate))
    rows = {number: split(line, delimiter) for number, line in lines.items()}
    shapes = Counter((len(row), _numbers(row)) for row in (split(b, delimiter) for b in body))
    usual = next((shape for shape, _ in shapes.most_common() if shape[1]), None)
    if usual is None:
        return None
    fractional = all(re.search("[.,]", cell) for cell in split(body[-1], delimiter) if cell)
    candidates = (n for n, row in rows.items() if _is_samples(row, *usual))
    first = next(candidates, None)
    if first is not None and _is_numbered_header(rows[first], fractional):
        first = next(candidates, None)
    if first is None:
        return None
    above = [row for number, row in rows.items() if number < first]
    if not above and first > 1:  # numpy.savetxt writes the header as a comment
        comment = split(head[first - 2].lstrip("#%/ "), delimiter)
        above = [comment] if delimiter or any(map(role_of, comment)) else []
        above = [row for row in above if _filled(row) == _filled(rows[first])]
    samples = {number: row for number, row in rows.items() if number >= first}
    cells = (cell for row in samples.values() for cell in row)
    decimal_comma = delimiter != "," and any(map(_DECIMAL_COMMA.fullmatch, cells))
    header = _header(above, rows[first])
    return Layout(delimiter, decimal_comma, first, rows[first], header, _ambiguous(samples))


def _ambiguous(rows: dict[int, list[str]]) -> tuple[int, str] | None:
    for column in zip(*rows.values(), strict=False):
        grouped = [(n, c) for n, c in zip(rows, column, strict=True) if _GROUPED.fullmatch(c)]
        small = [abs(int(cell)) for cell in column if _BELOW_A_THOUSAND.fullmatch(cell)]
        if grouped and len(grouped) + len(small) == len(column) and max(small, default=0) >= 100:
            return grouped[0]
    return None


def _numbers(row: list[str]) -> int:
    return sum(is_number(cell) or bool(_DECIMAL_COMMA.fullmatch(cell)) for cell in row)


def _filled(row: list[str]) -> int:
    """The width of a row without its trailing empty cells."""
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _fit(lines: list[str], delimiter: str | None) -> tuple[bool, int]:
    """How well a delimiter fits: whether most lines have it, and the numbers that it yields."""
    rows = [split(line, delimiter) for line in lines]
    numbers = sum(map(_numbers, rows))
    divides = 2 * sum(len(row) > 1 for row in rows) > len(rows)
    if delimiter == ",":  # in "1,5;2,5;3,5" commas cut out numbers too, but leave "5;2"
        numbers -= sum(bool(re.fullmatch(r"\d+[;\t| ]+-?\d+", c)) for row in rows for c in row) * 2
    return divides and numbers > 0, numbers


def _is_samples(row: list[str], width: int, numbers: int) -> bool:
    """Whether a row is samples, perhaps damaged, rather than a title or a header."""
    found = _numbers(row)
    return found == len(row) or found >= numbers or (len(row) == width and 2 * found >= numbers)


def _is_numbered_header(row: list[str], above_fractions: bool) -> bool:
    """Channels that are named by counting, as in `0,1,2,3` or `time,1,2,label`."""
    numbers = [cell for cell in row if is_number(cell)]
    words = [cell for cell in row if cell and not is_number(cell)]
    counts = any(numbers == [str(n + start) for n in range(len(numbers))] for start in (0, 1))
    if words:
        return counts and any(role_of(word) in (Role.LABEL, Role.CLOCK) for word in words)
    return counts and (above_fractions or (len(numbers) > 3 and numbers[0] == "0"))


def _header(above: list[list[str]], first_row: list[str]) -> list[str] | None:
    """The row that names the columns: not a title above it, nor the units below it."""
    width = _filled(first_row)
    fitting = [row for row in above[-2:] if _filled(row) >= width]
    if fitting:
        return max(fitting, key=lambda row: len(set(row) - {""}))
    return above[-1] if above and _filled(above[-1]) > 1 and first_row[1:] else None
