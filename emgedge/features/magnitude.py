"""The base class of features that grow with the signal and are no formula over window sums."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Column, Feature, Framing
from emgedge.windowing import window_batches


@dataclass(frozen=True, eq=False)
class Magnitude(Feature):
    """One or more values per channel that are never negative, or their natural logarithms."""

    log: bool

    @property
    def shortest_window(self) -> int:
        return 2

    @property
    def name(self) -> str:
        """As in `--features`, without `log-`."""
        raise NotImplementedError

    @property
    def parts(self) -> list[str]:
        """The names of one channel's values."""
        return [self.name]

    def values(self, x: FloatArray) -> FloatArray:
        """From (windows, channels, samples) to (windows, channels, parts)."""
        raise NotImplementedError

    def floor(self, framing: Framing) -> float:
        """What is added before the logarithm, so that silence has one."""
        raise NotImplementedError

    def columns(self, channels: int) -> list[Column]:
        prefix = "log-" if self.log else ""
        return [Column(prefix + part, (c,)) for c in range(channels) for part in self.parts]

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        batches = window_batches(signal, framing.length, framing.hop)
        values = np.concatenate([self.values(framing.on_grid(x)) for x in batches])
        values = values.reshape(-1, len(signal) * len(self.parts))
        return np.log(values + self.floor(framing)) if self.log else values
