"""Cuts one array into recordings, and joins the vectors that describe its samples or trials."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from emgedge.arrays import Array
from emgedge.data.limits import check_columns
from emgedge.data.readers import array_axes
from emgedge.data.readers.roles import Role, role_of
from emgedge.data.readers.table import Column, Table
from emgedge.data.wording import label_of
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

_CHANNEL_NAMES = re.compile(r"(ch|chan|channel|column|muscle|sensor)s?_?(names?|labels?)?|names")


def tables_of(
    source: str, signal: Array, vectors: Mapping[str, Array], options: DataOptions
) -> list[Table]:
    """One table per trial and class, by `--axes` or else by what the labels and signal allow."""
    axes = array_axes.asked(options.axes)
    by_column = axes == ("trials", "samples") and (options.label_column or options.channels)
    if signal.ndim == 2 and (options.unfold or by_column):  # the loader does these, as for text
        return [Table(source, _columns(source, signal, vectors))]
    if axes and len(axes) != signal.ndim:
        raise EmgedgeError(
            f"{source}: --axes {options.axes} names {len(axes)} axes, but the array is "
            f"{signal.shape}. Name each axis that is longer than 1."
        )
    notes: tuple[str, ...] = ()
    if not axes:
        found = (v for n, v in vectors.items() if _is_label(n) and not _may_name(n, v, signal))
        cautious = options.variable is not None
        axes, notes = array_axes.decide(source, signal, next(found, None), cautious=cautious)
    ordered = array_axes.in_order(signal, axes)
    classes, trials, samples, _ = ordered.shape
    settled = bool(options.axes) or "trials" in axes
    tables = []
    for group, index in np.ndindex(classes, trials):
        name, fields, own = source, {}, {}
        if "classes" in axes:
            fields = {"label": str(group + 1), "rep": str(index + 1)}
        for variable, vector in vectors.items():
            if "classes" in axes and _is_label(variable) and len(vector) == classes:
                fields["label"] = label_of(str(vector[group]))
            elif "trials" in axes and len(vector) == trials and not _names_channels(variable):
                own[variable] = np.repeat(vector[index], samples)
            else:
                own[variable] = vector
        name += f", class {fields['label']}" if fields else ""
        name += f", trial {index + 1}" if "trials" in axes else ""
        columns = _columns(name, ordered[group, index], own)
        tables.append(Table(name, columns, fields=fields, notes=notes, arranged=settled))
    transposed = not settled and axes == ("channels", "samples")
    return [replace(table, transposed=transposed) for table in tables]


def column(name: str | None, values: Array) -> Column:
    if values.dtype.kind not in "US":
        return Column(name, values)
    distinct, codes = np.unique(values, return_inverse=True)
    texts = (t.decode(errors="replace") if isinstance(t, bytes) else t for t in distinct.tolist())
    return Column(name, codes, tuple(text.strip() for text in texts))


def _columns(name: str, signal: Array, vectors: Mapping[str, Array]) -> tuple[Column, ...]:
    width = signal.shape[1]
    check_columns(name, width)
    # In some Ninapro files the labels stop a sample or two before the signal does.
    lengths = [len(v) for n, v in vectors.items() if _is_label(n)]
    length = min([len(signal), *(n for n in lengths if n >= 0.9999 * len(signal))])
    vectors = {n: v[:length] if len(v) <= len(signal) else v for n, v in vectors.items()}
    signal = signal[:length]
    columns = [Column(None, values) for values in signal.T]
    for variable, vector in vectors.items():
        names = variable.lower() == "labels" or _names_channels(variable)
        if len(vector) == len(signal):
            columns.append(replace(column(variable, vector), auxiliary=True))
        elif names and vector.dtype.kind == "U" and len(vector) == width:
            columns[:width] = map(Column, np.char.strip(vector).tolist(), signal.T)
        elif _is_label(variable):
            raise EmgedgeError(
                f"{name}: '{variable}' has {len(vector)} labels for {len(signal)} samples. "
                "Give each sample or each trial one."
            )
    return tuple(columns)


def _is_label(name: str) -> bool:
    return role_of(name) is Role.LABEL


def _names_channels(name: str) -> bool:
    return bool(_CHANNEL_NAMES.fullmatch(name.lower()))


def _may_name(name: str, vector: Array, signal: Array) -> bool:
    """Whether `labels` holds the names of the channels: texts that all differ, not one per row."""
    if name.lower() != "labels" or vector.dtype.kind != "U":
        return False
    return len(set(vector)) == len(vector) and (signal.ndim == 2 or len(vector) != len(signal))
