"""The rectified, low-passed signal."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Column, Feature, Framing
from emgedge.features.filters import Section

SHARE_PADDING = 0.25
"""Counts added to the sum that normalises, so that silence gives zeros."""


@dataclass(frozen=True, eq=False)
class Envelope(Feature, kind="feature.envelope"):
    """At the end of each window: the envelope less `rest`, but not below zero."""

    section: Section
    rest: FloatArray
    normalise: bool

    def columns(self, channels: int) -> list[Column]:
        every = range(channels)
        others = [tuple(o for o in every if o != c and self.normalise) for c in every]
        return [Column("envelope", (c, *others[c])) for c in every]

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        ends = slice(framing.length - 1, None, framing.hop)
        levels = np.stack([self.section.apply(np.abs(x))[ends] for x in signal], axis=1)
        above: FloatArray = np.maximum(levels - self.rest, 0)
        if self.normalise:
            above /= above.sum(axis=1, keepdims=True) + SHARE_PADDING
        return above
