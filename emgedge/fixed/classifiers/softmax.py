"""Softmax and log-sum-exp of scores that are base-2 logarithms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.log2 import exp2, log2_q16
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.intervals import any_value, confirmed, known, narrow, require_between, wide
from emgedge.fixed.ranges import Range, require_within
from emgedge.fixed.stage import Buffer, Call, VectorStage

MAX_SCORES = 4096
"""Keeps the sum of the exponentials within 29 bits."""


def weights_q16(scores: Int64Array, fraction: int) -> Int64Array:
    """2^(score - best) in Q16, along the last axis."""
    gap, most = known(wide(scores.max(axis=-1, keepdims=True)) - scores, low=0), 17 << fraction
    return np.where(
        gap > most, 0, exp2((16 << 16) - (narrow(np.minimum(gap, most)) << (16 - fraction)))
    )


def _total_q16(weights: Int64Array) -> Int64Array:
    """The best score alone has a weight of 1."""
    return known(weights.sum(axis=-1), low=1 << 16)


def log_sum(scores: Int64Array, fraction: int) -> Int64Array:
    """log2 of the sum of 2^score along the last axis, in the format of the scores."""
    excess_q16 = log2_q16(_total_q16(weights_q16(scores, fraction))) - (16 << 16)
    total: Int64Array = scores.max(axis=-1) + round_shift(excess_q16, 16 - fraction)
    return total


@dataclass(frozen=True, eq=False, kw_only=True)
class _Exponentials(VectorStage):
    kernel = "softmax"

    size: int
    fraction: int
    """The number of fraction bits of a score."""

    def _prove_scores(self, scores: Range, groups: int) -> None:
        scores.expect("int32", groups * self.size)
        require_within(self.size, 1, MAX_SCORES, "the number of scores")
        require_within(self.fraction, 0, 15, "the fraction bits")


@dataclass(frozen=True, eq=False, kw_only=True)
class SoftmaxStage(_Exponentials, kind="fixed.softmax"):
    """From int32 scores (size,) to int16 probabilities (size,) in Q15."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        weights = weights_q16(inputs[0], self.fraction)
        total = _total_q16(weights)[:, None]
        numerator = (wide(weights) << 15) + total // 2
        require_between(numerator, 0, 2**32 - 1, "an unsigned dividend")
        return (saturate(numerator // total, 16),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Runs the reference on intervals."""
        (scores,) = inputs
        self._prove_scores(scores, 1)
        return confirmed(self.run([any_value(scores)]), Range.of("int16", self.size, 0, 32767))

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", self.size)


@dataclass(frozen=True, eq=False, kw_only=True)
class LogSumExpStage(_Exponentials, kind="fixed.log-sum-exp"):
    """From int32 scores (groups, size), flattened, to int32 (groups,) in the same format."""

    groups: int

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (log_sum(inputs[0].reshape(-1, self.groups, self.size), self.fraction),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Runs the reference on intervals. A result is at most log2(size) above its best score."""
        (scores,) = inputs
        self._prove_scores(scores, self.groups)
        low, high = (end.reshape(self.groups, -1).max(axis=1) for end in (scores.low, scores.high))
        out = Range.of("int32", self.groups, low, high + (self.size.bit_length() << self.fraction))
        return confirmed(self.run([any_value(scores)]), out)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        return [Call("emg_log_sum_exp", self.constants(), self.inputs)]
