"""Excel workbooks. Each sheet is read as the delimited text that it would be saved as."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from emgedge.data.limits import check_columns, check_unpacked
from emgedge.data.readers.decoding import (
    Text,
    check_zip,
    library_errors,
    open_bytes,
    without_typography,
)
from emgedge.data.readers.delimited import NoNumbers
from emgedge.data.readers.roles import Role, role_of
from emgedge.data.readers.table import Table
from emgedge.data.readers.text import table_of
from emgedge.data.wording import COUNTER_WORD, folded, is_number, listing, split_number
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

_UNNAMED = re.compile(
    rf"(sheet|tabelle|feuil|hoja|foglio|planilha|blad|лист|data|emg|{COUNTER_WORD})[ _]?\d*", re.I
)
_DIVISIBLE = re.compile(r"(?![#%])(?=.*\d).*[ ;|]")
"""A text such as `20 % 5 kg`, which without quotes could be split into numbers."""
_MOST_SUMMARY_ROWS = 50
_MOST_ROWS = 1 << 20
"""Excel's own limit."""


def read(path: Path, options: DataOptions) -> list[Table]:
    """One recording per sheet. If there are several, the sheet names can be the labels."""
    tables, passed = {}, []
    for title, lines in _sheets(path, options.sheet).items():
        try:
            tables[title] = table_of(_text(f"{path}, sheet {title}", lines))
        except NoNumbers:
            passed += [title] if any(lines) else []
    if not tables:
        raise EmgedgeError(
            f"{path}: no sheet holds rows of numbers. If they are formulas, open and save the "
            "workbook, so that their values are stored."
        )
    longest = max(tables.values(), key=_rows)
    for title in [] if options.sheet else list(tables):
        other_columns = [c.name for c in tables[title].columns] != [c.name for c in longest.columns]
        if other_columns and _rows(tables[title]) < min(_MOST_SUMMARY_ROWS, _rows(longest) / 10):
            passed.append(title)
            del tables[title]
    notes = [f"passed over sheets without samples: {listing(passed)}."] if passed else []
    named = [title for title in tables if not _UNNAMED.fullmatch(title)]
    unnamed = [title for title in tables if title not in named and not _has_labels(tables[title])]
    if len(named) > 1 and unnamed and options.sheet is None and options.label_column is None:
        notes.append(
            f"the sheets' names are the classes, so {listing(unnamed)} is passed over. Rename it "
            f"to read it, or give --sheet {shlex.quote(','.join(named))}."
        )
        tables = {title: table for title, table in tables.items() if title not in unnamed}
    for title, table in tables.items():
        fields = {}
        if title in named and len(tables) > 1:
            label, number = split_number(title)
            fields = {"label": label} | ({"rep": number} if number else {})
        tables[title] = replace(table, fields=fields, notes=(*table.notes, *notes))
    return list(tables.values())


def _rows(table: Table) -> int:
    return len(table.columns[0].values)


def _has_labels(table: Table) -> bool:
    return any(role_of(column.name) is Role.LABEL for column in table.columns)


def _chosen(path: Path, titles: list[str], wanted: str) -> list[str]:
    """The sheets that `--sheet` names. A name may hold a comma, or `*` for any text."""
    chosen = set()
    for word in [wanted] if wanted in titles else wanted.split(","):
        found = {title for title in titles if fnmatchcase(folded(title), folded(word))}
        if not found:
            raise EmgedgeError(
                f"{path}: no sheet '{word.strip()}'. Give --sheet any of {listing(titles)}."
            )
        chosen |= found
    return [title for title in titles if title in chosen]


def _text(name: str, lines: list[str]) -> Text:
    return Text(name, lambda: iter([list(lines)]))


def _sheets(path: Path, wanted: str | None) -> dict[str, list[str]]:
    advice = "damaged, protected or no workbook. Save it again as .xlsx or CSV."
    with open_bytes(path) as file, library_errors(path, advice):
        import openpyxl

        check_zip(path, file)
        sheets: dict[str, list[str]] = {}
        size = 0
        book = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        titles = [sheet.title for sheet in book if wanted or sheet.sheet_state == "visible"]
        titles = _chosen(path, titles, wanted) if wanted else titles
        for sheet in book:
            if sheet.title not in titles:
                continue
            sheet.reset_dimensions()  # some programs state them wrongly
            lines = sheets[sheet.title] = []
            for row in sheet.iter_rows(values_only=True):
                lines.append(_line(row))
                check_columns(str(path), lines[-1].count("\t") + 1)
                size += len(row) + len(lines[-1])
                if len(lines) % 1024 == 0:
                    check_unpacked(path, size)
                if len(lines) > _MOST_ROWS:
                    raise ValueError("too many rows")
        return {title: _aligned(lines) for title, lines in sheets.items()}


def _line(row: Sequence[object]) -> str:
    cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
    if any(isinstance(cell, str) for cell in row) and any(map(is_number, cells)):
        cells = ['"' + c.replace('"', '""') + '"' if _DIVISIBLE.match(c) else c for c in cells]
    return without_typography("\t".join(cells).rstrip("\t"))


def _aligned(lines: list[str]) -> list[str]:
    """All rows equally wide, and without the empty columns to the left of the table."""
    margin = min((len(line) - len(line.lstrip("\t")) for line in lines if line), default=0)
    width = max((line.count("\t") for line in lines), default=0)
    return [line and line[margin:] + "\t" * (width - line.count("\t")) for line in lines]
