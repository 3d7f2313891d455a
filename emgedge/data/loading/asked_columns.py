"""Resolves `--channels` and `--label-column` to the columns of a table."""

import re

from emgedge.data.readers.table import Column, Table
from emgedge.data.wording import folded, listing
from emgedge.errors import EmgedgeError


def channels(table: Table, wanted: str) -> list[Column]:
    items = [item.strip() for item in wanted.split(",") if item.strip()] or [wanted]
    return list(dict.fromkeys(column for item in items for column in _columns(table, item)))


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
    if found := [c for c in table.columns if c.name and re.fullmatch(pattern, folded(c.name))]:
        return found
    raise _no_column(table, item, "--channels")


def _one_column(table: Table, wanted: str) -> Column | None:
    columns = table.columns
    if re.fullmatch(r"[+-]?\d{1,9}", wanted):
        return columns[int(wanted)] if -len(columns) <= int(wanted) < len(columns) else None
    found = (c for c in columns if c.name and folded(c.name) == folded(wanted))
    return min(found, key=lambda c: c.name != wanted, default=None)


def _no_column(table: Table, wanted: str, flag: str) -> EmgedgeError:
    names = listing(column.name for column in table.columns if column.name)
    return EmgedgeError(
        f"{table.name}: no column '{wanted}'. Give {flag} a number from 0 to "
        f"{len(table.columns) - 1}"
        + (f", or one of {names}." if names else "; there is no header.")
    )
