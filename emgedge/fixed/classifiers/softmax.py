"""Softmax and log-sum-exp of scores that are base-2 logarithms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.log2 import exp2, log2_q16
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require_within
from emgedge.fixed.stage import Buffer, Call, VectorStage

MAX_SCORES = 4096
"""Keeps the sum of the weights within 29 bits."""


def weights_q16(scores: Int64Array, fraction: int) -> Int64Array:
    """2^(score - best) in Q16, along the last axis."""
    gap = scores.max(axis=-1, keepdims=True) - scores
    return np.where(gap > 17 << fraction, 0, exp2((16 << 16) - (gap << (16 - fraction))))


def log_sum(scores: Int64Array, fraction: int) -> Int64Array:
    """log2 of the sum of 2^score along the last axis, in the format of the scores."""
    excess_q16 = log2_q16(weights_q16(scores, fraction).sum(axis=-1)) - (16 << 16)
    total: Int64Array = scores.max(axis=-1) + round_shift(excess_q16, 16 - fraction)
    return total


@dataclass(frozen=True, eq=False, kw_only=True)
class _Exponentials(VectorStage):
    kernel = "softmax"

    size: int
    fraction: int
    """Bits of a score below the point."""

    def _prove_scores(self, scores: Range, groups: int) -> None:
        scores.expect("int32", groups * self.size)
        require_within(self.size, 1, MAX_SCORES, "the number of scores")
        require_within(self.fraction, 0, 15, "the fraction bits")


@dataclass(frozen=True, eq=False, kw_only=True)
class SoftmaxStage(_Exponentials, kind="fixed.softmax"):
    """Probabilities in Q15."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        weights = weights_q16(inputs[0], self.fraction)
        total = weights.sum(axis=1, keepdims=True)
        return (saturate(((weights << 15) + total // 2) // total, 16),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        (scores,) = inputs
        self._prove_scores(scores, 1)
        return (Range.of("int16", self.size, 0, 32767),)

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", self.size)


@dataclass(frozen=True, eq=False, kw_only=True)
class LogSumExpStage(_Exponentials, kind="fixed.log-sum-exp"):
    """One score for each run of `size` scores."""

    groups: int

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (log_sum(inputs[0].reshape(-1, self.groups, self.size), self.fraction),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        (scores,) = inputs
        self._prove_scores(scores, self.groups)
        low, high = (end.reshape(self.groups, -1).max(axis=1) for end in (scores.low, scores.high))
        return (
            Range.of("int32", self.groups, low, high + (self.size.bit_length() << self.fraction)),
        )

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        return [Call("emg_log_sum_exp", self.constants(), self.inputs)]
