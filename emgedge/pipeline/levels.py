"""The amplitudes of the training recordings: noise floor, rest and reference level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.errors import unknown_name
from emgedge.pipeline.front_end import FrontEnd

RMS_OVER_MAV = np.sqrt(np.pi / 2)
"""The ratio for Gaussian noise."""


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
    classes = front.window_classes(dataset)
    present = np.unique(classes[classes != UNLABELLED])
    means = {dataset.labels[c]: amplitudes[classes == c].mean(axis=0) for c in present}
    if rest is None:
        rest = min(means, key=lambda label: np.delete(means[label], dropped).sum())
    elif rest not in means:
        raise unknown_name("resting class", rest, means)
    quiet, loud = np.percentile(amplitudes, [5, 99], axis=0)
    return Levels(quiet * RMS_OVER_MAV, means[rest], np.maximum(loud, 1.0))
