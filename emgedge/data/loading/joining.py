"""Makes one data set of the recordings, with common channels, units, classes and repetitions."""

import shlex
from collections import Counter
from pathlib import Path

import numpy as np

from emgedge.data.loading import (
    class_map,
    columns,
    events,
    labels,
    names,
    numbering,
    targets,
    units,
)
from emgedge.data.loading.paths import relative
from emgedge.data.loading.raw import RawRecording
from emgedge.data.recording import Dataset, Recording
from emgedge.data.stated_adc import common_adc
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions


def labelled_by_names(
    source: Path, raws: list[RawRecording], rate: float, options: DataOptions
) -> list[RawRecording]:
    """Give a label to the recordings that have none from a column, a pattern or their file."""
    unlabelled = [raw for raw in raws if not raw.has_labels]
    if not unlabelled:
        return raws
    samples = {raw.path: raw.picked.samples for raw in raws}
    if len(unlabelled) < len(raws) and not _named_alike(raws):
        other = next(raw for raw in raws if raw.has_labels)
        if 2 * len(unlabelled) > len(raws) + 1:
            raise EmgedgeError(
                f"{other.name}: has labels, but {unlabelled[0].name} and most others have none. "
                "Read it by itself, or leave it out with "
                f"--exclude {shlex.quote(relative(source, other.path))}."
            )
        raise EmgedgeError(
            f"{unlabelled[0].name}: no labels in the file, but {other.name} has them. Add them, or "
            "leave the file out with --exclude."
        )
    found = names.read(source, samples, rate, options, raws[0].picked.label_candidates)
    trials = Counter(raw.path for raw in raws)
    raws = [raw for raw in raws if raw.path in found]
    for raw in raws:
        if trials[raw.path] > 1:
            found[raw.path].pop("rep", None)
        raw.fields = found[raw.path] | raw.fields
    return raws


def join(source: Path, raws: list[RawRecording], rate: float, options: DataOptions) -> Dataset:
    picked = units.reconciled({r.name: r.picked for r in raws}, {r.name: r.units for r in raws})
    channels, first, samples = columns.common_channels(picked)
    dtype = np.result_type(*{values.dtype for values in samples})
    labellings = [_labelling(raw, rate, options) for raw in raws]
    classes, indices = labels.join(str(source), labellings, options)
    if mapping := class_map.parse(options.classes):
        for raw in raws:
            if "label" in raw.fields:
                raw.fields["label"] = mapping(raw.fields["label"])
    found = {raw.name: raw.targets for raw in raws if raw.targets}
    named, given = [raw.fields.get("rep") for raw in raws], [raw.numbers for raw in raws]
    numbers = numbering.number(indices, named, given, continuous=bool(found))
    recordings = (
        Recording(raw.name, np.ascontiguousarray(values, dtype), labelled, numbered, raw.fields)
        for raw, values, labelled, numbered in zip(raws, samples, indices, numbers, strict=True)
    )
    adc = common_adc({raw.name: raw.adc for raw in raws})
    dataset = Dataset(
        tuple(recordings), rate, channels, classes, str(source), columns=first.uses, adc=adc
    )
    return targets.attached(dataset, found) if found else dataset


def _named_alike(raws: list[RawRecording]) -> bool:
    """Whether every label that a reader found is also what the names say, so these can stand in."""
    files = list(dict.fromkeys(raw.path for raw in raws))
    guessed = dict(zip(files, names.first_guess(files).labels, strict=True))
    return len(files) == len(raws) and all(
        raw.fields.get("label") == guessed[raw.path] for raw in raws if raw.has_labels
    )


def _labelling(raw: RawRecording, rate: float, options: DataOptions) -> labels.Labelling:
    length, found = len(raw.picked.samples), raw.events
    if not found:
        return raw.labelling or labels.constant(raw.fields.get("label"), length)
    if isinstance(found, Path):
        found = events.read(found, options.encoding, rate)
    times = np.arange(length) / rate if raw.timing.times is None else raw.timing.times[:length]
    return labels.from_events(raw.name, found, times)
