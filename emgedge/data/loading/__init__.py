"""From a path to a data set: find, read, pick columns, label, number and filter."""

import logging
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.data import readers
from emgedge.data.loading import columns, discovery, events, labels, numbering, timing, where
from emgedge.data.loading.path_labels import fields_from_names
from emgedge.data.readers.table import Event
from emgedge.data.recording import Dataset, Recording
from emgedge.data.repetitions import renumber
from emgedge.data.splits import without_absent_classes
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
class _Take:
    """A recording that has been read, but not yet compared with the others."""

    path: Path
    name: str
    timing: timing.Timing
    picked: columns.Picked
    fields: dict[str, str]
    notes: tuple[str, ...]
    events: tuple[Event, ...] | Path = ()
    """Or their file, which can only be read once the rate is known."""
    labelling: labels.Labelling | None = None
    numbers: Array | None = None

    @property
    def has_labels(self) -> bool:
        return bool(self.labelling or self.events or "label" in self.fields)


def read(path: PathLike, **options: Any) -> Dataset:
    """The labelled recordings in a file or folder, as `emgedge.train` would read them.

    The keywords are the flags for reading, such as `rate`, `pattern` and `where`.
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
    """`read` for the rest of the package, whose options are checked already.

    Unless `labelled`, labels may be absent and none are guessed from names; a label column is
    still split off. `default_rate` serves when neither the files nor the options give a rate.
    """
    source = Path(path).expanduser()
    files = discovery.find(source, options.pattern, labelled=labelled)
    if options.events is not None:
        files = _for_events_file(source, files, Path(options.events).expanduser())
    conditions = where.parse(options.where)
    if not labelled and files == {source: {}}:  # filters for a folder do not apply to a new file
        conditions = [c for c in conditions if c.field in _SAMPLE_FILTERS and not options.pattern]
    files, conditions = _filter_files(source, files, conditions, options)
    takes = [take for file in files for take in _read(file, files[file], options, labelled)]
    _report_notes(takes)
    if labelled:
        _label_by_names(source, takes)
    dataset = _join(source, takes, options, default_rate)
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


def _read(path: Path, fields: dict[str, str], options: DataOptions, labelled: bool) -> list[_Take]:
    takes = []
    for table in readers.read(path, options):
        picked, beside = columns.pick(table, options, labelled=labelled)
        clock = timing.examine(table, beside, picked.samples, options.rate)
        notes = table.notes + picked.notes + clock.notes
        take = _Take(path, table.name, clock, picked, {**table.fields, **fields}, notes)
        if options.events is not None:
            take.events = Path(options.events).expanduser()
        elif beside.labels and (options.label_column is not None or "label" not in fields):
            take.labelling = labels.from_column(table, beside.labels)
        elif "label" not in fields:
            take.events = events.beside(path) or table.events
        if take.labelling or take.events:
            take.fields.pop("label", None)
        if not take.events:
            take.timing = replace(clock, times=None)
        if beside.repetitions and "rep" not in fields:
            take.numbers = numbering.read_column(table, beside.repetitions)
        takes.append(take)
    return takes


def _report_notes(takes: list[_Take]) -> None:
    """Say each kind of thing once, however many files it is true of."""
    kinds = defaultdict(list)
    for take in takes:
        for note in take.notes:
            kinds[re.sub(r"(?<!column )\b[\d.]+", "", note)].append((take.name, note))
    for (name, note), *others in kinds.values():
        more = len({other for other, _ in others} - {name})
        logger.warning("%s%s: %s", name, f" and {more} more" if more else "", note)


def _label_by_names(source: Path, takes: list[_Take]) -> None:
    """Give a label to the recordings that have none from a column, a pattern or their file."""
    bare = [take for take in takes if not take.has_labels]
    if not bare:
        return
    if len(bare) < len(takes):
        other = next(take for take in takes if take not in bare)
        raise EmgedgeError(
            f"{bare[0].name}: no labels in the file, but {other.name} has them. Add them, or "
            "select the files with --pattern."
        )
    stems = [discovery.absolute(t.path).parent / readers.split_suffix(t.path)[0] for t in bare]
    trials = Counter(take.path for take in bare)
    for take, found in zip(bare, fields_from_names(source, stems), strict=True):
        if trials[take.path] > 1:
            found.pop("rep", None)
        take.fields = found | take.fields
    if (cues := bare[0].picked.cues) and len({take.fields["label"] for take in bare}) == 1:
        logger.warning(
            "%s: the names give only one class. If the labels are in %s, add --label-column.",
            *(bare[0].name, listing(cues)),
        )


def _labelling(take: _Take, rate: float, options: DataOptions) -> labels.Labelling:
    length, found = len(take.picked.samples), take.events
    if not found:
        return take.labelling or labels.constant(take.fields.get("label"), length)
    if isinstance(found, Path):
        found = events.read(found, options.encoding, rate)
    times = np.arange(length) / rate if take.timing.times is None else take.timing.times[:length]
    return labels.from_events(take.name, found, times)


def _join(
    source: Path, takes: list[_Take], options: DataOptions, default_rate: float | None
) -> Dataset:
    channels, first, samples = columns.common_channels({take.name: take.picked for take in takes})
    rate = timing.common_rate(
        {take.name: take.timing for take in takes}, options.rate, default_rate
    )
    dtype = np.result_type(*{values.dtype for values in samples})
    labellings = [_labelling(take, rate, options) for take in takes]
    classes, indices = labels.join(str(source), labellings, options)
    numbers = numbering.number(
        indices, [take.fields.get("rep") for take in takes], [take.numbers for take in takes]
    )
    recordings = (
        Recording(take.name, np.ascontiguousarray(values, dtype), labelled, numbered, take.fields)
        for take, values, labelled, numbered in zip(takes, samples, indices, numbers, strict=True)
    )
    return Dataset(tuple(recordings), rate, channels, classes, str(source), columns=first.uses)
