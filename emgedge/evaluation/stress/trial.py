"""A model and its test set, ready to be played with one disturbance after another."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from emgedge.arrays import Array, BoolArray, Int64Array
from emgedge.compiler import Model, compile_model
from emgedge.data import Dataset
from emgedge.data.envelope import is_envelope
from emgedge.data.health import mains_hum
from emgedge.data.recording import UNLABELLED
from emgedge.data.runs import runs
from emgedge.evaluation.outcomes import resting_class
from emgedge.evaluation.streams import playbacks
from emgedge.evaluation.stress.signals import Signal
from emgedge.evaluation.stress.tally import Tally
from emgedge.fixed import Decisions
from emgedge.options.training import TrainOptions
from emgedge.pipeline import Pipeline, train

_USUAL_MAINS_HZ = 50


@dataclass(frozen=True, eq=False)
class Player:
    """What decides: a model's integer program, or its float pipeline."""

    pipeline: Pipeline
    options: TrainOptions
    predict: Callable[[Array], Decisions]
    integers: bool

    @staticmethod
    def of(model: Model, *, integers: bool = True) -> "Player":
        predict = model.predict if integers else model.predict_float
        return Player(model.pipeline, model.options, predict, integers)

    def retrained(self, dataset: Dataset, options: TrainOptions) -> "Player":
        if self.integers:
            return Player.of(compile_model(dataset, options))
        pipeline, _ = train(dataset, options)
        return Player(pipeline, self.options, pipeline.decisions, integers=False)


class Trial:
    """Classes are indices into the model's labels. Those that it does not know come after them."""

    def __init__(
        self, player: Player, dataset: Dataset, *, stream: bool, whole: Dataset | None = None
    ) -> None:
        """If `dataset` is an excerpt, the hum in the `whole` tells the mains frequency."""
        self._whole = whole or dataset
        self.player, self.dataset, self.stream = player, dataset, stream
        self.front, self.known_classes = player.pipeline.front, len(player.pipeline.labels)
        self.labels = tuple(dict.fromkeys(player.pipeline.labels + dataset.labels))
        renumber = np.array([*map(self.labels.index, dataset.labels), UNLABELLED])
        front, played = self.front, playbacks(dataset, stream)
        self._recordings = [recording for playback in played for recording in playback.recordings]
        self._starts = np.cumsum([0, *(playback.edges[-1] for playback in played)])
        self._classes = renumber[np.concatenate([r.labels for r in self._recordings])]
        self.truth: Int64Array = renumber[np.concatenate([p.truth(front) for p in played])]
        """The class of each window."""
        self.ends: Int64Array = np.concatenate(
            [start + front.ends(stop - start) for start, stop in pairwise(self._starts)]
        )
        """The last sample of each window."""

    @cached_property
    def signal(self) -> Signal:
        """All the recordings, end to end in the order in which they are played."""
        front, options = self.front, self.player.options
        samples = np.concatenate([r.samples for r in self._recordings], dtype=np.float64)
        envelope = not options.dc_removal and is_envelope(self.dataset)
        baseline = np.zeros(samples.shape[1]) if envelope else samples.mean(axis=0)
        hum = mains_hum(self._whole, front.used_channels)
        mains = options.notch or (hum.mains if hum else _USUAL_MAINS_HZ)
        count, used = 1 / front.adc.scale, front.used_channels
        return Signal(samples, front.rate, baseline, used, count, envelope, mains, options.seed)

    @property
    def known(self) -> BoolArray:
        """Whether each window is of a class that the model knows."""
        return np.isin(self.truth, range(self.known_classes))

    @cached_property
    def gestures(self) -> list[int]:
        """The known classes that have windows, but for rest: the named one, or the quietest."""
        present = np.unique(self.truth[self.known]).tolist()
        if rest := resting_class(self.labels, self.player.options.rest):
            return [index for index in present if self.labels[index] != rest]
        amplitude = np.abs(self.signal.samples - self.signal.baseline).mean(axis=1)
        quietest = min(present, key=lambda c: amplitude[self._classes == c].mean(), default=None)
        return [index for index in present if index != quietest]

    def gesture_spans(self) -> list[tuple[int, int]]:
        """The first and the end sample of each time that one of `gestures` is made."""
        return [span for span in runs(self._classes) if self._classes[span[0]] in self.gestures]

    def decide(self, samples: Array) -> tuple[Array, Array]:
        """The label and confidence in each window, for a disturbed `signal`."""
        parts = [self.player.predict(samples[start:stop]) for start, stop in pairwise(self._starts)]
        return np.concatenate([p.label for p in parts]), np.concatenate(
            [p.confidence for p in parts]
        )

    def tally(self, decisions: tuple[Array, Array], windows: Array) -> Tally:
        """Count the `decisions` in the `windows` that the mask selects."""
        return Tally.of(np.where(windows, self.truth, UNLABELLED), *decisions)
