"""Pseudo-rehearsal (Robins, 1995): the pretrained model labels random inputs to train on.

This keeps the classes that a wearer did not record, where the model has no class moments.
"""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer, forward
from emgedge.models.adaptation.alignment import Alignment
from emgedge.models.adaptation.blending import LabelledWindows

PROBES_PER_CLASS = 200
MAX_PROBE_VALUES = 8_000_000
# Standard deviations of the logarithms of a probe's gains.
COMMON_GAIN, CHANNEL_GAIN = 1.0, 0.6


def with_rehearsal_samples(
    pretrained: tuple[Layer, ...],
    alignment: Alignment,
    own: LabelledWindows,
    steps: int,
    random: np.random.Generator,
    *,
    logarithmic: bool,
) -> LabelledWindows:
    """`own`, followed by pseudo-rehearsal samples of every class that it lacks.

    The samples are those of the wearer's sequences, with a random gain on each channel, that the
    pretrained model assigns to such a class.
    """
    classes, recorded = forward(pretrained, own.x[:1]).shape[1], np.unique(own.y)
    missing = np.setdiff1d(range(classes), recorded)
    if not len(missing):
        return own
    columns = own.x.shape[1]
    count = min(PROBES_PER_CLASS * classes, MAX_PROBE_VALUES // columns)
    logs = random.normal(0, CHANNEL_GAIN, (count, columns // steps))
    logs += random.normal(0, COMMON_GAIN, (count, 1))
    change = Alignment.of_amplitudes(np.tile(np.exp(logs), steps), logarithmic=logarithmic)
    rows = random.integers(len(own.y), size=count)
    probes: FloatArray = own.x[rows] * change.gain + change.offset
    probabilities = forward(pretrained, alignment.inverse(probes))
    each = int(np.median(np.bincount(own.y)[recorded]))
    found = [_assigned_to(label, probabilities, each) for label in missing]
    kept, y = np.concatenate(found), np.repeat(missing, [len(some) for some in found])
    samples = probes[kept], y, own.repetitions[rows[kept]]
    return LabelledWindows(*map(np.concatenate, zip(own, samples, strict=True)))


def _assigned_to(label: int, probabilities: FloatArray, count: int) -> Array:
    """The `count` most confident probes of a class, repeated if need be, or else the nearest."""
    ranked = np.argsort(-probabilities[:, label])
    taken = ranked[probabilities[ranked].argmax(axis=1) == label]
    return np.resize(taken, count) if len(taken) else ranked[:1]
