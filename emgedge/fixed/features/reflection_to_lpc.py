"""Reflection coefficients to LPC (AR) coefficients, by the Levinson step-up recursion."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.primitives import mul_high, round_shift
from emgedge.fixed.features.reflection import MAX_ORDER, MAX_REFLECTION_Q24
from emgedge.fixed.intervals import any_value, confirmed
from emgedge.fixed.ranges import Range, require_fit, require_within
from emgedge.fixed.stage import VectorStage


def lpc_shift(order: int) -> int:
    """The smallest shift at which the largest possible coefficient fits."""
    return max(1, math.comb(order, order // 2).bit_length() - 5)


@dataclass(frozen=True, eq=False, kw_only=True)
class ReflectionToLpcStage(
    VectorStage, kind="fixed.predictor", stored_as={"input_order": "stored"}
):
    """Its tensors, per decision:

    k_q24: int32 [count][input_order], reflection coefficients in Q24.
    a: int32 [count][order], a[1..order] of the prediction error filter 1 + sum(a[i] z^-i).
    """

    kernel = "reflection_to_lpc"

    count: int
    """The number of channels."""
    order: int
    """The order of the AR model."""
    input_order: int
    """Reflection coefficients per channel in the input, at least `order`."""
    shift: int
    """The result has 25 - shift fraction bits."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        k_q24 = inputs[0].reshape(-1, self.input_order)
        a = round_shift(2 * k_q24[:, : self.order], self.shift)
        for m in range(1, self.order):
            a[:, :m] += mul_high(2 * a[:, m - 1 :: -1], k_q24[:, m, None] * 128)
        return (a.reshape(-1, self.count * self.order),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Runs the reference on intervals: a[i] stays within the binomial coefficient."""
        (k,) = inputs
        k.expect("int32", self.count * self.input_order)
        require_within(k.peak, 0, MAX_REFLECTION_Q24, "a reflection coefficient")
        require_within(self.order, 1, min(self.input_order, MAX_ORDER), "the order")
        require_within(self.shift, 1, 24, "the shift")
        row = [math.comb(self.order, i + 1) << (25 - self.shift) for i in range(self.order)]
        bound = np.tile(row, self.count)
        require_fit(-bound, bound, 31, "an AR coefficient")
        return confirmed(self.run([any_value(k)]), Range.of("int32", len(bound), -bound, bound))
