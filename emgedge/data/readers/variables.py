"""Finding the recordings among the named arrays of a MATLAB or NumPy file."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from emgedge.arrays import Array
from emgedge.data.limits import check_columns
from emgedge.data.readers.roles import Role, role_of
from emgedge.data.readers.table import Column, Table, has_time_along_rows
from emgedge.data.wording import label_of, listing, natural_order, split_number
from emgedge.errors import EmgedgeError

_SIGNALS = ("emg", "semg", "emg_data", "data", "signal", "signals", "samples", "x")
_RATE = re.compile(r"fs|sr|s?rate|s?freq(uency)?|sampl(e|ing)_?(rate|freq(uency)?)", re.IGNORECASE)
_FEWEST_SAMPLES = 16
"""Structs with fewer samples are a list of events or settings."""
_CLASS_CHANNEL = re.compile(r"(.+)_ch(?:an|annel)?_?(\d+)", re.IGNORECASE)


def tables_from(source: str, variables: Mapping[str, Array]) -> list[Table]:
    """The recordings in a file, in the first of the known layouts that fits."""
    arrays = {name: np.squeeze(array) for name, array in variables.items()}
    plain = {n: a for n, a in arrays.items() if a.size > 1 and a.dtype.kind in "biufUSV"}
    layouts = (_named_fields, _trial_rows, _one_signal, _vectors, _matrix_per_class)
    fitting = (layout(source, plain) for layout in layouts)
    if tables := _trial_list(source, arrays) or next((found for found in fitting if found), []):
        rate, (label, notes) = _rate(source, arrays), _label(arrays)
        return [
            replace(t, rate=t.rate or rate, fields={**label, **t.fields}, notes=t.notes + notes)
            for t in tables
        ]
    found = listing(f"{name} {array.shape}" for name, array in variables.items()) or "no arrays"
    raise EmgedgeError(
        f"{source}: cannot tell which array is the EMG; found {found}. Save a matrix of real "
        "numbers, samples by channels, under the name 'emg'."
    )


def _rate(source: str, arrays: Mapping[str, Array]) -> float | None:
    for name, array in _numeric(arrays).items():
        if array.size == 1 and _RATE.fullmatch(_leaf(name)):
            if not 0 < array.item() < np.inf:
                raise EmgedgeError(f"{source}: '{name}' is {array}, which is no rate. Correct it.")
            return float(array.item())
    return None


def _label(arrays: Mapping[str, Array]) -> tuple[dict[str, str], tuple[str, ...]]:
    """The `label` field from a variable with one value, or a note on one that cannot be read."""
    for name, array in arrays.items():
        if _is_label(name) and array.dtype.kind == "O":
            return {}, (f"'{name}' cannot be read as labels. Save it as numbers or with cellstr.",)
        if _is_label(name) and array.size == 1 and array.dtype.kind in "iufU":
            return {"label": label_of(str(array.item()))}, ()
    return {}, ()


def _trial_list(source: str, arrays: Mapping[str, Array]) -> list[Table]:
    """MATLAB's cells of matrices and arrays of structs, as a vector with each one's variables."""
    if any(_leaf(n).lower() in _SIGNALS and a.ndim > 1 for n, a in _numeric(arrays).items()):
        return []
    lists = {n: a for n, a in arrays.items() if a.ndim == 1 and isinstance(next(iter(a), 0), dict)}
    usual = [name for name in lists if _leaf(name).lower() in _SIGNALS]
    if len(usual or lists) != 1:
        return []
    trials = lists[(usual or list(lists))[0]]
    beside = {n: a for n, a in arrays.items() if _is_label(n) and a.shape == trials.shape}
    described = usual or beside or any(map(_is_label, trials[0]))
    if not described or all(array.size < _FEWEST_SAMPLES for array in trials[0].values()):
        return []
    return [
        table
        for index, trial in enumerate(trials)
        for table in tables_from(
            f"{source}, trial {index + 1}",
            trial | {n: np.asarray(a[index]) for n, a in beside.items()},
        )
    ]


def _named_fields(source: str, arrays: Mapping[str, Array]) -> list[Table]:
    """A structured array, one field per column."""
    for array in arrays.values():
        names = array.dtype.names
        if names and all(array[n].ndim == 1 and array[n].dtype.kind in "biufUS" for n in names):
            return [Table(source, tuple(_column(name, array[name]) for name in names))]
    return []


def _trial_rows(source: str, arrays: Mapping[str, Array]) -> list[Table]:
    """Variables `{label}_ch{channel}`, one trial per row."""
    classes: dict[str, dict[int, Array]] = defaultdict(dict)
    for name, array in _numeric(arrays).items():
        match = _CLASS_CHANNEL.fullmatch(_leaf(name))
        if match and array.ndim <= 2 and match[1].lower() not in _SIGNALS:
            classes[match[1]][int(match[2])] = _time_first(array).T
    tables = []
    for label in natural_order(classes):
        channels = dict(sorted(classes[label].items()))
        if len({array.shape for array in channels.values()}) > 1:
            raise EmgedgeError(
                f"{source}: the channels of '{label}' differ in size. Give each the same trials."
            )
        for number, rows in enumerate(zip(*channels.values(), strict=True), 1):
            columns = tuple(Column(f"ch{n}", row) for n, row in zip(channels, rows, strict=True))
            fields = {"label": label, "rep": str(number)}
            tables.append(Table(f"{source}, {label} trial {number}", columns, fields=fields))
    return tables


def _one_signal(source: str, arrays: Mapping[str, Array]) -> list[Table]:
    """One matrix, or a stack of trials, with vectors beside it that describe its samples."""
    numeric = _numeric(arrays)
    candidates = [name for usual in _SIGNALS for name in numeric if _leaf(name).lower() == usual]
    if len({_leaf(name) for name in candidates}) < len(candidates):
        return []
    matrices = [name for name, array in numeric.items() if array.ndim > 1]
    candidates = [name for name in candidates if name in matrices] or (
        matrices if len(matrices) == 1 else candidates
    )
    if not candidates or numeric[candidates[0]].ndim > 3:
        return []
    signal = numeric[candidates[0]]
    vectors = {
        "label" if name.lower() == "y" else _leaf(name): array
        for name, array in arrays.items()
        if array.ndim == 1 and array is not signal and array.dtype.kind != "V"
    }
    if signal.ndim < 3:
        table = _table(source, signal, vectors)
        others = listing(f"'{name}'" for name in matrices if name != candidates[0])
        note = f"the EMG is read from '{candidates[0]}', and not from {others}."
        return [replace(table, notes=(note,) if others else ())]
    tables = []
    for index, trial in enumerate(signal):
        of_trial = {
            name: np.repeat(vector[index], len(_time_first(trial)))
            for name, vector in vectors.items()
            if len(vector) == len(signal)
        }
        tables.append(_table(f"{source}, trial {index + 1}", trial, of_trial))
    return tables


def _vectors(source: str, arrays: Mapping[str, Array]) -> list[Table]:
    """One vector per column, such as `ch1`, `ch2` and `label`."""
    if len({array.shape for array in arrays.values()}) != 1:
        return []
    if any(array.ndim > 1 or array.dtype.kind == "V" for array in arrays.values()):
        return []
    return [Table(source, tuple(_column(_leaf(n), arrays[n]) for n in natural_order(arrays)))]


def _matrix_per_class(source: str, arrays: Mapping[str, Array]) -> list[Table]:
    """Matrices of equal width that are named like files: `fist`, or `fist_1` and `fist_2`."""
    matrices = {name: _time_first(a) for name, a in _numeric(arrays).items() if a.ndim == 2}
    if len({matrix.shape[1] for matrix in matrices.values()}) != 1:
        return []
    tables = []
    for name in natural_order(matrices):
        parts = [part for part in name.split(".") if part.lower() not in _SIGNALS]
        label, number = split_number(parts[-1] if parts else name)
        fields = {"label": label} if number is None else {"label": label, "rep": number}
        tables.append(replace(_table(f"{source}, {name}", matrices[name], {}), fields=fields))
    return tables


def _table(name: str, signal: Array, vectors: Mapping[str, Array]) -> Table:
    signal = _time_first(signal)
    width = signal.shape[1]
    check_columns(name, width)
    # In some Ninapro files the labels stop a sample or two before the signal does.
    lengths = [len(v) for n, v in vectors.items() if role_of(n) is Role.LABEL]
    length = min([len(signal), *(n for n in lengths if n >= 0.9999 * len(signal))])
    vectors = {n: v[:length] if len(v) <= len(signal) else v for n, v in vectors.items()}
    signal = signal[:length]
    columns = [Column(None, values) for values in signal.T]
    for variable, vector in vectors.items():
        if len(vector) == len(signal):
            columns.append(replace(_column(variable, vector), auxiliary=True))
        elif variable.lower() == "labels" and vector.dtype.kind == "U" and len(vector) == width:
            columns[:width] = map(Column, np.char.strip(vector).tolist(), signal.T)
        elif role_of(variable) is Role.LABEL:
            raise EmgedgeError(
                f"{name}: '{variable}' has {len(vector)} labels for {len(signal)} samples. "
                "Give each sample one."
            )
    return Table(name, tuple(columns))


def _column(name: str, values: Array) -> Column:
    if values.dtype.kind not in "US":
        return Column(name, values)
    distinct, codes = np.unique(values, return_inverse=True)
    texts = (t.decode(errors="replace") if isinstance(t, bytes) else t for t in distinct.tolist())
    return Column(name, codes, tuple(text.strip() for text in texts))


def _time_first(array: Array) -> Array:
    if array.ndim == 1:
        return array[:, None]
    return array.T if has_time_along_rows(*array.shape) else array


def _numeric(arrays: Mapping[str, Array]) -> dict[str, Array]:
    return {name: array for name, array in arrays.items() if array.dtype.kind in "iuf"}


def _is_label(name: str) -> bool:
    return name.lower() == "y" or role_of(_leaf(name)) is Role.LABEL


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]
