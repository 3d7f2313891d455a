"""Resolves `--channels`, `--label-column` and `--target` to the columns of a table."""

import re
from collections import Counter

from emgedge.data.readers.roles import without_unit
from emgedge.data.readers.table import Column, Table
from emgedge.data.wording import folded, listing
from emgedge.errors import EmgedgeError


def channels(table: Table, wanted: str) -> list[Column]:
    items = [item.strip() for item in wanted.split(",") if item.strip()] or [wanted]
    found = {item: _columns(table, item) for item in items}
    if unknown := [item for item in found if not found[item]]:
        raise _no_column(table, unknown[0], "--channels")
    return list(dict.fromkeys(column for columns in found.values() for column in columns))


def targets(table: Table, wanted: str | None, *, required: bool) -> list[Column]:
    """As for channels, or by the names that outputs get. `glove` is all of `glove_0`, ..."""
    if wanted is None:
        return []
    names, found = target_names(table), []
    for item in [item.strip() for item in wanted.split(",") if item.strip()] or [wanted]:
        numbered = re.compile(rf"{re.escape(folded(item))}_\d+")
        columns = (
            _columns(table, item)
            or [column for column in names if folded(names[column]) == folded(item)]
            or [column for column in names if numbered.fullmatch(folded(names[column]))]
        )
        if required and not columns:
            raise _no_column(table, item, "--target", table.matrices)
        found += columns
    return list(dict.fromkeys(found))


def target_names(table: Table) -> dict[Column, str]:
    """Each column's name without its unit, or such as `col4` if `--target` could not give that."""
    names = {c: without_unit(c.name or "").replace(",", " ").strip() for c in table.columns}
    counts = Counter(names.values())
    return {
        column: name if counts[name] == 1 and re.search(r"[^\W\d]", name) else f"col{number}"
        for number, (column, name) in enumerate(names.items())
    }


def labels(table: Table, wanted: str, *, required: bool) -> Column | None:
    column = _one_column(table, wanted.strip())
    if column is None and required:
        raise _no_column(table, wanted, "--label-column")
    return column


def _columns(table: Table, item: str) -> list[Column]:
    """The columns for a number, a range such as `2-5`, or a name, in which `*` is any text."""
    if column := _one_column(table, item):
        return [column]
    span = re.fullmatch(r"(\d{1,9}) ?- ?(\d{1,9})", item)
    if span and int(span[1]) <= int(span[2]) < len(table.columns):
        return list(table.columns[int(span[1]) : int(span[2]) + 1])
    pattern = ".*".join(map(re.escape, re.split(r"\*+", folded(item))))
    return [c for c in table.columns if c.name and re.fullmatch(pattern, folded(c.name))]


def _one_column(table: Table, wanted: str) -> Column | None:
    columns = table.columns
    if re.fullmatch(r"[+-]?\d{1,9}", wanted):
        return columns[int(wanted)] if -len(columns) <= int(wanted) < len(columns) else None
    found = (c for c in columns if c.name and folded(c.name) == folded(wanted))
    return min(found, key=lambda c: c.name != wanted, default=None)


def _no_column(table: Table, wanted: str, flag: str, more: tuple[str, ...] = ()) -> EmgedgeError:
    names = listing([*more, *(column.name for column in table.columns if column.name)])
    return EmgedgeError(
        f"{table.name}: no column '{wanted}'. Give {flag} a number from 0 to "
        f"{len(table.columns) - 1}"
        + (f", or one of {names}." if names else "; there is no header.")
    )
