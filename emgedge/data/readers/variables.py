"""Finds the recordings among the named arrays of a MATLAB, NumPy or JSON file."""

import re
import shlex
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from emgedge.arrays import Array
from emgedge.data.readers import array_axes, target_variables
from emgedge.data.readers import variable_names as names
from emgedge.data.readers.array_axes import FEWEST_SAMPLES
from emgedge.data.readers.array_tables import column, tables_of
from emgedge.data.readers.roles import role_of, says_emg
from emgedge.data.readers.table import Column, Table, has_time_along_rows
from emgedge.data.readers.variable_names import SIGNALS, is_label, leaf
from emgedge.data.wording import listing, natural_order, split_number
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

Arrays = Mapping[str, Array]

UNNAMED = "#"
"""Starts the name of a structured array's field that stands for a column without a name."""
_CLASS_CHANNEL = re.compile(r"(.+)_ch(?:an|annel)?_?(\d+)", re.IGNORECASE)
_CHANNEL = re.compile(r"(ch|chan|channel|emg|sensor)[ _]?\d+", re.IGNORECASE)
_NUMBERED_CHANNEL = re.compile(r"(s?emg_?)?ch(an|annel)?_?\d+", re.IGNORECASE)
_NO_CLASS = re.compile(
    r"(.*_|.)?(train(ing)?|test(ing)?|filt(ered)?|rectified|envelope|normali[sz]ed|acc|gyro|imu)"
    r"(_?(data|set|emg))?",
    re.IGNORECASE,
)
_REST = re.compile(r"rest|relax(ed)?|idle|neutral", re.IGNORECASE)


def tables_from(source: str, variables: Arrays, options: DataOptions) -> list[Table]:
    """The recordings in a file, in the first of the known layouts that fits."""
    targets = target_variables.named(variables, options.target)
    aside = {name for name in variables if any(variables[name] is t for t in targets.values())}
    if options.variable in aside:
        raise EmgedgeError(
            f"{source}: --variable and --target both name '{options.variable}'. Give --target "
            "the values to predict."
        )
    variables = {name: array for name, array in variables.items() if name not in aside}
    kept = len(array_axes.asked(options.axes))
    arrays = {
        name: array if array.ndim == kept > 2 else _without_one_hot(name, np.squeeze(array))
        for name, array in variables.items()
    }
    if options.variable is None:
        arrays = names.without_other_sensors(arrays)
    else:
        arrays = _narrowed(arrays, names.chosen(source, arrays, options.variable))
    plain = {n: a for n, a in arrays.items() if a.size > 1 and a.dtype.kind in "biufUSV"}
    layouts = (
        _named_fields,
        _trial_rows,
        _one_signal,
        _matrix_per_channel,
        _vectors,
        _array_per_class,
    )
    fitting = (layout(source, plain, options) for layout in layouts)
    tables = (
        _trial_list(source, arrays, options)
        or _trial_list_per_class(source, arrays, options)
        or next((found for found in fitting if found), [])
    )
    if not tables:
        raise _undecided(source, arrays, options)
    signal = _signal(plain) or max(arrays, key=lambda name: arrays[name].size)
    rate, (label, notes) = names.rate(source, arrays, signal), names.label(arrays)
    matrices = tuple(n for n, array in _numeric(plain).items() if array.ndim > 1 and n != signal)
    return [
        replace(
            table,
            rate=table.rate or rate,
            fields={**label, **table.fields},
            notes=table.notes + notes,
            matrices=matrices,
        )
        for table in target_variables.attached(source, tables, targets)
    ]


def _without_one_hot(name: str, array: Array) -> Array:
    """Labels with one column per class become the number of that column."""
    if array.ndim != 2 or array.dtype.kind not in "biuf" or not is_label(name) or not array.size:
        return array
    one_hot = np.isin(array, (0, 1)).all() and np.all(array.sum(axis=1) == 1)
    return array.argmax(axis=1) if one_hot else array


