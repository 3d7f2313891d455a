"""The labelled windows of a data set, as models are fitted on them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.pipeline.front_end import FrontEnd


@dataclass(frozen=True, eq=False)
class Table:
    """One row a window, in the order of the recordings."""

    x: FloatArray
    y: Array
    """Indices into `labels`."""
    repetitions: Array
    recordings: Array
    """Indices into the data set's recordings."""
    labels: tuple[str, ...]
    """The data set's classes that have a window."""


def tabulate(
    front: FrontEnd, dataset: Dataset, signals: Iterable[FloatArray] | None = None
) -> Table:
    """`signals` are those of the recordings, if they have been filtered already."""
    if signals is None:
        signals = (front.signal(recording.samples) for recording in dataset.recordings)
    parts = []
    for index, (recording, signal) in enumerate(zip(dataset.recordings, signals, strict=True)):
        middles = front.middles(recording)
        labelled = recording.labels[middles] != UNLABELLED
        middles = middles[labelled]
        origin = (recording.repetitions[middles], np.full(len(middles), index))
        parts.append((front.vectors(signal)[labelled], recording.labels[middles], *origin))
    x, classes, repetitions, recordings = map(np.concatenate, zip(*parts, strict=True))
    present, y = np.unique(classes, return_inverse=True)
    return Table(x, y, repetitions, recordings, tuple(dataset.labels[c] for c in present))
