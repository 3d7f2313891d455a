"""`Recording` and `Dataset`: labelled EMG signals in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from emgedge.arrays import Array
from emgedge.data.stated_adc import StatedAdc

UNLABELLED = -1


@dataclass(frozen=True, eq=False)
class Recording:
    """One contiguous segment of multichannel EMG, with a label and a repetition per sample."""

    name: str
    """The file name, and the trial if the file holds several. Messages use it."""
    samples: Array
    """Finite values of shape (samples, channels). An integer dtype means ADC counts."""
    labels: Array
    """For each sample, an index into `Dataset.labels`, or -1 (`UNLABELLED`) for no label."""
    repetitions: Array
    """For each sample its repetition, from 0. Equal numbers across the recordings of a data set
    are held out together, and each number covers every class where the data allows."""
    fields: Mapping[str, str] = field(default_factory=dict)
    """The fields that the path pattern matched, such as `subject`, `session` and `set`."""
    targets: Array | None = None
    """Floats of shape (samples, outputs), one column for each of `Dataset.targets`; NaN in gaps."""

    @property
    def strata(self) -> Array:
        """What splits go by: the labels, or with targets a single class that ends at their gaps."""
        if self.targets is None:
            return self.labels
        return np.where(np.isfinite(self.targets).all(axis=1), 0, UNLABELLED).astype(np.int32)

    def part(self, rows: slice) -> "Recording":
        """Some consecutive samples, which are shared and not copied."""
        return replace(
            self,
            samples=self.samples[rows],
            labels=self.labels[rows],
            repetitions=self.repetitions[rows],
            targets=None if self.targets is None else self.targets[rows],
        )


@dataclass(frozen=True)
class ColumnUse:
    """How one column of a file was used."""

    number: int
    """The column's index from 0, as `--channels` and `--label-column` count."""
    name: str | None
    channel: int | None
    """Its place among the channels, or None if it was left out."""
    holds: str
    """What the column was taken to hold, such as `EMG`, `labels` or `time`."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """Recordings that share their channels, sampling rate and classes.

    `read`, `from_arrays` and `simulate` return one, and `emgedge.train` accepts it in place of a
    path.
    """

    recordings: tuple[Recording, ...] = field(repr=False)
    """The contiguous segments of signal."""
    rate: float
    """The sampling rate in Hz."""
    channels: tuple[str, ...]
    """Column names; where the files have none, `ch0`, `ch1`, ..., or `col4` for `--channels 4`."""
    labels: tuple[str, ...]
    """The user's class labels, in natural order."""
    source: str
    """The path that was read, or a description, as messages show it."""
    simulated: bool = False
    """Whether the signals come from the simulator."""
    columns: tuple[ColumnUse, ...] = field(default=(), repr=False)
    """How each column was used, in the file that set the order of the channels."""
    shown_once: bool = False
    """Whether most classes were recorded only once. Their `repetitions` are then contiguous
    segments of that one repetition.
    """
    adc: StatedAdc | None = None
    """The `bits` and `zero` of the ADC, if the files state them, as those of `record` do."""
    targets: tuple[str, ...] = ()
    """The names of the continuous targets, such as a force. With any, training fits a regressor."""
    target_units: tuple[str, ...] = ()
    """The unit of each target, or "" where it is unknown. Empty if none is known."""
