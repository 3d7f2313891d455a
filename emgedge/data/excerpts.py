"""Evenly spaced segments of a data set, so that a check costs the same at any size."""

from collections.abc import Iterator, Sequence

import numpy as np

from emgedge.arrays import Array
from emgedge.data.recording import Dataset


def excerpts(dataset: Dataset, length: int, most: int) -> Iterator[Array]:
    """Up to `most` segments of shape (length, channels), each within one recording."""
    return segments([recording.samples for recording in dataset.recordings], length, most)


def segments(signals: Sequence[Array], length: int, most: int) -> Iterator[Array]:
    """The same for plain arrays."""
    counts = [len(signal) // length for signal in signals]
    ends = np.cumsum(counts)
    total = sum(counts)
    for segment in np.linspace(0, total - 1, min(most, total)).round().astype(int).tolist():
        index = int(np.searchsorted(ends, segment, side="right"))
        start = (segment - int(ends[index]) + counts[index]) * length
        yield signals[index][start : start + length]
