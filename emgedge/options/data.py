"""How to read recordings: which files, their labels and their rate."""

from dataclasses import dataclass

from emgedge.options.base import option


@dataclass(frozen=True)
class DataOptions:
    pattern: str | None = option(
        None, "PATTERN", "The fields in the file paths, such as '{subject}/{label}_{rep}.csv'."
    )
    where: tuple[str, ...] = option(
        (), "FIELD=VALUES", "Keep only these values of a field, such as set=train or rep=1,2."
    )
    label_column: str | None = option(
        None, "NAME|INDEX", "The column of labels, by name or index (0 is the first, -1 the last)."
    )
    rate: float | None = option(
        None, "HZ", "Sampling rate in Hz; needed if the files do not state it.", gt=0
    )
    channels: str | None = option(
        None, "LIST", "The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor."
    )
    events: str | None = option(
        None, "FILE", "A file that labels one recording, with rows of start (s), end (s) and label."
    )
    ignore: str | None = option(
        None, "LABELS", "Labels to treat as unlabelled, such as 0 or pause."
    )
    unlabelled: str | None = option(
        None, "LABEL", "The class to give to unlabelled segments, which are otherwise ignored."
    )
    trim: float | None = option(
        None, "MS", "Reaction time in ms to ignore after each cue and at the start of a file.", ge=0
    )
    binary: str | None = option(
        None, "TYPE:CHANNELS", "The layout of headerless binary files, such as int16:8."
    )
    encoding: str | None = option(
        None, "NAME", "The code page of text that is not Unicode; cp1252 by default."
    )
    exclude: tuple[str, ...] = option(
        (), "GLOB", "Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'."
    )
    classes: str | None = option(
        None,
        "MAP",
        "The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.",
    )
    variable: str | None = option(
        None, "NAME", "The variable or key that holds the EMG, in a MAT, NumPy or JSON file."
    )
    sheet: str | None = option(None, "LIST", "The sheets of a workbook to read, by name.")
    axes: str | None = option(
        None,
        "LIST",
        "An array's or table's axes in order: samples, channels, trials or classes.",
    )
    unfold: int | None = option(
        None, "N", "Each row holds consecutive samples of N channels.", ge=1, le=256
    )
    resample: bool = option(
        False, "", "Resample EMG channels of different rates to --rate, or else to the highest."
    )
    target: str | None = option(
        None, "COLUMNS", "Continuous columns or variables to predict, such as a force or angles."
    )
