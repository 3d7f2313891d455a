"""Keeps labels and names as text wherever they are shown: in a terminal, a spreadsheet or a page.

JSON and the C library hold them exactly, and need none of this.
"""

import csv
import re
import unicodedata
from collections.abc import Iterable
from typing import TextIO

_JOINERS = "\u200c\u200d"
"""Part of ordinary spelling in Persian, in Indic scripts and in emoji."""
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20].")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)


def printable(text: str) -> str:
    """`text` with control characters escaped, so that it stays on its line and controls nothing."""
    if text.isprintable():
        return text
    return "".join(c if _is_harmless(c) else c.encode("unicode_escape").decode() for c in text)


def write_row(file: TextIO, cells: Iterable[object], delimiter: str = ",", mark: str = "'") -> None:
    """Write one line of CSV. `mark` goes before a cell that a spreadsheet would evaluate."""
    texts = ("" if cell is None else printable(str(cell)) for cell in cells)
    csv.writer(file, delimiter=delimiter, lineterminator="\n").writerow(
        mark + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
        for text in texts
    )


def _is_harmless(character: str) -> bool:
    is_space = unicodedata.category(character) == "Zs"
    return character.isprintable() or is_space or character in _JOINERS
