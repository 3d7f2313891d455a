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
    columns,
    discovery,
    events,
    labels,
    numbering,
    signals,
    timing,
    where,
)
from emgedge.data.loading.path_labels import fields_from_names
from emgedge.data.readers.table import Event
from emgedge.data.recording import Dataset, Recording
from emgedge.data.repetitions import renumber
from emgedge.data.splits import without_absent_classes
from emgedge.data.stated_adc import StatedAdc, common_adc
from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.options.config import CONFIG_NAME, PathLike, resolve
from emgedge.options.data import DataOptions

logger = logging.getLogger(__name__)

_DEFAULTS = DataOptions()
_SAMPLE_FILTERS = {"rep": where.by_repetition, "label": where.by_label}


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
    files = discovery.find(source, options.pattern, labelled=labelled)
    if options.events is not None:
        files = _for_events_file(source, files, Path(options.events).expanduser())
    conditions = where.parse(options.where)
    if not labelled and files == {source: {}}:  # filters for a folder do not apply to a new file
        conditions = [c for c in conditions if c.field in _SAMPLE_FILTERS and not options.pattern]
    files, conditions = _filter_files(source, files, conditions, options)
    raws = [raw for file in files for raw in _read(file, files[file], options, labelled)]
    _report_notes(raws)
    if labelled:
        _label_by_names(source, raws)
    dataset = _join(source, raws, options, default_rate)
    for condition in conditions:
        dataset = _SAMPLE_FILTERS[condition.field](dataset, condition)
    dataset = renumber(dataset)
    if options.trim:
        dataset = without_absent_classes(labels.trimmed(dataset, options.trim))
    if labelled and not dataset.labels:
        raise NoLabels(dataset)
    return dataset


def _for_events_file(
    source: Path, files: dict[Path, dict[str, str]], events_file: Path
) -> dict[Path, dict[str, str]]:
    files = {
        path: fields for path, fields in files.items() if path.resolve() != events_file.resolve()
    }
    if len(files) != 1:
        raise EmgedgeError(
            f"{source}: --events labels one recording, but here are {len(files)}. Put a file "
            "NAME_events.csv beside each recording instead."
        )
    return files


def _filter_files(
    source: Path,
    files: dict[Path, dict[str, str]],
    conditions: list[where.Filter],
    options: DataOptions,
) -> tuple[dict[Path, dict[str, str]], list[where.Filter]]:
    """The files that pass the filters on their paths, and the filters that need the samples."""
    in_paths = set(next(iter(files.values())))
    if options.label_column is not None:
        in_paths.discard("label")
    for condition in conditions:
        name = condition.field
        if name in in_paths:
            wanted = condition.among((fields[name] for fields in files.values()), str(source))
            files = {file: fields for file, fields in files.items() if fields[name] in wanted}
        elif name not in _SAMPLE_FILTERS:
            error = unknown_name("--where field", name, in_paths | set(_SAMPLE_FILTERS))
            raise EmgedgeError(f"{source}: {error} Other fields come from --pattern.")
    return files, [condition for condition in conditions if condition.field not in in_paths]


def _read(
    path: Path, fields: dict[str, str], options: DataOptions, labelled: bool
) -> list[_RawRecording]:
    raws = []
    for table in readers.read(path, options):
        table = signals.matched(table, options)
        picked, metadata = columns.pick(table, options, labelled=labelled)
        clock = timing.examine(table, metadata, picked.samples, options.rate)
        notes = table.notes + picked.notes + clock.notes
        raw = _RawRecording(path, table.name, clock, picked, {**table.fields, **fields}, notes)
        raw.adc = table.adc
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


def _label_by_names(source: Path, raws: list[_RawRecording]) -> None:
    """Give a label to the recordings that have none from a column, a pattern or their file."""
    unlabelled = [raw for raw in raws if not raw.has_labels]
    if not unlabelled:
        return
    if len(unlabelled) < len(raws):
        other = next(raw for raw in raws if raw not in unlabelled)
        raise EmgedgeError(
            f"{unlabelled[0].name}: no labels in the file, but {other.name} has them. Add them, or "
            "select the files with --pattern."
        )
    stems = [
        discovery.absolute(t.path).parent / readers.split_suffix(t.path)[0] for t in unlabelled
    ]
    trials = Counter(raw.path for raw in unlabelled)
    for raw, found in zip(unlabelled, fields_from_names(source, stems), strict=True):
        if trials[raw.path] > 1:
            found.pop("rep", None)
        raw.fields = found | raw.fields
    candidates = unlabelled[0].picked.label_candidates
    if candidates and len({raw.fields["label"] for raw in unlabelled}) == 1:
        logger.warning(
            "%s: the names give only one class. If the labels are in %s, add --label-column.",
            *(unlabelled[0].name, listing(candidates)),
        )


def _labelling(raw: _RawRecording, rate: float, options: DataOptions) -> labels.Labelling:
    length, found = len(raw.picked.samples), raw.events
    if not found:
        return raw.labelling or labels.constant(raw.fields.get("label"), length)
    if isinstance(found, Path):
        found = events.read(found, options.encoding, rate)
    times = np.arange(length) / rate if raw.timing.times is None else raw.timing.times[:length]
    return labels.from_events(raw.name, found, times)


def _join(
    source: Path, raws: list[_RawRecording], options: DataOptions, default_rate: float | None
) -> Dataset:
    channels, first, samples = columns.common_channels({raw.name: raw.picked for raw in raws})
    rate = timing.common_rate({raw.name: raw.timing for raw in raws}, options.rate, default_rate)
    dtype = np.result_type(*{values.dtype for values in samples})
    labellings = [_labelling(raw, rate, options) for raw in raws]
    classes, indices = labels.join(str(source), labellings, options)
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
