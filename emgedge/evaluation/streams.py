"""Playing recordings one after another, as the chip would get them without a reset."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray, Int64Array
from emgedge.data import Dataset, Recording
from emgedge.data.recording import UNLABELLED
from emgedge.data.sessions import session_numbers
from emgedge.data.wording import natural_order
from emgedge.evaluation.folds import BY_FIELD
from emgedge.options.training import TrainOptions, robust_parts
from emgedge.pipeline.front_end import FrontEnd


@dataclass(frozen=True, eq=False)
class Playback:
    """Recordings that a model gets in this order, from power-on and without a break."""

    recordings: tuple[Recording, ...]

    @property
    def samples(self) -> Array:
        if len(self.recordings) == 1:
            return self.recordings[0].samples
        return np.concatenate([recording.samples for recording in self.recordings])

    @property
    def edges(self) -> Int64Array:
        """The sample at which each recording starts, and then the total length."""
        return np.cumsum([0, *(len(recording.samples) for recording in self.recordings)])

    def truth(self, front: FrontEnd) -> Int64Array:
        """The label in the middle of each window, or UNLABELLED if it spans two recordings."""
        ends, whole = self._windows(front)
        labels = np.concatenate([recording.labels for recording in self.recordings])
        middle = labels[ends - (front.window - 1) // 2]
        return np.where(whole, middle, UNLABELLED).astype(np.int64)

    def targets(self, front: FrontEnd) -> FloatArray:
        """The targets at the end of each window, or NaN if it spans two recordings."""
        ends, whole = self._windows(front)
        values = np.vstack([r.targets for r in self.recordings if r.targets is not None])
        return np.where(whole[:, None], values[ends], np.nan)

    def repetitions(self, front: FrontEnd) -> Int64Array:
        """The repetition in the middle of each window."""
        numbers = np.concatenate([recording.repetitions for recording in self.recordings])
        middles = front.ends(len(numbers)) - (front.window - 1) // 2
        return np.asarray(numbers[middles], np.int64)

    def _windows(self, front: FrontEnd) -> tuple[Array, BoolArray]:
        """The last sample of each window, and whether it lies within one recording."""
        edges = self.edges
        ends = front.ends(int(edges[-1]))
        first, last = np.searchsorted(edges, [ends - front.window + 1, ends], side="right")
        return ends, first == last


def playbacks(dataset: Dataset, stream: bool) -> list[Playback]:
    """Each recording by itself, or with `stream` one playback per subject.

    A stream goes by session, then repetition, then class. A recording stays whole, and takes the
    place of its first repetition and its last class.
    """
    if not stream:
        return [Playback((recording,)) for recording in dataset.recordings]
    places = [
        (session, *_place(recording))
        for session, recording in zip(session_numbers(dataset), dataset.recordings, strict=True)
    ]
    ordered = [dataset.recordings[i] for i in sorted(range(len(places)), key=places.__getitem__)]
    return [
        Playback(tuple(recording for recording in ordered if _subject(recording) == subject))
        for subject in natural_order(map(_subject, ordered))
    ]


def following_parts(options: TrainOptions) -> list[str]:
    """The parts of `--robust` that carry what they have found from one gesture to the next."""
    return [part for part in robust_parts(options) if part in ("rotation", "drift")]


def _place(recording: Recording) -> tuple[int, int]:
    labelled = recording.repetitions[recording.labels != UNLABELLED]
    repetitions = labelled if labelled.size else recording.repetitions
    return int(repetitions.min()), int(recording.labels.max())


def _subject(recording: Recording) -> str:
    return "/".join(recording.fields.get(field, "") for field in BY_FIELD["subject"])
