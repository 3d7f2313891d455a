"""Builds a data set from arrays, with the classes and repetitions that files would give."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emgedge.arrays import Array
from emgedge.data.loading import labels as labelling
from emgedge.data.loading import numbering
from emgedge.data.loading import targets as continuous
from emgedge.data.loading.samples import gather
from emgedge.data.readers.table import Column, Table, has_time_along_rows
from emgedge.data.readers.target_variables import target_columns
from emgedge.data.recording import Dataset, Recording
from emgedge.data.repetitions import renumber
from emgedge.data.runs import run_starts
from emgedge.data.wording import folded
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

_SOURCE = "arrays"


def from_arrays(
    samples: ArrayLike | Iterable[ArrayLike],
    labels: object = None,
    *,
    rate: float,
    channels: Iterable[str] | None = None,
    repetitions: object = None,
    target: object = None,
) -> Dataset:
    """Build a data set from arrays. The samples are copied.

    Args:
        samples: One array of shape (samples, channels), or a list or stack of such arrays with
            one per recording. Integer values are taken as ADC counts.
        labels: For each array, either one label or one per sample. A label is text or a number;
            None, NaN and "" mean no label.
        rate: The sampling rate in Hz.
        channels: One name per channel. The default is `ch0`, `ch1` and so on.
        repetitions: For each array, either one repetition number or one per sample. By default
            the repetitions of each class are counted in order.
        target: Continuous values to predict: for each array, one of (samples,) or (samples,
            outputs), with NaN in gaps. A dict such as `{"force (N)": values}` names them.

    Returns:
        A data set with the classes and repetitions that the same data in files would give.

    Raises:
        EmgedgeError: The shapes disagree, a sample is not finite, or an argument is invalid.
    """
    if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 < float(rate) < math.inf:
        raise EmgedgeError(f"rate cannot be {rate!r}. Give the sampling rate in Hz, such as 1000.")
    parts = _recordings(samples)
    arrays = [_samples(name, part) for name, part in parts.items()]
    for name, array in zip(parts, arrays, strict=True):
        if array.shape[1] != arrays[0].shape[1]:
            raise EmgedgeError(
                f"{name}: {array.shape[1]} channels, but samples[0] has {arrays[0].shape[1]}. "
                "Give each array the same channels, as (samples, channels)."
            )
    several = "samples" not in parts
    labellings = [
        _labelling(name, cells, len(array))
        for (name, cells), array in zip(
            _each("labels", labels, arrays, several), arrays, strict=True
        )
    ]
    classes, indices = labelling.join(_SOURCE, labellings, DataOptions())
    given = [
        None if repetitions is None else np.broadcast_to(_numbers(name, cells), len(array))
        for (name, cells), array in zip(
            _each("repetitions", repetitions, arrays, several), arrays, strict=True
        )
    ]
    numbers = numbering.number(indices, [None] * len(arrays), given, continuous=target is not None)
    dtype = np.result_type(*{array.dtype for array in arrays})
    copies = (array.astype(dtype, copy=False) for array in arrays)
    recordings = tuple(map(Recording, parts, copies, indices, numbers))
    names = _channel_names(channels, arrays[0].shape[1])
    dataset = Dataset(recordings, float(rate), names, classes, _SOURCE)
    if target is None:
        return renumber(dataset)
    found = _targets(target, dataset.recordings, several)
    return continuous.without_classes(continuous.attached(dataset, found))


def _targets(
    target: Any, recordings: tuple[Recording, ...], several: bool
) -> dict[str, continuous.Targets]:
    named = dict(target) if hasattr(target, "keys") and np.ndim(target) != 1 else {"target": target}
    columns: list[list[Column]] = [[] for _ in recordings]
    for name, values in named.items():
        parts = list(values) if several and _is_list(values) else [values]
        if len(parts) != len(recordings):
            raise EmgedgeError(
                f"target: {len(parts)} entries for {len(recordings)} arrays of samples. Give each "
                "array one."
            )
        for own, recording, part in zip(columns, recordings, parts, strict=True):
            if np.ma.isMaskedArray(part):
                part = np.where(np.ma.getmaskarray(part), np.nan, part)
            own += target_columns(recording.name, str(name), np.squeeze(_array("target", part)))
    if not named:
        raise EmgedgeError("target: the dict is empty. Give it the values under their name.")
    return {
        r.name: continuous.read(Table(r.name, tuple(own)), own, len(r.samples))
        for r, own in zip(recordings, columns, strict=True)
    }


def _recordings(samples: Any) -> dict[str, Any]:
    """The arrays, under the names that messages give them. A list of rows is one array."""
    if not hasattr(samples, "shape") and _is_list(samples):
        samples = list(samples)
    if isinstance(samples, list) or getattr(samples, "ndim", 0) in (1, 3):
        first = next(iter(samples), None)
        if _array("samples[0]", first).ndim > 1:
            return {f"samples[{index}]": part for index, part in enumerate(samples)}
    return {"samples": samples}


def _is_list(values: Any) -> bool:
    return np.iterable(values) and not isinstance(values, str | bytes | Mapping)


def _array(name: str, values: Any) -> Array:
    try:
        return np.asarray(values)
    except ValueError:
        raise EmgedgeError(
            f"{name}: its rows differ in length. For several recordings, give samples as a list "
            "of (samples, channels), even with one channel."
        ) from None


def _samples(name: str, values: Any) -> Array:
    array = _array(name, values)
    if array.dtype.kind not in "iuf":
        raise EmgedgeError(
            f"{name}: holds {array.dtype.name}, not real numbers. Give the EMG alone, as integers "
            "or floats."
        )
    if array.ndim not in (1, 2) or not array.size:
        raise EmgedgeError(
            f"{name}: its shape is {array.shape}. Give an array of (samples, channels), or a list "
            "of them."
        )
    if np.ma.isMaskedArray(values):
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    array = array.reshape(len(array), -1)
    if has_time_along_rows(*array.shape):
        raise EmgedgeError(
            f"{name}: its shape {array.shape} has more channels than samples. Give each recording "
            "as (samples, channels); `.T` turns one."
        )
    if len(bad := np.argwhere(~np.isfinite(array))):
        row, channel = bad[0]
        raise EmgedgeError(
            f"{name}: sample {row} of channel {channel} is {array[row, channel]}. Fill the gap, or "
            "split the recording there."
        )
    return gather(Table(name, ()), [Column(None, column) for column in array.T])


def _each(name: str, values: Any, arrays: list[Array], several: bool) -> list[tuple[str, Array]]:
    """For each array a name and a vector: of one value, or of one for each sample."""
    entries = {name: values}
    if several:
        listed = list(values) if _is_list(values) else [values] * len(arrays)
        if len(listed) != len(arrays):
            raise EmgedgeError(
                f"{name}: {len(listed)} entries for {len(arrays)} arrays of samples. Give each "
                "array one."
            )
        entries = {f"{name}[{index}]": entry for index, entry in enumerate(listed)}
    vectors = []
    for (place, entry), array in zip(entries.items(), arrays, strict=True):
        cells = _array(place, entry)
        if cells.shape not in ((), (1,), (len(array),), (len(array), 1)):
            raise EmgedgeError(
                f"{place}: its shape is {cells.shape}, but there are {len(array)} samples. Give "
                "one value for all, or one for each."
            )
        vectors.append((place, cells.ravel()))
    return vectors


def _labelling(name: str, cells: Array, length: int) -> labelling.Labelling:
    if cells.dtype.kind == "O":
        cells = np.array([_label_text(name, cell) for cell in cells])
    if cells.dtype.kind == "f":  # NaN would be a new label at each sample
        cells = np.where(np.isnan(cells), np.inf, cells)
    starts = run_starts(cells)
    if labelling.change_too_often(len(starts), length):
        raise EmgedgeError(
            f"{name}: {len(starts) - 1} changes in {length} samples. Give the signal in order of "
            "time, and not shuffled rows or features."
        )
    return labelling.from_runs(starts, [_label_text(name, cell) for cell in cells[starts]], length)


def _label_text(name: str, cell: object) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if not isinstance(cell, str | Real | np.bool_ | None):
        raise EmgedgeError(f"{name}: a {type(cell).__name__} is no label. Give text or numbers.")
    return "" if cell is None else str(cell)


def _numbers(name: str, cells: Array) -> Array:
    if cells.dtype.kind not in "iuf" or not numbering.are_whole(cells).all():
        raise EmgedgeError(f"{name}: not whole numbers. Number the repetitions, such as from 1.")
    return cells.astype(np.int64)


def _channel_names(channels: Iterable[str] | None, count: int) -> tuple[str, ...]:
    if channels is None:
        return tuple(f"ch{index}" for index in range(count))
    names = tuple(map(str, channels)) if _is_list(channels) else ()
    if not len(names) == len(set(map(folded, names)) - {""}) == count:
        raise EmgedgeError(f"channels: give a list of {count} different names, one per column.")
    return names
