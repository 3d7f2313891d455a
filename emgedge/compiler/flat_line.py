"""Flat-line detection: how little a working channel varies, so that rest is no fault."""

from collections.abc import Sequence

import numpy as np

from emgedge.arrays import Array
from emgedge.windowing import window_view

_SECONDS, _MIN_FRAMES = 0.025, 16
_QUANTILE = 0.001
_MAX_FLAT_FRACTION = 0.05
_MAX_SEGMENTS = 20_000


def flat_line_frames(rate: float) -> int:
    """The number of frames for which a channel must stay flat before the firmware reports it."""
    return max(round(_SECONDS * rate), _MIN_FRAMES)


def least_movements(recordings: Sequence[Array], rate: float) -> tuple[int, ...]:
    """Per channel, the excursion in counts that nearly every segment of `flat_line_frames` reaches.

    The flat-line threshold derives from it. It is 0 for a channel that is often constant. The
    result is empty if the recordings are too short to tell.
    """
    length = flat_line_frames(rate) + 1
    step = length * -(-sum(map(len, recordings)) // (length * _MAX_SEGMENTS))
    parts = [window_view(x.T, length, step) for x in recordings]
    segments = np.concatenate(parts, dtype=np.int32)
    if not len(segments):
        return ()
    movements = np.abs(segments - segments[..., :1]).max(axis=2).T
    return tuple(
        0 if np.mean(own == 0) > _MAX_FLAT_FRACTION else int(np.quantile(own[own > 0], _QUANTILE))
        for own in movements
    )
