"""Normalised cross-correlation at lag 0 between each pair of channels."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Column, Feature, Framing
from emgedge.windowing import window_batches


@dataclass(frozen=True, eq=False)
class Correlation(Feature, kind="feature.correlation"):
    """Of the channels or their first differences, without removing the mean. Silence gives 0."""

    differenced: bool = False

    @property
    def shortest_window(self) -> int:
        return 2 + self.differenced

    def columns(self, channels: int) -> list[Column]:
        name = "dcorr" if self.differenced else "corr"
        return [Column(name, pair, 2) for pair in combinations(range(channels), 2)]

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        lsb = 2.0**-framing.fraction
        a, b = np.triu_indices(len(signal), 1)
        parts = []
        for sums in gram_batches(signal, framing, self.differenced):
            roots = np.sqrt(np.diagonal(sums, axis1=1, axis2=2) + lsb**2)
            parts.append(sums[:, a, b] / (roots[:, a] * roots[:, b]))
        return np.concatenate(parts)


def gram_batches(signal: FloatArray, framing: Framing, differenced: bool) -> Iterator[FloatArray]:
    """The windows' sums of products, in batches of (windows, channels, channels)."""
    lsb, lines = 2.0**-framing.fraction, framing.on_grid(signal)
    if differenced:
        lines = np.clip(np.diff(lines), -32768 * lsb, 32767 * lsb)
    return (x @ x.mT for x in window_batches(lines, framing.length - differenced, framing.hop))
