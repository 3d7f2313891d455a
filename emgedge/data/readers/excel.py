"""Excel workbooks. Each sheet is read as the delimited text that it would be saved as."""

import re
from collections.abc import Iterable
from dataclasses import replace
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
from emgedge.data.readers.table import Table
from emgedge.data.readers.text import table_of
from emgedge.data.wording import listing, split_number
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

_UNNAMED = re.compile(r"(sheet|tabelle|feuil|hoja|foglio|planilha|blad|data|emg) ?\d*", re.I)
_MOST_ROWS = 1 << 20
"""Excel's own limit."""


def read(path: Path, options: DataOptions) -> list[Table]:
    """One recording per sheet. If there are several, the sheet names can be the labels."""
    tables, passed = {}, []
    for title, lines in _sheets(path).items():
        try:
            tables[title] = table_of(_text(f"{path}, sheet {title}", lines))
        except NoNumbers:
            passed += [title] if any(lines) else []
    if not tables:
        raise EmgedgeError(
            f"{path}: no sheet holds rows of numbers. If they are formulas, open and save the "
            "workbook, so that their values are stored."
        )
    notes = (f"passed over sheets without samples: {listing(passed)}.",) if passed else ()
    for title, table in tables.items():
        fields = {}
        if len(tables) > 1 and not _UNNAMED.fullmatch(title):
            label, number = split_number(title)
            fields = {"label": label} | ({"rep": number} if number else {})
        tables[title] = replace(table, fields=fields, notes=table.notes + notes)
    return list(tables.values())


def _text(name: str, lines: list[str]) -> Text:
    return Text(name, lambda: iter([list(lines)]))


def _sheets(path: Path) -> dict[str, list[str]]:
    advice = "damaged, protected or no workbook. Save it again as .xlsx or CSV."
    with open_bytes(path) as file, library_errors(path, advice):
        import openpyxl

        check_zip(path, file)
        sheets: dict[str, list[str]] = {}
        size = 0
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state != "visible":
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


def _line(row: Iterable[object]) -> str:
    cells = ("" if cell is None else " ".join(str(cell).split()) for cell in row)
    return without_typography("\t".join(cells).rstrip("\t"))


def _aligned(lines: list[str]) -> list[str]:
    """All rows equally wide, and without the empty columns to the left of the table."""
    margin = min((len(line) - len(line.lstrip("\t")) for line in lines if line), default=0)
    width = max((line.count("\t") for line in lines), default=0)
    return [line and line[margin:] + "\t" * (width - line.count("\t")) for line in lines]
