"""How little a working electrode moves, so that a board does not take rest for a fault."""

from collections.abc import Sequence

import numpy as np

from emgedge.arrays import Array
from emgedge.windowing import window_view

_SECONDS, _LEAST_FRAMES = 0.025, 16
_RARELY = 0.001
_OFTEN = 0.05
_MOST_STRETCHES = 20_000


def still_frames(rate: float) -> int:
    """For so long a channel must keep still before the firmware calls it flat."""
    return max(round(_SECONDS * rate), _LEAST_FRAMES)


def least_movements(recordings: Sequence[Array], rate: float) -> tuple[int, ...]:
    """For each channel, the counts by which it nearly always moves in `still_frames`.

    0 for one that often does not move at all. Empty if the recordings are too short to tell.
    """
    length = still_frames(rate) + 1
    step = length * -(-sum(map(len, recordings)) // (length * _MOST_STRETCHES))
    parts = [window_view(x.T, length, step) for x in recordings]
    stretches = np.concatenate(parts, dtype=np.int32)
    if not len(stretches):
        return ()
    movements = np.abs(stretches - stretches[..., :1]).max(axis=2).T
    return tuple(
        0 if np.mean(own == 0) > _OFTEN else int(np.quantile(own[own > 0], _RARELY))
        for own in movements
    )
