"""AR coefficients from reflection coefficients."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.primitives import mul_high, round_shift
from emgedge.fixed.features.reflection import MAX_ORDER, MAX_REFLECTION_Q24
from emgedge.fixed.ranges import Range, require_fit, require_within
from emgedge.fixed.stage import VectorStage


def lpc_shift(order: int) -> int:
    """The least shift at which the largest possible coefficient fits."""
    return max(1, math.comb(order, order // 2).bit_length() - 5)


@dataclass(frozen=True, eq=False, kw_only=True)
class ReflectionToLpcStage(VectorStage, kind="fixed.predictor"):
    """a[1..order] of the error filter 1 + sum(a[i] z^-i), with 25 - shift fraction bits."""

    kernel = "reflection_to_lpc"

    count: int
    order: int
    stored: int
    """Reflection coefficients a row of the input."""
    shift: int

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        k_q24 = inputs[0].reshape(-1, self.stored)
        a = round_shift(2 * k_q24[:, : self.order], self.shift)
        for m in range(1, self.order):
            a[:, :m] += mul_high(2 * a[:, m - 1 :: -1], k_q24[:, m, None] * 128)
        return (a.reshape(-1, self.count * self.order),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """With |k| < 1, no coefficient grows past the binomial coefficient in its place."""
        (k,) = inputs
        k.expect("int32", self.count * self.stored)
        require_within(k.peak, 0, MAX_REFLECTION_Q24, "a reflection coefficient")
        require_within(self.order, 1, min(self.stored, MAX_ORDER), "the order")
        require_within(self.shift, 1, 24, "the shift")
        row = [math.comb(self.order, i + 1) << (25 - self.shift) for i in range(self.order)]
        bound = np.tile(row, self.count)
        require_fit(-bound, bound, 31, "an AR coefficient")
        return (Range.of("int32", len(bound), -bound, bound),)
