"""Loads a data set from a path: finds and reads files, picks columns, labels and filters."""

import logging
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.data import readers
from emgedge.data.loading import (
    class_map,
    columns,
    discovery,
    events,
    labels,
    layout,
    names,
    numbering,
    signals,
    timing,
    units,
    unsupported,
    where,
)
from emgedge.data.loading.units import Units
from emgedge.data.readers.table import Event, Table
from emgedge.data.recording import Dataset, Recording
from emgedge.data.repetitions import renumber
from emgedge.data.splits import without_absent_classes
from emgedge.data.stated_adc import StatedAdc, common_adc
from emgedge.errors import EmgedgeError
from emgedge.options.config import CONFIG_NAME, PathLike, resolve
from emgedge.options.data import DataOptions

logger = logging.getLogger(__name__)

_DEFAULTS = DataOptions()


class NoLabels(EmgedgeError):
    """The recordings can be read, but no sample has a class."""

    def __init__(self, dataset: Dataset) -> None:
        super().__init__(
            f"{dataset.source}: no sample has a label. Check --label-column, --events, --ignore "
            "and --trim."
        )
        self.dataset = dataset


@dataclass(eq=False)
class _RawRecording:
    """A recording that has been read, but not yet compared with the others."""

    path: Path
    name: str
    timing: timing.Timing
    picked: columns.Picked
    fields: dict[str, str]
    notes: tuple[str, ...]
    events: tuple[Event, ...] | Path = ()
    """The events, or their file, which can only be read once the sampling rate is known."""
    labelling: labels.Labelling | None = None
    numbers: Array | None = None
    adc: StatedAdc | None = None
    units: Units = ()

    @property
    def has_labels(self) -> bool:
        return bool(self.labelling or self.events or "label" in self.fields)


def read(path: PathLike, **options: Any) -> Dataset:
    """Read the labelled recordings in a file or folder, as `emgedge.train` would.

    Args:
        path: A recording, or a folder of them. A folder's `emgedge.toml` supplies defaults.
        **options: The flags for reading data, as keywords, such as `rate`, `channels`,
            `label_column`, `pattern` and `where`. For example,
            `pattern="{subject}/{session}/{label}_{rep}.csv", where=["session=1,2"]`.

    Returns:
        The recordings, with their classes, channel names and sampling rate.

    Raises:
        EmgedgeError: A file cannot be read, the files disagree, or no sample has a label.
    """
    own = Path(path).expanduser() / CONFIG_NAME
    settings = resolve(options, own if own.is_file() else None, DataOptions)
    return load(path, settings.options(DataOptions))


def load(
    path: PathLike,
    options: DataOptions = _DEFAULTS,
    *,
    labelled: bool = True,
    default_rate: float | None = None,
) -> Dataset:
    """The internal form of `read`, for options that have been validated already.

    If `labelled` is false, labels may be absent and none are guessed from file names; a label
    column is still split off. `default_rate` applies when neither the files nor the options give a
    rate.
    """
    source = Path(path).expanduser()
    files, conditions = _select(source, options, labelled)
    raws = [raw for file in files for raw in _read(file, files[file], options, labelled)]
    _report_notes(raws)
    rate = timing.common_rate({raw.name: raw.timing for raw in raws}, options.rate, default_rate)
    if labelled:
        raws = _labelled_by_names(source, raws, rate, options)
    dataset = _join(source, raws, rate, options)
    for condition in conditions:
        dataset = where.ON_SAMPLES[condition.field](dataset, condition)
    dataset = renumber(dataset)
    if options.trim:
        dataset = without_absent_classes(labels.trimmed(dataset, options.trim))
    if labelled and not dataset.labels:
        raise NoLabels(dataset)
    return dataset


def _select(
    source: Path, options: DataOptions, labelled: bool
) -> tuple[discovery.Files, list[where.Filter]]:
    """The files to read, and the filters that need their samples."""
    files = discovery.find(source, options.pattern, labelled=labelled, exclude=options.exclude)
    if options.events is not None:
        files = discovery.for_events_file(source, files, Path(options.events).expanduser())
    if labelled:
        names.check_pattern(source, files)
    conditions = where.parse(options.where)
    if not labelled and files == {source: {}}:  # filters for a folder do not apply to a new file
        conditions = [c for c in conditions if c.field in where.ON_SAMPLES and not options.pattern]
    label_in_path = options.label_column is None and not options.classes
    files, conditions = where.by_path(source, files, conditions, label_in_path=label_in_path)
    return discovery.without_other_sensors(source, files), conditions


