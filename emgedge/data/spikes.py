"""Finds spikes: brief excursions far beyond both the signal around them and its contractions."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emgedge.arrays import Array

_BLOCK_SECONDS = 0.1
_FEWEST_SAMPLES = 32
_ONE_SIDED_OVER_LEVEL = 10
_ANY_OVER_LEVEL = 50
_ONE_SIDED = 4
"""A motor unit's potential swings both ways, so it stays below this ratio of its two peaks."""


def find_spikes(parts: Sequence[Array], rate: float) -> tuple[int, float]:
    """The number of spikes in one channel's recordings, and the largest one's size over the level.

    A block's level is the distance from its median to its 10th or 90th percentile, whichever is
    more. A spike is measured against the highest level of its block, of the two beside it, and of
    the quietest 90 % of all blocks.
    """
    length = max(_FEWEST_SAMPLES, round(_BLOCK_SECONDS * rate))
    parts = [part for part in parts if len(part) >= length]
    if not parts:
        return 0, 0.0
    sizes = [len(part) for part in parts]
    starts = np.concatenate(
        [
            np.minimum(np.arange(end - size, end, length), end - length)
            for size, end in zip(sizes, np.cumsum(sizes), strict=True)
        ]
    )
    blocks = sliding_window_view(np.concatenate(parts), length)[starts]
    ranks = [0, length // 10, length // 2, -1 - length // 10, -1]
    lowest, low, median, high, highest = np.sort(blocks, axis=1)[:, ranks].T.astype(np.float64)
    own = np.maximum(high - median, median - low)
    level = sliding_window_view(np.pad(own, 1), 3).max(axis=1).clip(np.quantile(own, 0.9))
    opposite, peak = np.sort([highest - median, median - lowest], axis=0)
    limit = level * np.where(peak > _ONE_SIDED * opposite, _ONE_SIDED_OVER_LEVEL, _ANY_OVER_LEVEL)
    found = np.flatnonzero((peak > limit) & (level > 0))
    if not len(found):
        return 0, 0.0
    rows, columns = np.nonzero(np.abs(blocks[found] - median[found, None]) > limit[found, None])
    samples = np.unique(starts[found][rows] + columns)
    return 1 + int(np.count_nonzero(np.diff(samples) > 1)), float(
        (peak[found] / level[found]).max()
    )