def _narrowed(arrays: Arrays, chosen: list[str]) -> dict[str, Array]:
    """The chosen variables, and what describes them. `y_train` goes with `X_train`."""
    group, _, first = chosen[0].rpartition(".")
    ending = "".join(re.findall(r"_?(?:train|test|val)\w*$", first, re.IGNORECASE))
    described = {}
    for name, array in arrays.items():
        plain = name.removesuffix(ending)
        within = f"{group}.".startswith(name.removesuffix(leaf(name)))
        vector = array.ndim == 1 and (role_of(leaf(plain)) or array.dtype.kind == "U")
        if array.size == 1 or (within and (vector or is_label(plain))):
            described[plain] = _without_one_hot(plain, array)
    return described | {name: arrays[name] for name in chosen}


def _undecided(source: str, arrays: Arrays, options: DataOptions) -> EmgedgeError:
    offers = []
    for name, array in arrays.items():
        option = f"--variable {shlex.quote(name)}"
        numbers = array.dtype.kind in "iufV" and array.size >= FEWEST_SAMPLES
        if (numbers or _is_trial_list(array)) and not is_label(name):
            readings = array_axes.possible(array.shape)
            offers.append(array_axes.offer(readings, array.shape, f"{option} ") or option)
    advice = "Save a matrix of real numbers, samples by channels, under the name 'emg'."
    if len(offers) > 1 or (offers and any(map(_is_trial_list, arrays.values()))):
        advice = f"Give {' or '.join(offers[:6])}."
    return EmgedgeError(
        f"{source}: cannot tell which array is the EMG; found {names.shapes(arrays)}. {advice}"
    )


def _is_trial_list(array: Array) -> bool:
    return array.ndim == 1 and isinstance(next(iter(array), 0), dict)


def _trial_list(source: str, arrays: Arrays, options: DataOptions) -> list[Table]:
    """Cells of matrices and arrays of structs, as a vector with each one's variables."""
    if any(leaf(n).lower() in SIGNALS and a.ndim > 1 for n, a in _numeric(arrays).items()):
        return []
    lists = {name: array for name, array in arrays.items() if _is_trial_list(array)}
    usual = [name for name in lists if leaf(name).lower() in SIGNALS or options.variable]
    if len(usual or lists) != 1:
        return []
    trials = lists[(usual or list(lists))[0]]
    beside = {n: a for n, a in arrays.items() if is_label(n) and a.shape == trials.shape}
    described = usual or beside or any(map(is_label, trials[0]))
    if not described or all(array.size < FEWEST_SAMPLES for array in trials[0].values()):
        return []
    return [
        table
        for index, trial in enumerate(trials)
        for table in _of_trial(
            f"{source}, trial {index + 1}",
            trial | {n: np.asarray(a[index]) for n, a in beside.items()},
            options,
        )
    ]


def _trial_list_per_class(source: str, arrays: Arrays, options: DataOptions) -> list[Table]:
    """Lists of trials that are named after their classes. One with a single trial is a matrix."""
    lists = {
        name: list(array)
        for name, array in arrays.items()
        if _is_trial_list(array) and any(a.size >= FEWEST_SAMPLES for a in array[0].values())
    }
    matrices = {name: array for name, array in _numeric(arrays).items() if array.ndim > 1}
    if not lists or (matrices and not _are_classes(arrays, options)):
        return []
    for name, array in matrices.items():
        lists[name] = [{"data": trial} for trial in (array if array.ndim > 2 else [array])]
    if len(lists) < 2 or any(_NO_CLASS.fullmatch(leaf(name)) for name in lists):
        return []
    return [
        replace(table, fields={"label": _fields(name)["label"], **table.fields})
        for name in natural_order(lists)
        for number, trial in enumerate(lists[name], 1)
        for table in _of_trial(f"{source}, {name} trial {number}", trial, options)
    ]


def _of_trial(source: str, variables: Arrays, options: DataOptions) -> list[Table]:
    """The list is the axis of trials, and `--variable` may name it or a field of its structs."""
    axes = [axis for axis in array_axes.asked(options.axes) if axis not in ("trials", "classes")]
    field = leaf(options.variable or "")
    inner = replace(options, variable=field if field in variables else None, axes=",".join(axes))
    return [replace(table, arranged=True) for table in tables_from(source, variables, inner)]


