"""The labelled windows of a data set, as models are fitted on them."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.recording import Dataset
from emgedge.data.sessions import session_numbers
from emgedge.features.sequence import Raw
from emgedge.models.adaptation.class_moments import MAX_COLUMNS
from emgedge.pipeline.front_end import FrontEnd

logger = logging.getLogger(__name__)

MOST_VALUES = 1 << 25
"""The most values in a table of long feature vectors: 256 MiB."""


@dataclass(frozen=True, eq=False)
class Table:
    """One row per window, in the order of the recordings. Copies at other efforts come last."""

    x: FloatArray
    y: Array
    """Indices into `labels`, or continuous targets as (windows, outputs)."""
    repetitions: Array
    recordings: Array
    """Indices into the data set's recordings."""
    ends: Array
    """The last sample of the window in its recording."""
    labels: tuple[str, ...]
    """The data set's classes that have a window."""
    sessions: Array | None = None
    """The session of each window, from 0, if the recordings come from several."""
    efforts: Array | None = None
    """With `--robust effort`: 0 for a recorded window, and from 1 for each simulated effort."""

    @property
    def strata(self) -> Array:
        """What folds are balanced by: the classes, or a single one for continuous targets."""
        return self.y if self.y.ndim == 1 else np.zeros(len(self.y), np.int64)

    def rows(self, chosen: Array) -> "Table":
        """The windows that a mask or a list of indices picks."""
        columns: dict[str, Any] = {
            name: v[chosen] for name, v in vars(self).items() if isinstance(v, np.ndarray)
        }
        return replace(self, **columns)


def tabulate(
    front: FrontEnd, dataset: Dataset, signals: Iterable[FloatArray] | None = None
) -> Table:
    """`signals` are those of the recordings, if they have been filtered already."""
    if signals is None:
        signals = (front.signal(recording.samples) for recording in dataset.recordings)
    front, parts = _thinned(front, dataset), []
    for index, (recording, signal) in enumerate(zip(dataset.recordings, signals, strict=True)):
        truth = front.truth(recording)
        known = front.known(truth)
        middles, ends = front.middles(recording)[known], front.ends(len(recording.samples))[known]
        origin = (recording.repetitions[middles], np.full(len(middles), index), ends)
        parts.append((front.vectors(signal)[known], truth[known], *origin))
    x, y, repetitions, recordings, ends = map(np.concatenate, zip(*parts, strict=True))
    present, y = ((), y) if dataset.targets else np.unique(y, return_inverse=True)
    labels, sessions = tuple(dataset.labels[c] for c in present), session_numbers(dataset)
    several = sessions[recordings] if sessions.any() else None
    return Table(x, y, repetitions, recordings, ends, labels, several)


def _thinned(front: FrontEnd, dataset: Dataset) -> FrontEnd:
    """`front` with a hop that leaves every Nth window, but no sample out.

    Short vectors all stay: a model keeps their class moments, which are taken over every window.
    """
    columns, framing = len(front.origins), front.framing
    if columns <= MAX_COLUMNS and not isinstance(front.features[0], Raw):
        return front
    windows = sum(len(front.ends(len(recording.samples))) for recording in dataset.recordings)
    step = min(-(-windows * columns // MOST_VALUES), framing.length // framing.hop)
    if step < 2:
        return front
    logger.info("To save memory, training takes one in %d of the %s windows.", step, f"{windows:,}")
    return replace(front, framing=replace(framing, hop=step * framing.hop))
