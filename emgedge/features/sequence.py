"""Sequence features for recurrent and convolutional models: raw samples and sub-window IEMG."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Column, Context, Feature, Framing, Maker
from emgedge.windowing import window_batches, window_sums, window_view

LEVEL_PADDING = 2.0**-10
"""Added to the contraction level that normalises, so that silence gives zeros."""
LOG_PADDING = 0.25
"""Counts added to each sample's magnitude before the logarithm, so that silence has one."""
DEFAULT_STEPS = 4


@dataclass(frozen=True, eq=False)
class Series(Feature):
    """A sequence of `count` time steps. Its columns are (steps, channels), flattened."""

    count: int

    @property
    def shortest_window(self) -> int:
        return self.count

    def steps(self, framing: Framing) -> int:
        return self.count


@dataclass(frozen=True, eq=False)
class Raw(Series, kind="feature.raw", stored_as={"reference_level": "full_force"}):
    """The window's samples, optionally divided by its contraction level relative to the reference
    level (Tsuji, Bu, Murakami and Kaneko, 2001, eqs. 23-25).
    """

    reference_level: FloatArray | None = None

    def columns(self, channels: int) -> list[Column]:
        every, normalised = range(channels), self.reference_level is not None
        step = [Column("raw", (c, *(o for o in every if o != c and normalised))) for c in every]
        return step * self.count

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        x = window_view(signal, self.count, framing.hop).swapaxes(1, 2).copy()
        if self.reference_level is not None:
            amplitudes = window_sums(np.abs(signal), self.count, framing.hop) / self.count
            x /= (amplitudes / self.reference_level).mean(axis=1)[:, None, None] + LEVEL_PADDING
        return x.reshape(len(x), self.count * len(signal))


@dataclass(frozen=True, eq=False)
class Steps(Series, kind="feature.steps"):
    """The integrated EMG of equal parts of the window. Leftover samples at its start are unused."""

    log: bool = False

    def part(self, framing: Framing) -> int:
        """The number of samples in one sub-window."""
        return framing.length // self.count

    def columns(self, channels: int) -> list[Column]:
        name = "log-steps" if self.log else "steps"
        return [Column(name, (c,)) for c in range(channels)] * self.count

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        part, channels = self.part(framing), len(signal)
        batches = [
            np.abs(x[..., -part * self.count :]).reshape(-1, channels, self.count, part).sum(axis=3)
            for x in window_batches(signal, framing.length, framing.hop)
        ]
        sums = np.concatenate(batches).swapaxes(1, 2).reshape(-1, self.count * channels)
        return np.log(sums + LOG_PADDING * part) if self.log else sums


def _raw(context: Context, number: float | None) -> Feature:
    if number is not None:
        raise ValueError("takes no number")
    return Raw(context.framing.length, context.reference_level if context.normalise else None)


def _steps(log: bool, context: Context, count: float | None) -> Feature:
    if count is None:
        count = min(DEFAULT_STEPS, context.framing.length)
    if count < 1 or count != int(count):
        raise ValueError("needs a whole number of steps, 1 or more")
    if context.normalise:
        raise ValueError("cannot be normalised. Leave out --normalise")
    return Steps(int(count), log)


SEQUENCES: Mapping[str, Maker] = {
    "raw": _raw,
    "steps": partial(_steps, False),
    "log-steps": partial(_steps, True),
}