def _tables(path: Path, options: DataOptions) -> list[Table]:
    try:
        return readers.read(path, options)
    except EmgedgeError:
        if not options.binary and (error := unsupported.error_for(path)):
            raise error from None
        raise


def _read(
    path: Path, fields: dict[str, str], options: DataOptions, labelled: bool
) -> list[_RawRecording]:
    raws = []
    tables = (signals.matched(table, options) for table in _tables(path, options))
    for table in (t for one in tables for t in layout.arranged(one, options, labelled=labelled)):
        picked, metadata = columns.pick(table, options, labelled=labelled)
        clock = timing.examine(table, metadata, picked.samples, options.rate)
        notes = table.notes + picked.notes + clock.notes
        raw = _RawRecording(path, table.name, clock, picked, {**table.fields, **fields}, notes)
        raw.adc, raw.units = table.adc, units.stated(table, picked)
        if options.events is not None:
            raw.events = Path(options.events).expanduser()
        elif metadata.labels and (options.label_column is not None or "label" not in fields):
            raw.labelling = labels.from_column(table, metadata.labels)
        elif "label" not in fields:
            raw.events = events.beside(path) or table.events
        if raw.labelling or raw.events:
            raw.fields.pop("label", None)
        if not raw.events:
            raw.timing = replace(clock, times=None)
        if metadata.repetitions and "rep" not in fields:
            raw.numbers = numbering.read_column(table, metadata.repetitions)
        raws.append(raw)
    return raws


def _report_notes(raws: list[_RawRecording]) -> None:
    """Log each kind of warning once, however many files it applies to."""
    kinds = defaultdict(list)
    for raw in raws:
        for note in raw.notes:
            kinds[re.sub(r"(?<!column )\b[\d.]+", "", note)].append((raw.name, note))
    for (name, note), *others in kinds.values():
        more = len({other for other, _ in others} - {name})
        logger.warning("%s%s: %s", name, f" and {more} more" if more else "", note)


def _labelled_by_names(
    source: Path, raws: list[_RawRecording], rate: float, options: DataOptions
) -> list[_RawRecording]:
    """Give a label to the recordings that have none from a column, a pattern or their file."""
    unlabelled = [raw for raw in raws if not raw.has_labels]
    if not unlabelled:
        return raws
    if len(unlabelled) < len(raws):
        other = next(raw for raw in raws if raw not in unlabelled)
        raise EmgedgeError(
            f"{unlabelled[0].name}: no labels in the file, but {other.name} has them. Add them, or "
            "leave the file out with --exclude."
        )
    samples = {raw.path: raw.picked.samples for raw in raws}
    hint = raws[0].picked.label_candidates
    found = names.read(source, samples, rate, class_map.parse(options.classes), hint)
    trials = Counter(raw.path for raw in raws)
    raws = [raw for raw in raws if raw.path in found]
    for raw in raws:
        if trials[raw.path] > 1:
            found[raw.path].pop("rep", None)
        raw.fields = found[raw.path] | raw.fields
    return raws


def _labelling(raw: _RawRecording, rate: float, options: DataOptions) -> labels.Labelling:
    length, found = len(raw.picked.samples), raw.events
    if not found:
        return raw.labelling or labels.constant(raw.fields.get("label"), length)
    if isinstance(found, Path):
        found = events.read(found, options.encoding, rate)
    times = np.arange(length) / rate if raw.timing.times is None else raw.timing.times[:length]
    return labels.from_events(raw.name, found, times)


def _join(source: Path, raws: list[_RawRecording], rate: float, options: DataOptions) -> Dataset:
    picked = units.reconciled({r.name: r.picked for r in raws}, {r.name: r.units for r in raws})
    channels, first, samples = columns.common_channels(picked)
    dtype = np.result_type(*{values.dtype for values in samples})
    labellings = [_labelling(raw, rate, options) for raw in raws]
    classes, indices = labels.join(str(source), labellings, options)
    if mapping := class_map.parse(options.classes):
        for raw in raws:
            if "label" in raw.fields:
                raw.fields["label"] = mapping(raw.fields["label"])
    numbers = numbering.number(
        indices, [raw.fields.get("rep") for raw in raws], [raw.numbers for raw in raws]
    )
    recordings = (
        Recording(raw.name, np.ascontiguousarray(values, dtype), labelled, numbered, raw.fields)
        for raw, values, labelled, numbered in zip(raws, samples, indices, numbers, strict=True)
    )
    adc = common_adc({raw.name: raw.adc for raw in raws})
    return Dataset(
        tuple(recordings), rate, channels, classes, str(source), columns=first.uses, adc=adc
    )
