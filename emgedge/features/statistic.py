"""A time-domain feature of each channel."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Column, Feature, Framing
from emgedge.features.definitions import DEFINITIONS
from emgedge.features.expressions import Expression, Sum, evaluate, logarithm
from emgedge.features.terms import TERMS
from emgedge.windowing import window_count, window_sums


@dataclass(frozen=True, eq=False)
class Statistic(Feature, kind="feature.statistic"):
    name: str
    log: bool = False
    thresholds: FloatArray | None = None
    """For each channel, in counts."""

    @property
    def shortest_window(self) -> int:
        return DEFINITIONS[self.name].shortest_window

    def formula(self, framing: Framing) -> Expression:
        formula = DEFINITIONS[self.name].formula(framing.length)
        return logarithm(formula) if self.log else formula

    def threshold(self, channel: int) -> float:
        return 0.0 if self.thresholds is None else float(self.thresholds[channel])

    def columns(self, channels: int) -> list[Column]:
        return [Column(("log-" if self.log else "") + self.name, (c,)) for c in range(channels)]

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        if not window_count(signal.shape[1], framing.length, framing.hop):
            return np.empty((0, len(signal)))
        quantised = self.thresholds is not None or DEFINITIONS[self.name].quantised

        def one_sum(term: str, channel: int) -> FloatArray:
            x = framing.on_grid(signal[channel]) if quantised else signal[channel]
            values = TERMS[term](x, self.threshold(channel))
            length = framing.length - (len(x) - len(values))
            return window_sums(values[None], length, framing.hop)

        @cache
        def sums(node: Sum) -> FloatArray:
            return np.hstack([one_sum(node.term, c) for c in range(len(signal))], dtype=np.float64)

        return evaluate(self.formula(framing), sums)