def _named_fields(source: str, arrays: Arrays, options: DataOptions) -> list[Table]:
    """A structured array, one field per column, unless it is a short list beside the signal."""
    found = {
        name: array
        for name, array in arrays.items()
        if (fields := array.dtype.names)
        and all(array[n].ndim == 1 and array[n].dtype.kind in "biufUS" for n in fields)
    }
    name = max(found, key=lambda name: (says_emg(name), found[name].size), default=None)
    if name is None or any(max(a.shape) > len(found[name]) for a in _numeric(arrays).values()):
        return []
    rows = found[name]
    alike = [other for other in found if found[other].dtype.names == rows.dtype.names]
    beside = tuple(
        replace(column(leaf(n), a), auxiliary=True)
        for n, a in arrays.items()
        if a.shape == rows.shape and not a.dtype.names and role_of(leaf(n))
    )

    def columns(array: Array) -> tuple[Column, ...]:
        fields = array.dtype.names or ()
        return tuple(column(None if n.startswith(UNNAMED) else n, array[n]) for n in fields)

    if len(alike) == 1:
        return [Table(source, columns(rows) + beside, notes=_passed_over(name, list(found)))]
    if any(_NO_CLASS.fullmatch(leaf(n)) or _CHANNEL.fullmatch(leaf(n)) for n in alike):
        return []
    return [Table(f"{source}, {n}", columns(found[n]), fields=_fields(n)) for n in alike]


def _trial_rows(source: str, arrays: Arrays, options: DataOptions) -> list[Table]:
    """Variables `{label}_ch{channel}`, one trial per row."""
    classes: dict[str, dict[int, Array]] = defaultdict(dict)
    axes = array_axes.asked(options.axes)
    for name, array in _numeric(arrays).items():
        match = _CLASS_CHANNEL.fullmatch(leaf(name))
        if match and array.ndim <= 2 and match[1].lower() not in SIGNALS:
            along = array.ndim == 1 or (
                axes[-1] == "samples" if axes else has_time_along_rows(*array.shape)
            )
            classes[match[1]][int(match[2])] = np.atleast_2d(array) if along else array.T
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
            name = f"{source}, {label} trial {number}"
            tables.append(Table(name, columns, fields=fields, arranged=True))
    return tables


def _signal(arrays: Arrays) -> str | None:
    """The one array that is the EMG, by its name or as the only matrix."""
    numeric = {name: a for name, a in _numeric(arrays).items() if not is_label(name)}
    usual = [word for word in SIGNALS if word != "x" or "z" not in map(leaf, arrays)]
    longest = max((max(array.shape) for array in numeric.values()), default=0)
    candidates = [
        name
        for word in usual
        for name, array in numeric.items()
        if leaf(name).lower() == word
        and (word not in names.OF_MATRICES or (array.ndim > 1 and 2 * max(array.shape) > longest))
    ]
    if len({leaf(name) for name in candidates}) < len(candidates):
        candidates = [name for name in candidates if says_emg(name)]
        return candidates[0] if len(candidates) == 1 else None
    matrices = [name for name, array in numeric.items() if array.ndim > 1]
    candidates = [name for name in candidates if name in matrices] or (
        matrices if len(matrices) == 1 else candidates
    )
    return next(iter(candidates), None)


def _one_signal(source: str, arrays: Arrays, options: DataOptions) -> list[Table]:
    """One matrix, or a stack of trials, with vectors beside it that describe its samples."""
    name = options.variable if options.variable in _numeric(arrays) else _signal(arrays)
    if name is None:
        return []
    vectors = {
        "label" if other.lower() == "y" and "z" not in arrays else leaf(other): array
        for other, array in arrays.items()
        if array.ndim == 1 and other != name and array.dtype.kind != "V"
    }
    rivals = [
        other
        for other, array in arrays.items()
        if not is_label(other)
        and (array.ndim > 1 or array.dtype.names or (says_emg(leaf(other)) and not role_of(other)))
    ]
    tables = tables_of(source, arrays[name], vectors, options)
    return [replace(table, notes=table.notes + _passed_over(name, rivals)) for table in tables]


