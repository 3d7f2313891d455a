"""The linear envelope: the rectified, low-pass filtered signal.

Removing the resting level and L1 normalisation follow Hayashi, Shibanoki and Tsuji's paper on the
Johnson SU network.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Column, Feature, Framing
from emgedge.features.filters import Section

MIN_SUM = 0.25
"""The floor of the sum in L1 normalisation, in counts, so that silence gives zeros."""


@dataclass(frozen=True, eq=False)
class Envelope(Feature, kind="feature.envelope"):
    """At the end of each window: the envelope minus `rest`, but not below zero."""

    section: Section
    rest: FloatArray
    normalise: bool
    dropped: tuple[int, ...] = ()
    """Channels that are left out of the sum in L1 normalisation."""

    def columns(self, channels: int) -> list[Column]:
        summed = [c for c in range(channels) if self.normalise and c not in self.dropped]
        return [Column("envelope", (c, *(o for o in summed if o != c))) for c in range(channels)]

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        ends = slice(framing.length - 1, None, framing.hop)
        levels = np.stack([self.section.apply(np.abs(x))[ends] for x in signal], axis=1)
        above: FloatArray = np.maximum(levels - self.rest, 0)
        if self.normalise:
            total = np.delete(above, self.dropped, axis=1).sum(axis=1, keepdims=True)
            above /= np.maximum(total, MIN_SUM)
        return above
