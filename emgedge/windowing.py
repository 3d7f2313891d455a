"""Windows over the last axis of a signal, without copying them."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emgedge.arrays import Array

_BATCH_SAMPLES = 1 << 16


def window_count(samples: int, length: int, hop: int) -> int:
    return max(0, (samples - length) // hop + 1)


def window_view(signal: Array, length: int, hop: int) -> Array:
    """(channels, samples) as (windows, channels, length)."""
    if signal.shape[1] < length:
        return np.zeros((0, len(signal), length), signal.dtype)
    return sliding_window_view(signal, length, axis=1)[:, ::hop].swapaxes(0, 1)


def window_batches(signal: Array, length: int, hop: int) -> Iterator[Array]:
    """`window_view` in at least one batch, each small enough to copy and to stay in cache."""
    view = window_view(signal, length, hop)
    size = max(1, _BATCH_SAMPLES // (len(signal) * length))
    for start in range(0, max(1, len(view)), size):
        yield view[start : start + size]


def window_sums(terms: Array, length: int, hop: int) -> Array:
    """(channels, samples) summed over each window, as (windows, channels)."""
    total: Array = window_view(terms, length, hop).sum(axis=2)
    return total


def middle_windows(
    recordings: Sequence[Array], most: int, windows: int, length: int, hop: int
) -> Iterator[Array]:
    """Yield the samples of `windows` windows from the middle of each of up to `most` recordings."""
    span = length + (windows - 1) * hop
    for samples in recordings[:: -(-len(recordings) // most)]:
        start = max(0, len(samples) - span) // 2
        yield samples[start : start + span]
