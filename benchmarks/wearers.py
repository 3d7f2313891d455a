"""One person of a public data set, for daily_wear.py. Nothing is trained or played twice."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from studies import WEAR_STUDIES

from emgedge.arrays import Array, FloatArray
from emgedge.compiler import Model, compile_model
from emgedge.data import Dataset
from emgedge.data.recording import UNLABELLED
from emgedge.data.splits import select, without_absent_classes
from emgedge.evaluation.stress.tally import Tally
from emgedge.evaluation.stress.trial import Player, Trial
from emgedge.options.training import TrainOptions

WINDOW_MS, HOP_MS = 200, 100
DEFAULT, LDA, LIBEMG = "default", "lda", "LibEMG"
"""A pipeline is one of these, or else the default model with these parts of `--robust`."""
HELD_SECONDS = 600


def libemg_features(samples: FloatArray, window: int, hop: int) -> FloatArray:
    """MAV, WL, ZC and SSC of each channel without thresholds, as (windows, 4 x channels)."""

    def sums(values: Array, length: int) -> Array:
        totals: Array = sliding_window_view(values, length, axis=0)[::hop].sum(axis=2)
        return totals

    slope = np.diff(samples, axis=0)
    return np.hstack(
        [
            sums(np.abs(samples), window) / window,
            sums(np.abs(slope), window - 1),
            sums(samples[1:] * samples[:-1] < 0, window - 1),
            sums(slope[1:] * slope[:-1] <= 0, window - 2),
        ]
    )


def trained(dataset: Dataset, pipeline: str) -> Model:
    model = LDA if pipeline == LDA else TrainOptions.model
    robust = None if pipeline in (DEFAULT, LDA) else pipeline
    return compile_model(dataset, TrainOptions(model, window=WINDOW_MS, hop=HOP_MS, robust=robust))


@dataclass(frozen=True)
class Wearer:
    study: str
    subject: str

    def __post_init__(self) -> None:
        for method in ("model", "clean", "with_each_channel_dead"):
            vars(self)[method] = cache(getattr(self, method))

    @cached_property
    def training(self) -> Dataset:
        return WEAR_STUDIES[self.study].load(self.subject, "train")

    @cached_property
    def trial(self) -> Trial:
        """The test set as one stream. Every pipeline has the same windows and classes."""
        test = WEAR_STUDIES[self.study].load(self.subject, "test")
        return Trial(Player.of(self.model(DEFAULT)), test, stream=True)

    def model(self, pipeline: str) -> Model:
        return trained(self.training, pipeline)

    def clean(self, pipeline: str) -> Tally:
        return self.played(pipeline, self.trial.signal.samples)

    def played(self, pipeline: str, samples: FloatArray) -> Tally:
        """The scores of `samples`, which end with the test set or a disturbed copy of it."""
        truth = self.trial.truth
        if pipeline == LIBEMG:
            label = self._libemg.predict(self._libemg_features(samples))
            return Tally.of(truth, label, np.zeros(len(label)))
        decisions = self.model(pipeline).predict(samples)
        return Tally.of(truth, decisions.label[-len(truth) :], decisions.confidence[-len(truth) :])

    def with_each_channel_dead(self, pipeline: str) -> Tally:
        """The whole test set once per channel."""
        signal = self.trial.signal
        played = (self.played(pipeline, signal.with_dead_channel([c])) for c in signal.used)
        return sum(played, Tally())

    def without(self, gesture: int) -> tuple[Tally, Tally]:
        """With `--robust unknown` and one gesture left out: its windows, and the others."""
        label = self.trial.labels[gesture]
        index = self.training.labels.index(label)
        others = without_absent_classes(select(self.training, lambda r: r.labels != index))
        trial = Trial(Player.of(trained(others, "unknown")), self.trial.dataset, stream=True)
        decisions = trial.decide(self.trial.signal.samples)
        unknown = trial.truth == trial.labels.index(label)
        return trial.tally(decisions, unknown), trial.tally(decisions, trial.known)

    def after(self, pipeline: str, state: str) -> Tally:
        """The test set after ten minutes of `rest`, of one `gesture`, or with the armband `off`."""
        trial, signal = self.trial, self.trial.signal
        shape = (round(HELD_SECONDS * signal.rate), signal.samples.shape[1])
        if state == "off":
            random = np.random.default_rng(0)
            hum = np.sin(2 * np.pi * signal.mains * np.arange(shape[0]) / signal.rate)[:, None]
            pickup = random.uniform(0, signal.level, shape[1])
            before = signal.baseline + pickup * hum + random.normal(0, signal.count, shape)
        else:
            (rest,) = set(range(trial.known_classes)) - set(trial.gestures)
            label = trial.dataset.labels.index(
                trial.labels[rest if state == "rest" else trial.gestures[0]]
            )
            held = np.concatenate([r.samples[r.labels == label] for r in trial.dataset.recordings])
            before = np.resize(held, shape)
        return self.played(pipeline, np.concatenate([before, signal.samples]))

    @cached_property
    def _libemg(self) -> LinearDiscriminantAnalysis:
        front = self.trial.front
        recordings = [r for r in self.training.recordings if len(r.samples) >= front.window]
        x = np.vstack([self._libemg_features(r.samples) for r in recordings])
        y = np.concatenate([r.labels[front.middles(r)] for r in recordings])
        assert self.training.labels == self.model(DEFAULT).labels
        return LinearDiscriminantAnalysis().fit(x[y != UNLABELLED], y[y != UNLABELLED])

    @cached_property
    def _offset(self) -> FloatArray:
        """The training set's mean, without which the signal might never cross zero."""
        mean: FloatArray = np.concatenate([r.samples for r in self.training.recordings]).mean(
            axis=0
        )
        return mean * (not self.trial.signal.envelope)

    def _libemg_features(self, samples: Array) -> FloatArray:
        front = self.trial.front
        return libemg_features(samples - self._offset, front.window, front.hop)
