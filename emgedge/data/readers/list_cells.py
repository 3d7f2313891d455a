"""Reads rows in which a list of numbers stands in a cell, as in `0.005,"(7, -81, 3)"`."""

import re
from itertools import islice

from emgedge.data.readers import delimited
from emgedge.data.readers.decoding import Text
from emgedge.data.readers.layout import delimiter_of, head_of, is_content, split
from emgedge.data.readers.roles import role_of, says_emg
from emgedge.data.readers.table import Table
from emgedge.data.wording import is_number
from emgedge.errors import EmgedgeError

_LIST = re.compile(r'"?[\[(]([-+\d.eE, ]+)[\])]"?')
_PLACE = "\x07"


def read(text: Text, head: list[str]) -> Table | None:
    rows = islice(filter(is_content, reversed(head)), 1, None)  # the very last may be cut off
    last = next(rows, "")
    if not _LIST.search(last):
        return None
    delimiter = delimiter_of(_LIST.sub(_PLACE, last))
    row, first = _cells(last, delimiter), next(filter(is_content, head))
    widths = [len(cell) for cell in row]
    if max(widths) < 2 and re.sub(rf"[\s,;|]|{_LIST.pattern}", "", last):
        return None  # a number in brackets, as in the label `fist (2)`
    names = [] if _LIST.search(first) else split(first, delimiter)
    if max(widths) > 1 and _has_own_channels(row, names):
        return None

    def change(number: int, line: str) -> str:
        if not is_content(line):
            return line
        cells = _cells(line, delimiter)
        found = [len(cell) for cell in cells]
        if max(found) < 2 and len(cells) == len(widths) and not _LIST.search(line):  # the header
            cells = [_numbered(cell[0], width) for cell, width in zip(cells, widths, strict=True)]
        elif found != widths and sum(found) == sum(widths):
            raise EmgedgeError(
                f"{text.name}, line {number}: its lists are not as long as those of the other "
                "rows. Fix or remove the row."
            )
        return "\t".join(value for cell in cells for value in cell)

    plain = text.rewritten(change)
    return delimited.read(plain, head_of(plain.lines()))


def _has_own_channels(row: list[list[str]], names: list[str]) -> bool:
    """Whether the EMG has columns of its own, beside a list such as a position or a label."""
    numbers = [index for index, cell in enumerate(row) if len(cell) == 1 and is_number(cell[0])]
    if len(names) != len(row):
        return len(numbers) > 2  # more than a clock and a label
    if any(says_emg(name) and len(cell) > 1 for name, cell in zip(names, row, strict=True)):
        return False
    return any(names[index] and role_of(names[index]) is None for index in numbers)


def _cells(line: str, delimiter: str | None) -> list[list[str]]:
    """The values in each cell. Lists that touch, as in `[7][-81]`, are a cell each."""
    lists = iter(_LIST.findall(line))
    marked = _LIST.sub(_PLACE, line).replace(_PLACE, _PLACE if delimiter else f" {_PLACE} ")
    cells = split(marked, delimiter)
    if cells.count(_PLACE) != marked.count(_PLACE):  # the brackets are part of a text
        return [[cell] for cell in split(line, delimiter)]
    return [
        next(lists, "").replace(",", " ").split() or [""] if cell == _PLACE else [cell]
        for cell in cells
    ] or [[""]]


def _numbered(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}{number}" for number in range(count)]
