"""Flags a movement that was never trained, by its distance from the class that wins.

A window's evidence is log2 of its squared distance to that class's nearest centre, less 3/8 of log2
of the winning score's lead, less the class's usual value. Each class keeps a running mean of its
evidence. Another session raises most of those means and a new movement only a few, so their median
is taken off. The window is flagged if what remains is high both now and after smoothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.log2 import log2_q16
from emgedge.fixed.ranges import Range, require, require_fit, require_table, require_within
from emgedge.fixed.stage import Buffer, Constants, VectorStage

FRACTION = 8
"""The fraction bits of the embedding, whose unit is one standard deviation."""
ONE = 1 << 16
"""Evidence is in Q16 bits, and rates are in Q16."""
LEAD_EIGHTHS = 3
MAX_EVIDENCE = 12
MAX_ALLOWANCE = 4
"""In bits, the most that is taken off for a session: four times the distance."""


@dataclass(frozen=True, eq=False, kw_only=True)
class UnknownStage(VectorStage, kind="fixed.unknown"):
    """From scores, int32 (classes,), and an embedding, int16 (width,), to 0 or 1, int16 (1,)."""

    kernel = "unknown"

    centres: Array
    """int16 (classes, efforts, width)"""
    usual: Array
    """int32 (classes,)"""
    least_lead: int
    """Added to the lead, in the format of the scores."""
    smoothing: int
    tracking: int
    """The rate of the classes' running means."""
    threshold: int
    window_threshold: int
    """What the evidence must also exceed before smoothing."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        scores, z = inputs
        winners, top = scores.argmax(axis=1), np.sort(scores, axis=1)[:, -2:]
        distance = ((z[:, None] - self.centres[winners]) ** 2).sum(axis=2).min(axis=1)
        lead = log2_q16(top[:, 1] - top[:, 0] + self.least_lead)
        evidence = log2_q16(distance + ONE) - (LEAD_EIGHTHS * lead >> 3) - self.usual[winners]
        evidence = np.clip(evidence, -MAX_EVIDENCE * ONE, MAX_EVIDENCE * ONE)
        means, smoothed, flags = [0] * len(self.usual), 0, []
        for winner, value in zip(winners.tolist(), evidence.tolist(), strict=True):
            means[winner] = _towards(means[winner], value, self.tracking)
            median = sorted(means)[(len(means) - 1) // 2]
            excess = value - min(max(median, 0), MAX_ALLOWANCE * ONE)
            smoothed = _towards(smoothed, excess, self.smoothing)
            flags.append(smoothed > self.threshold and excess > self.window_threshold)
        return (np.array(flags, np.int64).reshape(-1, 1),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds of the distance and of the evidence before it is clamped.

        A running mean moves by a rate of at most 1 towards a clamped value, so it stays between
        the clamps however long the stream is.
        """
        scores, z = inputs
        classes, efforts, width = self.centres.shape
        require(classes > 1 and efforts > 0, "there must be two classes, each with a centre")
        scores.expect("int32", classes)
        z.expect("int16", width)
        require_table(self.centres, "int16", (classes, efforts, width), "the centres")
        require_table(self.usual, "int32", (classes,), "the usual evidence")
        require_within(self.least_lead, 1, 2**31 - 1, "the least lead")
        require_within([self.smoothing, self.tracking], 1, ONE, "the rates")
        require_within([self.threshold, self.window_threshold], -(2**30), 2**30, "the thresholds")
        gaps = np.maximum(z.high - self.centres, self.centres - z.low)
        farthest = int((gaps**2).sum(axis=2).max()) + ONE
        require_fit(0, farthest, 64, "a distance")
        lead = int(scores.high.max() - scores.low.min()) + self.least_lead
        logarithms = (farthest.bit_length() + LEAD_EIGHTHS * lead.bit_length()) * ONE
        require_fit(0, logarithms + np.abs(self.usual.astype(np.int64)), 32, "the evidence")
        return (Range.of("int16", 1, 0, 1),)

    def constants(self) -> Constants:
        sizes = zip(("classes", "efforts", "width"), self.centres.shape, strict=True)
        return {**dict(sizes), **super().constants()}

    def state(self) -> Buffer:
        return Buffer("int32", 1)

    def memory(self) -> Buffer:
        return Buffer("int32", len(self.usual))


def _towards(mean: int, value: int, rate: int) -> int:
    """One step of an exponential moving average."""
    return mean + (((value - mean) * rate + ONE // 2) >> 16)
