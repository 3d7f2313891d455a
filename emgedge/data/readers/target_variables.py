"""Sets the variables that `--target` names aside, so that they are never taken for the EMG."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from emgedge.arrays import Array
from emgedge.data.limits import check_columns
from emgedge.data.readers.array_tables import column
from emgedge.data.readers.table import Column, Table
from emgedge.data.readers.variable_names import leaf
from emgedge.errors import EmgedgeError


def named(variables: Mapping[str, Array], wanted: str | None) -> dict[str, Array]:
    """The variables that are named as a whole, or by a column such as `glove_3`.

    Each is keyed by the part of its name that was given.
    """
    found = {}
    for item in filter(None, (item.strip() for item in (wanted or "").split(","))):
        for word in (item, re.sub(r"_?(\d+|\*)$", "", item)):
            alike = (n for n in variables if word.lower() in (n.lower(), leaf(n).lower()))
            name = min(alike, key=lambda n: (n != word, leaf(n) != word), default=None)
            if name is not None and (word == item or np.squeeze(variables[name]).ndim > 1):
                found[name if "." in word else leaf(name)] = variables[name]
                break
    return found


def attached(source: str, tables: list[Table], targets: Mapping[str, Array]) -> list[Table]:
    """The tables with the targets as their last columns."""
    for name, array in targets.items():
        parts = _per_trial(source, name, np.squeeze(array), len(tables))
        tables = [
            replace(table, columns=table.columns + target_columns(table.name, name, part))
            for table, part in zip(tables, parts, strict=True)
        ]
    return tables


def _per_trial(source: str, name: str, array: Array, trials: int) -> list[Array]:
    if trials == 1:
        return [array]
    if trials not in array.shape:
        raise EmgedgeError(
            f"{source}: the target '{name}' is {array.shape}, but there are {trials} trials. Give "
            "it an axis of trials, as the EMG has."
        )
    parts = np.moveaxis(array, array.shape.index(trials), 0)
    return [np.asarray(p.get("data") if isinstance(p, dict) else p) for p in parts]


def target_columns(source: str, name: str, array: Array) -> tuple[Column, ...]:
    """A vector keeps its name. A matrix gives `NAME_0`, `NAME_1` and so on."""
    if array.ndim > 2 or array.dtype.kind not in "biufUS":
        raise EmgedgeError(
            f"{source}: the target '{name}' cannot be read. Save it as a vector of numbers, "
            "or as a matrix of samples by outputs."
        )
    if array.ndim < 2:
        return (replace(column(name, np.atleast_1d(array)), auxiliary=True),)
    vectors = array.T if array.shape[0] >= array.shape[1] else array
    check_columns(source, len(vectors))
    return tuple(replace(column(f"{name}_{n}", v), auxiliary=True) for n, v in enumerate(vectors))