def _matrix_per_channel(source: str, arrays: Arrays, options: DataOptions) -> list[Table]:
    """Matrices `ch1`, `ch2` and so on, each of trials by samples or the reverse."""
    matrices = {name: array for name, array in _numeric(arrays).items() if array.ndim == 2}
    shapes = {array.shape for array in matrices.values()}
    if len(shapes) != 1 or not all(map(_NUMBERED_CHANNEL.fullmatch, map(leaf, matrices))):
        return []
    along = options.axes.endswith("samples") if options.axes else has_time_along_rows(*shapes.pop())
    stack = np.stack([matrices[name] for name in natural_order(matrices)], axis=-1)
    axes = "trials,samples,channels" if along else "samples,trials,channels"
    vectors = {name: array for name, array in arrays.items() if array.ndim == 1}
    stacked = replace(options, variable=None, axes=axes)
    return _one_signal(source, vectors | {"emg": stack}, stacked)


def _passed_over(name: str, candidates: list[str]) -> tuple[str, ...]:
    others = listing(f"'{other}'" for other in candidates if other != name)
    note = f"the EMG is read from '{name}', and not from {others}. --variable chooses otherwise."
    return (note,) if others else ()


def _vectors(source: str, arrays: Arrays, options: DataOptions) -> list[Table]:
    """One vector per column, such as `ch1`, `ch2` and `label`, beside short lists of settings."""
    if not arrays or any(array.ndim > 1 or array.dtype.kind == "V" for array in arrays.values()):
        return []
    longest = max(map(len, arrays.values()))
    short = [name for name, array in arrays.items() if len(array) < longest]
    if _are_classes(arrays, options) or any(
        len(arrays[n]) >= FEWEST_SAMPLES or is_label(n) or _CHANNEL.fullmatch(leaf(n))
        for n in short
    ):
        return []
    taken = natural_order(name for name in arrays if name not in short)
    title = leaf if len(set(map(leaf, taken))) == len(taken) else str
    columns = tuple(column(title(name), arrays[name]) for name in taken)
    return [Table(source, columns, arranged=bool(options.axes))]


def _are_classes(vectors: Arrays, options: DataOptions) -> bool:
    if options.axes:
        return "classes" in array_axes.asked(options.axes)
    return len(vectors) > 1 and any(_REST.fullmatch(_fields(name)["label"]) for name in vectors)


def _array_per_class(source: str, arrays: Arrays, options: DataOptions) -> list[Table]:
    """Arrays with the same channels that are named like files: `fist`, or `fist_1` and `fist_2`."""
    numeric = _numeric(arrays)
    found = {name: array for name, array in numeric.items() if array.ndim > 1}
    if not found and _are_classes(numeric, options):
        found = {name: array for name, array in numeric.items() if not role_of(leaf(name))}
    if len({array.ndim for array in found.values()}) != 1 or _are_versions(found):
        return []
    lengths = {len(array) for name, array in arrays.items() if is_label(name) and array.ndim == 1}
    if any(all(max(array.shape) == length for array in found.values()) for length in lengths):
        return []  # the labels say that the arrays run side by side
    axes = ",".join(axis for axis in array_axes.asked(options.axes) if axis != "classes")
    tables = []
    for name in natural_order(found):
        parts = tables_of(f"{source}, {name}", found[name], {}, replace(options, axes=axes))
        fields = _fields(name) if len(parts) == 1 else {"label": _fields(name)["label"]}
        tables += [replace(table, fields=fields) for table in parts]
    return tables if len({len(table.columns) for table in tables}) == 1 else []


def _are_versions(arrays: Arrays) -> bool:
    """Whether the names or the signals show stages of processing, and not classes."""
    if any(_NO_CLASS.fullmatch(names.own_name(name)) for name in arrays):
        return True
    for pair in pairwise(arrays.values()):
        if pair[0].shape == pair[1].shape and pair[0].size >= 200:
            time = int(np.argmax(pair[0].shape))
            one, other = (array_axes.unit_steps(np.moveaxis(a, time, 0)[:4000], 0) for a in pair)
            if 0.7 < np.mean((one * other).sum(axis=0)) < 0.9999:
                return True
    return False


def _fields(name: str) -> dict[str, str]:
    label, number = split_number(names.own_name(name))
    return {"label": label} if number is None else {"label": label, "rep": number}


def _numeric(arrays: Arrays) -> dict[str, Array]:
    return {name: array for name, array in arrays.items() if array.dtype.kind in "iuf"}
