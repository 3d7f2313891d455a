"""The amplitudes of the training recordings: noise floor, rest and reference level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import BoolArray, FloatArray
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.errors import unknown_name
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.table import Table

RMS_OVER_MAV = np.sqrt(np.pi / 2)
"""The ratio for Gaussian noise."""
MIN_CONTRAST = 1.5
"""The quietest class counts as rest if the median gesture has this many times its amplitude."""
RESTING_FRACTION = 0.05
"""Without classes, this fraction of the windows counts as rest: the quietest."""
_MOST_WINDOWS = 256


@dataclass(frozen=True, eq=False)
class Levels:
    """For each channel, in counts."""

    noise: FloatArray
    """The 5th percentile of the windows' RMS, estimated from their mean absolute value."""
    rest: FloatArray
    """The mean absolute value in the resting class."""
    reference_level: FloatArray
    """The 99th percentile of the windows' mean absolute value. It serves as the MVC."""


def measure_levels(
    front: FrontEnd,
    dataset: Dataset,
    signals: Sequence[FloatArray],
    rest: str | None,
    dropped: tuple[int, ...] = (),
) -> Levels:
    """`rest` names the resting class; None takes the quietest in the channels not `dropped`."""
    amplitudes = np.vstack([front.amplitudes(signal) for signal in signals])
    quiet, loud = np.percentile(amplitudes, [5, 99], axis=0)
    if dataset.targets:
        resting = amplitudes[quietest(np.delete(amplitudes, dropped, axis=1))].mean(axis=0)
    else:
        resting = _class_at_rest(front, dataset, amplitudes, rest, dropped)
    return Levels(quiet * RMS_OVER_MAV, resting, np.maximum(loud, 1.0))


def quietest(amplitudes: FloatArray) -> BoolArray:
    """Which rows of (windows, channels) count as rest where no class says so."""
    total = amplitudes.sum(axis=1)
    return np.asarray(total <= np.quantile(total, RESTING_FRACTION))


def _class_at_rest(
    front: FrontEnd,
    dataset: Dataset,
    amplitudes: FloatArray,
    rest: str | None,
    dropped: tuple[int, ...],
) -> FloatArray:
    classes = front.window_classes(dataset)
    present = np.unique(classes[classes != UNLABELLED])
    means = {dataset.labels[c]: amplitudes[classes == c].mean(axis=0) for c in present}
    if rest is None:
        rest = min(means, key=lambda label: np.delete(means[label], dropped).sum())
    elif rest not in means:
        raise unknown_name("resting class", rest, means)
    return np.asarray(means[rest])


def resting_class(
    front: FrontEnd, table: Table, signals: Sequence[FloatArray], rest: str | None
) -> int | None:
    """The class that `rest` names, or else the quietest if it is clearly below the others."""
    if rest is not None:
        return table.labels.index(rest)
    windows = (window_signals(front, table, signals, c) for c in range(len(table.labels)))
    power = np.array([np.median((x**2).mean(axis=2), axis=0) for x in windows])
    # The geometric mean, because one noisy channel would dominate the arithmetic one.
    level = np.log1p(power[:, front.used_channels]).mean(axis=1) / 2
    lowest = int(level.argmin())
    contrast = np.median(np.delete(level, lowest)) - level[lowest]
    return lowest if contrast >= np.log(MIN_CONTRAST) else None


def window_signals(
    front: FrontEnd, table: Table, signals: Sequence[FloatArray], label: int
) -> FloatArray:
    """(windows, channels, samples), for up to a few hundred evenly spaced windows of a class."""
    rows = np.flatnonzero(table.y == label)
    rows = rows[:: -(-len(rows) // _MOST_WINDOWS)]
    stops, length = (table.ends[rows] + 1) // front.filters.decimate, front.framing.length
    places = zip(table.recordings[rows], stops, strict=True)
    return np.stack([signals[index][:, stop - length : stop] for index, stop in places])
