"""Continuous targets: their values at the EMG's samples, their gaps and their repetitions."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.loading.asked_columns import target_names
from emgedge.data.readers.roles import unit_in
from emgedge.data.readers.table import Column, Table
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.data.repetitions import renumber
from emgedge.data.wording import folded, is_number, listing, order_of
from emgedge.errors import EmgedgeError
from emgedge.options.config import flag
from emgedge.options.data import DataOptions

logger = logging.getLogger(__name__)

BRIDGED_SECONDS = 0.1
"""A gap of up to this length is interpolated, as between the readings of a slower sensor."""
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf"}
_ON_CLASSES = ("ignore", "unlabelled", "trim", "classes")
_SPARE_SAMPLES = 2
"""Exports can end a sample or two apart."""


@dataclass(frozen=True, eq=False)
class Targets:
    """The targets of one recording."""

    names: tuple[str, ...]
    units: tuple[str, ...]
    values: FloatArray
    """(samples, outputs), with NaN in gaps."""


def check_options(options: DataOptions) -> None:
    if given := [flag(name) for name in _ON_CLASSES if getattr(options, name)]:
        raise EmgedgeError(
            f"{given[0]} acts on classes, but --target predicts continuous values. Leave out one "
            "of the two."
        )


def read(
    table: Table, columns: list[Column], length: int, channel: Column | None = None
) -> Targets:
    """The `columns` at the `length` samples of the EMG, whose timing `channel` has."""
    names = target_names(table)
    values = [_at_samples(table, column, channel or column, length) for column in columns]
    units = tuple(column.unit or unit_in(column.name) or "" for column in columns)
    return Targets(tuple(names[column] for column in columns), units, np.column_stack(values))


def attached(dataset: Dataset, found: Mapping[str, Targets]) -> Dataset:
    """`dataset` with the targets of each recording, in the order of the first."""
    (example, first), recordings = next(iter(found.items())), []
    units = list(first.units)
    for recording, (name, own) in zip(dataset.recordings, found.items(), strict=True):
        if len(own.names) != len(first.names):
            raise EmgedgeError(
                f"{name}: the targets are {listing(own.names)}, but {example} has "
                f"{listing(first.names)}. Name in --target only those that all files have."
            )
        order = order_of(own.names, first.names) or list(range(len(units)))
        for index, unit in enumerate(own.units[place] for place in order):
            if unit and units[index] and unit != units[index]:
                raise EmgedgeError(
                    f"{name}: the target '{first.names[index]}' is in {unit}, but earlier files "
                    f"have it in {units[index]}. Export them in one unit."
                )
            units[index] = units[index] or unit
        values = np.column_stack([_bridged(own.values[:, n], dataset.rate) for n in order])
        recordings.append(replace(recording, targets=values))
    dataset = replace(
        dataset, recordings=tuple(recordings), targets=first.names, target_units=tuple(units)
    )
    _report_gaps(dataset, sum(int(np.isnan(t.values).any(axis=1).sum()) for t in found.values()))
    return dataset


def without_classes(dataset: Dataset) -> Dataset:
    """Count the repetitions from 0, by the labels if there are any, and then drop the labels.

    Without labels, all samples count as one class, so a single repetition is cut into segments.
    """
    plain = tuple(
        replace(r, targets=None, labels=r.labels if dataset.labels else r.strata)
        for r in dataset.recordings
    )
    counted = renumber(replace(dataset, recordings=plain))
    numbers = [recording.repetitions for recording in counted.recordings]
    if counted.shown_once and not dataset.labels:  # A gap stays in the segment that it interrupts.
        numbers = [np.maximum.accumulate(own) for own in numbers]
    recordings = (
        replace(r, labels=np.full_like(r.labels, UNLABELLED), repetitions=own)
        for r, own in zip(dataset.recordings, numbers, strict=True)
    )
    return replace(counted, recordings=tuple(recordings), labels=())


def _at_samples(table: Table, column: Column, channel: Column, length: int) -> FloatArray:
    """A target with its own rate or time stamps is interpolated linearly."""
    values, rate = _numbers(table, column), channel.rate or table.rate
    if not len(values):
        return np.full(length, np.nan)
    if column.times is not None and channel.times is not None:
        wanted, own = channel.times[:length], column.times
    elif column.rate and rate and column.rate != rate:
        wanted, own = np.arange(length) / rate, np.arange(len(values)) / column.rate
    elif abs(len(values) - length) <= max(_SPARE_SAMPLES, length // 10_000):
        return np.pad(values[:length], (0, max(0, length - len(values))), mode="edge")
    else:
        raise EmgedgeError(
            f"{table.name}: the target in {table.title(column)} has {len(values):,} values for "
            f"{length:,} samples of EMG. Resample it to the EMG's rate, over the same time."
        )
    step = np.ptp(own) / max(1, len(own) - 1)
    covered = (wanted >= own[0] - step) & (wanted <= own[-1] + step)
    return np.where(covered, np.interp(wanted, own, values), np.nan)


def _numbers(table: Table, column: Column) -> FloatArray:
    values: Array = column.values
    if column.texts is not None:
        numbers = [float(text) if is_number(text) else np.nan for text in column.texts]
        readable = np.array([is_number(t) or folded(t) in _MISSING for t in column.texts])[values]
        if not readable.all():
            row = int(readable.argmin())
            raise EmgedgeError(
                f"{table.place(row)}: the target in {table.title(column)} holds "
                f"{column.texts[values[row]][:40]!r}, which is no number. Fix the row, or for "
                "classes give --label-column in place of --target."
            )
        values = np.array(numbers)[values]
    return np.where(np.isfinite(values), values.astype(np.float64), np.nan)


def _bridged(values: FloatArray, rate: float) -> FloatArray:
    """`values` with the short gaps between two readings filled."""
    known, gaps = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
    if len(known) < 2 or not len(gaps):
        return values
    spans = np.concatenate([[np.inf], np.diff(known) - 1, [np.inf]])
    short = gaps[spans[np.searchsorted(known, gaps)] <= BRIDGED_SECONDS * rate]
    filled = values.copy()
    filled[short] = np.interp(short, known, values[known])
    return filled


def _report_gaps(dataset: Dataset, missing: int) -> None:
    left = sum(int(np.count_nonzero(r.strata == UNLABELLED)) for r in dataset.recordings)
    if left == sum(len(recording.samples) for recording in dataset.recordings):
        raise EmgedgeError(
            f"{dataset.source}: no sample has a value of every target ({listing(dataset.targets)})."
            " Check the sensor, and --target."
        )
    if missing > left:
        logger.warning(
            "%s: %s samples lack a target, in gaps of up to %g ms. They are interpolated.",
            *(dataset.source, f"{missing - left:,}", 1000 * BRIDGED_SECONDS),
        )
    if left:
        logger.warning(
            "%s: %s samples lack a target. Windows that end there are not trained on or scored.",
            *(dataset.source, f"{left:,}"),
        )
