"""From a path to a data set: find, read, pick columns, label, number and filter."""

import logging
import os
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from emgedge.arrays import Array
from emgedge.data import columns, discovery, filters, labels, readers, repetitions
from emgedge.data.agreement import common_channels, common_rate
from emgedge.data.names import fields_from_names
from emgedge.data.recording import Dataset, Recording
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.options.data import DataOptions

logger = logging.getLogger(__name__)

_DEFAULTS = DataOptions()
_SAMPLE_FILTERS = {"rep": filters.by_repetition, "label": filters.by_label}


@dataclass(eq=False)
class _Take:
    """A recording that has been read, but not yet compared with the others."""

    path: Path
    name: str
    rate: float | None
    picked: columns.Picked
    fields: dict[str, str]
    labelling: labels.Labelling | None = None
    numbers: Array | None = None


def load(
    path: str | os.PathLike[str],
    options: DataOptions = _DEFAULTS,
    *,
    labelled: bool = True,
    default_rate: float | None = None,
) -> Dataset:
    """Read a file or a folder of recordings.

    Unless `labelled`, labels may be absent and none are guessed from names; a label column is
    still split off. `default_rate` serves when neither the files nor the options give a rate.
    """
    source = Path(path).expanduser()
    files = discovery.find(source, options.pattern, labelled=labelled)
    conditions = filters.parse(options.where)
    if not labelled and files == {source: {}}:  # filters for a folder do not apply to a new file
        conditions = [c for c in conditions if c.field in _SAMPLE_FILTERS and not options.pattern]
    files, conditions = _filter_files(source, files, conditions, options)
    takes = [take for file in files for take in _read(file, files[file], options, labelled)]
    _report_notes(takes)
    if labelled:
        _label_by_names(source, takes)
    dataset = _join(source, takes, options.rate, default_rate)
    if labelled and not dataset.labels:
        raise EmgedgeError(f"{source}: no sample has a label. Check --label-column.")
    for condition in conditions:
        dataset = _SAMPLE_FILTERS[condition.field](dataset, condition)
    return repetitions.renumber(dataset)


def _filter_files(
    source: Path,
    files: dict[Path, dict[str, str]],
    conditions: list[filters.Filter],
    options: DataOptions,
) -> tuple[dict[Path, dict[str, str]], list[filters.Filter]]:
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
    for table in readers.read(path):
        picked = columns.pick(table, options.label_column, labelled=labelled)
        take = _Take(path, table.name, table.rate, picked, {**table.fields, **fields})
        if picked.labels and (options.label_column is not None or "label" not in fields):
            take.labelling = labels.from_column(table, picked.labels)
            take.fields.pop("label", None)
        if picked.repetitions and "rep" not in fields:
            take.numbers = repetitions.read_column(table, picked.repetitions)
        take.picked = replace(picked, labels=None, repetitions=None)  # frees the whole table
        takes.append(take)
    return takes


def _report_notes(takes: list[_Take]) -> None:
    """Say each thing once, however many files it is true of."""
    first: dict[str, str] = {}
    for take in takes:
        for note in take.picked.notes:
            first.setdefault(note, take.name)
    for note, name in first.items():
        logger.warning("%s: %s", name, note)


def _label_by_names(source: Path, takes: list[_Take]) -> None:
    """Give a label to the recordings that have none from a column, a pattern or their file."""
    bare = [take for take in takes if take.labelling is None and "label" not in take.fields]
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


def _join(
    source: Path, takes: list[_Take], rate: float | None, default_rate: float | None
) -> Dataset:
    channels, samples = common_channels({take.name: take.picked for take in takes})
    rate = common_rate({take.name: take.rate for take in takes}, rate, default_rate)
    dtype = np.result_type(*{values.dtype for values in samples})
    labellings = [
        take.labelling or labels.constant(take.fields.get("label"), len(take.picked.samples))
        for take in takes
    ]
    classes = labels.classes(labellings)
    indices = [labelling.indices(classes) for labelling in labellings]
    numbers = repetitions.number(
        indices, [take.fields.get("rep") for take in takes], [take.numbers for take in takes]
    )
    recordings = (
        Recording(take.name, np.ascontiguousarray(values, dtype), labelled, numbered, take.fields)
        for take, values, labelled, numbered in zip(takes, samples, indices, numbers, strict=True)
    )
    return Dataset(tuple(recordings), rate, channels, classes, str(source))
