"""Burg's reflection coefficients from lag sums, without running the lattice over the window.

At each order the lattice pairs the forward errors f, less the first, with the backward errors b,
less the last: u = f[1:], v = b[:-1]. It takes k = -2 <u, v> / (<u, u> + <v, v>) and goes on with
f = u + k v and b = v + k u. Both steps are linear, so they can be applied to the correlations of f
and b at each lag instead of to the errors themselves. Dropping a sample takes one product off each
correlation, so the lattice still runs, but only over the few errors at the window's two ends. With
zeros at those ends the same recursion solves the Yule-Walker equations.

Nothing overflows: the energy is scaled to 28 bits, which puts the errors at the ends within 31.
Every operand is saturated to 28, 29 or 31 bits, and no sum exceeds 6 * 2^28.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.primitives import bit_length, mul_high, saturate, shift_down
from emgedge.fixed.features.reflection import (
    MAX_GAIN_BITS,
    MAX_ORDER,
    lattice_step,
    reflection_q24,
    reflection_range,
)
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require_fit, require_within
from emgedge.fixed.stage import Buffer, VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class BurgStage(VectorStage, kind="fixed.burg"):
    """From the two outputs of a lags stage to `order` coefficients a row, in Q24."""

    kernel = "burg"

    count: int
    order: int
    stored: int
    """The order of the lag sums."""
    clipped: int
    """1: Burg, errors inside the window. 0: Yule-Walker, zeros around it."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        lags = inputs[0].reshape(-1, self.stored + 1).T[: self.order + 1]
        edges = inputs[1].reshape(-1, 2, self.stored).T[: self.order]
        half = (bit_length(lags[0]) - 26) >> 1
        f_b = b_f = shift_down(lags, 2 * half)
        same = 2 * f_b
        f_head = b_head = edges[:, 0] * (self.clipped << (16 - half))
        f_tail = b_tail = edges[:, 1] * (self.clipped << (16 - half))

        least, going = same[0] >> MAX_GAIN_BITS, lags[0] > 0
        k_q24 = np.zeros((self.order, lags.shape[1]), np.int64)
        for m in range(self.order):
            first, final, size = -f_head[0], -b_tail[0], self.order - m
            same = saturate(same[:size] + mul_high(f_head, first) + mul_high(b_tail, final), 29)
            going = going & (same[0] > least)
            k_q24[m] = reflection_q24(f_b[1] * going, np.maximum(same[0], 1))

            u_v = saturate(f_b[1:], 28)
            v_u = b_f[: size - 1] + mul_high(b_head[:-1], first) + mul_high(f_tail[:-1], final)
            v_u = np.concatenate([u_v[:1], saturate(v_u, 28)])
            k_q31 = k_q24[m] * 128
            square_q31, shared = 2 * mul_high(k_q31, k_q31), mul_high(2 * same, k_q31)
            f_b = u_v + shared + mul_high(2 * v_u, square_q31)
            b_f = v_u + shared + mul_high(2 * u_v, square_q31)
            same = same + mul_high(2 * same, square_q31) + mul_high(4 * (u_v + v_u), k_q31)
            f, b = f_head[1:], b_head[:-1]
            f_head, b_head = lattice_step(f, b, k_q31), lattice_step(b, f, k_q31)
            f, b = f_tail[:-1], b_tail[1:]
            f_tail, b_tail = lattice_step(f, b, k_q31), lattice_step(b, f, k_q31)
        return (k_q24.T.reshape(-1, self.count * self.order),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Also needs both inputs to come from one lags stage, which the program checks."""
        lags, edges = inputs
        require_within(self.stored, 1, MAX_ORDER, "the order of the lag sums")
        require_within(self.order, 1, self.stored, "the order")
        require_within(self.clipped, 0, 1, "the method")
        lags.expect("int64", self.count * (self.stored + 1))
        edges.expect("int16", self.count * 2 * self.stored)
        require_fit(lags.low, lags.high, 48, "a lag sum")
        return (reflection_range(self.count * self.order),)

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", 7 * (self.order + 1))
