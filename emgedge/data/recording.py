"""Recordings in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from emgedge.arrays import Array

UNLABELLED = -1


@dataclass(frozen=True, eq=False)
class Recording:
    """One unbroken stretch of signal."""

    name: str
    """The file, and the trial in it if it holds several, as messages show it."""
    samples: Array
    """Finite values, (samples, channels). An integer dtype means ADC counts."""
    labels: Array
    """For each sample an index into `Dataset.labels`, or `UNLABELLED`."""
    repetitions: Array
    """For each sample its repetition, from 0. Equal numbers across the recordings of a data set
    are held out together, and each number covers every class where the data allows."""
    fields: Mapping[str, str] = field(default_factory=dict)
    """What the path pattern found, such as `subject` and `set`."""


@dataclass(frozen=True)
class ColumnUse:
    """What became of one column of a file."""

    number: int
    """From 0, as `--channels` and `--label-column` count."""
    name: str | None
    channel: int | None
    """Its place among the channels, or None if it was left out."""
    holds: str
    """What it was taken for, in words."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """Recordings that share their channels, rate and classes."""

    recordings: tuple[Recording, ...] = field(repr=False)
    rate: float
    channels: tuple[str, ...]
    """Column names; where the files have none, `ch0`, `ch1`, ..., or `col4` for `--channels 4`."""
    labels: tuple[str, ...]
    """The user's class labels, in natural order."""
    source: str
    """The path that was read, or a description, as messages show it."""
    simulated: bool = False
    columns: tuple[ColumnUse, ...] = field(default=(), repr=False)
    """Those of the file that gave the channels their order."""
    shown_once: bool = False
    """Most classes have one repetition, so their `repetitions` are only stretches of that."""
