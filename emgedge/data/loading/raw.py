"""Reads one file into recordings, before they are compared with those of the other files."""

import logging
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from emgedge.arrays import Array
from emgedge.data import readers
from emgedge.data.loading import (
    columns,
    events,
    labels,
    layout,
    numbering,
    signals,
    targets,
    timing,
    units,
    unsupported,
)
from emgedge.data.loading.picked import Picked
from emgedge.data.loading.targets import Targets
from emgedge.data.loading.units import Units
from emgedge.data.readers.table import Event, Table
from emgedge.data.stated_adc import StatedAdc
from emgedge.data.wording import first_and_more
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class RawRecording:
    """A recording that has been read, but not yet compared with the others."""

    path: Path
    name: str
    timing: timing.Timing
    picked: Picked
    fields: dict[str, str]
    notes: tuple[str, ...]
    events: tuple[Event, ...] | Path = ()
    """The events, or their file, which can only be read once the sampling rate is known."""
    labelling: labels.Labelling | None = None
    numbers: Array | None = None
    adc: StatedAdc | None = None
    units: Units = ()
    targets: Targets | None = None

    @property
    def has_labels(self) -> bool:
        return bool(self.labelling or self.events or "label" in self.fields)


def read_file(
    path: Path, fields: dict[str, str], options: DataOptions, labelled: bool
) -> list[RawRecording]:
    """The file's recordings. `fields` are those that the pattern found in its path."""
    raws = []
    tables = (signals.matched(table, options) for table in _tables(path, options))
    for table in (t for one in tables for t in layout.arranged(one, options, labelled=labelled)):
        picked, metadata = columns.pick(table, options, labelled=labelled)
        clock = timing.examine(table, metadata, picked.samples, options.rate)
        notes = table.notes + picked.notes + clock.notes
        raw = RawRecording(path, table.name, clock, picked, {**table.fields, **fields}, notes)
        raw.adc, raw.units = table.adc, units.stated(table, picked)
        if options.events is not None:
            raw.events = Path(options.events).expanduser()
        elif metadata.labels and (options.label_column is not None or "label" not in fields):
            raw.labelling = labels.from_column(table, metadata.labels)
            if labelled and options.label_column is None:
                raw.notes += labels.notes_on_rivals(table, metadata.labels)
        elif "label" not in fields:
            raw.events = events.beside(path) or table.events
        if raw.labelling or raw.events:
            raw.fields.pop("label", None)
        if not raw.events:
            raw.timing = replace(clock, times=None)
        if metadata.repetitions and "rep" not in fields:
            raw.numbers = numbering.read_column(table, metadata.repetitions)
        if labelled and metadata.targets:
            raw.targets = targets.read(
                table, metadata.targets, len(picked.samples), metadata.channel
            )
        raws.append(raw)
    return raws


def report_notes(raws: list[RawRecording]) -> None:
    """Log each kind of warning once, however many files it applies to."""
    kinds = defaultdict(list)
    for raw in raws:
        for note in raw.notes:
            kinds[re.sub(r"(?<!column )\b[\d.]+", "", note)].append((raw.name, note))
    for found in kinds.values():
        logger.warning("%s: %s", first_and_more(name for name, _ in found), found[0][1])


def _tables(path: Path, options: DataOptions) -> list[Table]:
    try:
        return readers.read(path, options)
    except EmgedgeError:
        if not options.binary and (error := unsupported.error_for(path)):
            raise error from None
        raise
