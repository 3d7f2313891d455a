"""Telling an envelope, which a sensor has rectified and smoothed, from raw EMG."""

import numpy as np

from emgedge.data.excerpts import excerpts
from emgedge.data.recording import Dataset

_PIECE_SECONDS = 0.1
_FEWEST_SAMPLES = 8
_PIECES = 512
_SLOW_SHARE = 0.3


def is_envelope(dataset: Dataset) -> bool:
    """Whether most channels rise from a floor near zero, and slowly.

    Unsigned counts of raw EMG are never negative either, but their mean stays where it is. Raw
    EMG that drifts does so far from zero, or on both sides of it.
    """
    length = max(_FEWEST_SAMPLES, round(_PIECE_SECONDS * dataset.rate))
    pieces = np.array(list(excerpts(dataset, length, _PIECES)), np.float64)
    if len(pieces) < 4:
        return False
    pieces /= np.maximum(np.abs(pieces).max(axis=(0, 1)), 1e-300)
    floor, top = np.quantile(pieces, [0.01, 0.99], axis=(0, 1))
    variance = pieces.var(axis=(0, 1))
    slow = pieces.mean(axis=1).var(axis=0) > _SLOW_SHARE * variance
    one_sided = (-0.02 * top <= floor) & (floor < 0.6 * top)
    return bool(2 * np.count_nonzero(slow & one_sided) > np.count_nonzero(variance))
