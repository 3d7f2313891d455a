"""Pieces from all over a data set, so that judging it costs the same however large it is."""

from collections.abc import Iterator

import numpy as np

from emgedge.arrays import Array
from emgedge.data.recording import Dataset


def excerpts(dataset: Dataset, length: int, most: int) -> Iterator[Array]:
    """Up to `most` evenly spread pieces, each (length, channels). None spans two recordings."""
    counts = [len(recording.samples) // length for recording in dataset.recordings]
    ends = np.cumsum(counts)
    total = sum(counts)
    for piece in np.linspace(0, total - 1, min(most, total)).round().astype(int).tolist():
        index = int(np.searchsorted(ends, piece, side="right"))
        start = (piece - int(ends[index]) + counts[index]) * length
        yield dataset.recordings[index].samples[start : start + length]
