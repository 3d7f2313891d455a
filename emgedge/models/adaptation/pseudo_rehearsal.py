"""Stand-ins for the classes that a wearer does not show, where the prior has no class moments."""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer, forward
from emgedge.models.adaptation.alignment import Alignment
from emgedge.models.adaptation.blending import LabelledWindows

PROBES_A_CLASS = 200
MAX_PROBE_VALUES = 8_000_000
# Standard deviations of the logarithms of a probe's gains.
COMMON_GAIN, CHANNEL_GAIN = 1.0, 0.6


def with_reminders(
    prior: tuple[Layer, ...],
    alignment: Alignment,
    own: LabelledWindows,
    steps: int,
    random: np.random.Generator,
    *,
    logarithmic: bool,
) -> LabelledWindows:
    """`own`, then windows of every other class of the prior.

    They are the wearer's sequences with a random gain on each channel, where the prior takes them
    for such a class.
    """
    classes, shown = forward(prior, own.x[:1]).shape[1], np.unique(own.y)
    if len(shown) == classes:
        return own
    columns = own.x.shape[1]
    count = min(PROBES_A_CLASS * classes, MAX_PROBE_VALUES // columns)
    logs = random.normal(0, CHANNEL_GAIN, (count, columns // steps))
    logs += random.normal(0, COMMON_GAIN, (count, 1))
    change = Alignment.of_amplitudes(np.tile(np.exp(logs), steps), logarithmic=logarithmic)
    rows = random.integers(len(own.y), size=count)
    probes: FloatArray = own.x[rows] * change.gain + change.offset
    probabilities = forward(prior, alignment.undone(probes))
    missing, each = np.setdiff1d(range(classes), shown), int(np.median(np.bincount(own.y)[shown]))
    found = [_taken_for(label, probabilities, each) for label in missing]
    kept, y = np.concatenate(found), np.repeat(missing, [len(some) for some in found])
    reminders = probes[kept], y, own.repetitions[rows[kept]]
    return LabelledWindows(*map(np.concatenate, zip(own, reminders, strict=True)))


def _taken_for(label: int, probabilities: FloatArray, count: int) -> Array:
    """The surest `count` probes, repeated if need be. With none, the nearest keeps the class."""
    surest = np.argsort(-probabilities[:, label])
    taken = surest[probabilities[surest].argmax(axis=1) == label]
    return np.resize(taken, count) if len(taken) else surest[:1]
