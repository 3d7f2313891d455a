"""How to read recordings: which files, their labels and their rate."""

from dataclasses import dataclass

from emgedge.options.base import option


@dataclass(frozen=True)
class DataOptions:
    pattern: str | None = option(
        None, "PATTERN", "Names the fields in paths, such as '{subject}/{label}_{rep}.csv'."
    )
    where: tuple[str, ...] = option(
        (), "FIELD=VALUES", "Keep only these values of a field, such as set=train or rep=1,2."
    )
    label_column: str | None = option(
        None, "NAME|INDEX", "The column that labels each sample; from 0, and -1 is the last."
    )
    rate: float | None = option(
        None, "HZ", "Samples a second; needed when the files do not say.", gt=0
    )
    channels: str | None = option(
        None, "LIST", "The EMG columns, by name or from 0, such as 1-4 or flexor,extensor."
    )
    events: str | None = option(
        None, "FILE", "Labels for one recording, as rows of start, end and label in seconds."
    )
    ignore: str | None = option(None, "LABELS", "Labels that mean no label, such as 0 or pause.")
    unlabelled: str | None = option(
        None, "LABEL", "A class for the stretches without a label, which are otherwise ignored."
    )
    trim: float | None = option(
        None, "MS", "Reaction time to ignore after each cue and at the start of a file.", ge=0
    )
    binary: str | None = option(
        None, "TYPE:CHANNELS", "The layout of bare binary samples, such as int16:8."
    )
    encoding: str | None = option(
        None, "NAME", "The code page of text that is not Unicode; cp1252 by default."
    )
