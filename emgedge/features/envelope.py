"""The rectified, low-passed signal."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Column, Feature, Framing
from emgedge.features.filters import Section

LEAST_SUM = 0.25
"""In counts. The sum that normalises is taken to be no less, so that silence gives zeros."""


@dataclass(frozen=True, eq=False)
class Envelope(Feature, kind="feature.envelope"):
    """At the end of each window: the envelope less `rest`, but not below zero."""

    section: Section
    rest: FloatArray
    normalise: bool
    dropped: tuple[int, ...] = ()
    """Channels that are left out of the sum that normalises."""

    def columns(self, channels: int) -> list[Column]:
        summed = [c for c in range(channels) if self.normalise and c not in self.dropped]
        return [Column("envelope", (c, *(o for o in summed if o != c))) for c in range(channels)]

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        ends = slice(framing.length - 1, None, framing.hop)
        levels = np.stack([self.section.apply(np.abs(x))[ends] for x in signal], axis=1)
        above: FloatArray = np.maximum(levels - self.rest, 0)
        if self.normalise:
            total = np.delete(above, self.dropped, axis=1).sum(axis=1, keepdims=True)
            above /= np.maximum(total, LEAST_SUM)
        return above
