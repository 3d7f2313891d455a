"""Detects whether recordings hold an EMG envelope (rectified and smoothed) or raw EMG."""

import numpy as np

from emgedge.data.excerpts import excerpts
from emgedge.data.recording import Dataset

_SEGMENT_SECONDS = 0.1
_FEWEST_SAMPLES = 8
_SEGMENTS = 512
_SLOW_FRACTION = 0.3


def is_envelope(dataset: Dataset) -> bool:
    """Whether most channels vary slowly and on one side of a baseline near zero.

    Unsigned counts of raw EMG are never negative either, but their mean stays where it is. Raw
    EMG that drifts does so far from zero, or on both sides of it.
    """
    length = max(_FEWEST_SAMPLES, round(_SEGMENT_SECONDS * dataset.rate))
    segments = np.array(list(excerpts(dataset, length, _SEGMENTS)), np.float64)
    if len(segments) < 4:
        return False
    segments /= np.maximum(np.abs(segments).max(axis=(0, 1)), 1e-300)
    floor, top = np.quantile(segments, [0.01, 0.99], axis=(0, 1))
    variance = segments.var(axis=(0, 1))
    slow = segments.mean(axis=1).var(axis=0) > _SLOW_FRACTION * variance
    one_sided = (-0.02 * top <= floor) & (floor < 0.6 * top)
    return bool(2 * np.count_nonzero(slow & one_sided) > np.count_nonzero(variance))
