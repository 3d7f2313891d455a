"""Data sets exported from Edge Impulse.

A CSV file starts with a column `timestamp` in milliseconds. The labels are in `info.labels`, beside
the files or a folder above them, and otherwise stand before the first dot of each file's name.
"""

import json
import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.data.readers.table import Column, Table
from emgedge.errors import EmgedgeError

_LISTING = "info.labels"
_LARGEST_LISTING = 64 << 20
# The studio adds an identifier of eight characters, as in `fist.3k2j4h5g.ingestion-6d8f-x7b2c.csv`.
_EXPORTED_NAME = re.compile(r"([^.]+)\.(.*\.)?(ingestion-|(?!\d{8})\d[0-9a-z]{7}\.)")


def described(path: Path, table: Table) -> Table:
    """The table with its labels and unit of time if it is from an export, or else as it is."""
    label, name = _listed_label(path), _EXPORTED_NAME.match(path.name)
    clock, *others = table.columns
    timed = (clock.name or "").lower() == "timestamp"
    if label is None and not (name and timed):
        return table
    if timed:
        table = replace(table, columns=(replace(clock, unit="ms"), *others))
    if label is None and name:
        return replace(table, fields={"label": name[1], **table.fields})
    try:
        return _labelled(table, label or {})
    except (LookupError, TypeError, ValueError) as error:
        raise EmgedgeError(
            f"{path}: its labels in {_LISTING} are damaged or do not fit its length. Export the "
            "data set again."
        ) from error


def _labelled(table: Table, label: dict[str, Any]) -> Table:
    if label.get("type") == "label":
        return replace(table, fields={**table.fields, "label": str(label["label"])})
    segments = label["labels"] if label.get("type") == "multi-label" else []
    codes, values = {"": 0}, np.zeros(len(table.columns[0].values), np.int32)
    for segment in segments:
        start, last = segment["startIndex"], segment["endIndex"]
        if not 0 <= start <= last <= len(values):
            raise ValueError(segment)
        values[start : last + 1] = codes.setdefault(str(segment["label"]), len(codes))
    return replace(table, columns=(*table.columns, Column("label", values, tuple(codes))))


def _listed_label(path: Path) -> dict[str, Any] | None:
    whole = path.absolute()
    for folder in whole.parents[:2]:
        if (listing := folder / _LISTING).is_file():
            state = listing.stat()
            labels = _labels(listing, state.st_size, state.st_mtime_ns)
            listed = whole.relative_to(folder).as_posix().removesuffix(".gz")
            if listed in labels:
                return labels[listed]
    return None


@lru_cache(maxsize=4)
def _labels(listing: Path, size: int, modified: int) -> dict[str, dict[str, Any]]:
    """Each file's label, by its path. With `modified`, an edited listing is read anew."""
    try:
        if size > _LARGEST_LISTING:
            raise ValueError(size)
        files = json.loads(listing.read_bytes())["files"]
        return {file["path"].removeprefix("./"): dict(file.get("label") or {}) for file in files}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise EmgedgeError(
            f"{listing}: not Edge Impulse's list of labels, or over {_LARGEST_LISTING >> 20} MiB. "
            "Export the data set again, or remove this file to take the labels from the names."
        ) from error
