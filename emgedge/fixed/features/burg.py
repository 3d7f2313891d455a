"""Reflection coefficients by Burg's method (Burg, 1975), computed from the autocorrelation.

The idea is that of Vos, "A Fast Implementation of Burg's Method" (2013). Their use as EMG
features follows Ramírez-Martínez et al. (2019).

At each order the lattice pairs the forward errors f, less the first, with the backward errors b,
less the last: u = f[1:], v = b[:-1]. It takes k = -2 <u, v> / (<u, u> + <v, v>) and goes on with
f = u + k v and b = v + k u. Both steps are linear, so they can be applied to the correlations of f
and b at each lag instead of to the errors themselves. Dropping a sample takes one product off each
correlation, so the lattice still runs, but only over the few errors at the window's two ends. With
zeros at those ends the same recursion solves the Yule-Walker equations.

The energy is scaled to 28 bits, which puts the errors at the ends within 31. Every operand is
saturated to 28, 29 or 31 bits, so that no sum exceeds 6 * 2^28.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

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
from emgedge.fixed.intervals import between, confirmed, narrow, octaves
from emgedge.fixed.ranges import Range, require_fit, require_within
from emgedge.fixed.stage import Buffer, VectorStage

LAG_BITS = 48


@dataclass(frozen=True, eq=False, kw_only=True)
class BurgStage(
    VectorStage,
    kind="fixed.burg",
    stored_as={"input_order": "stored", "is_burg": "clipped"},
):
    """Its tensors, per decision:

    lags: int64 [count][input_order + 1], the autocorrelation.
    edges: int16 [count][2][input_order], the window's first and last samples.
    k_q24: int32 [count][order], reflection coefficients in Q24.
    """

    kernel = "burg"

    count: int
    """The number of channels."""
    order: int
    """The order of the AR model."""
    input_order: int
    """The highest lag of the autocorrelation, at least `order`."""
    is_burg: int
    """1: Burg, errors inside the window only. 0: Yule-Walker, zero padding."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        lags = inputs[0].reshape(-1, self.input_order + 1).T[: self.order + 1]
        edges = inputs[1].reshape(-1, 2, self.input_order).T[: self.order]
        half = (bit_length(lags[0]) - 26) >> 1
        f_b = b_f = narrow(shift_down(lags, 2 * half))
        ff_bb = 2 * f_b
        f_head = b_head = edges[:, 0] * (self.is_burg << (16 - half))
        f_tail = b_tail = edges[:, 1] * (self.is_burg << (16 - half))

        min_energy, active = ff_bb[0] >> MAX_GAIN_BITS, lags[0] > 0
        k_q24 = []
        for m in range(self.order):
            first, final, size = -f_head[0], -b_tail[0], self.order - m
            ff_bb = saturate(ff_bb[:size] + mul_high(f_head, first) + mul_high(b_tail, final), 29)
            active = active & (ff_bb[0] > min_energy)
            k_q24.append(reflection_q24(f_b[1] * active, np.maximum(ff_bb[0], 1)))

            u_v = saturate(f_b[1:], 28)
            v_u = b_f[: size - 1] + mul_high(b_head[:-1], first) + mul_high(f_tail[:-1], final)
            v_u = np.concatenate([u_v[:1], saturate(v_u, 28)])
            k_q31 = k_q24[m] * 128
            square_q31, shared = 2 * mul_high(k_q31, k_q31), mul_high(2 * ff_bb, k_q31)
            f_b = u_v + shared + mul_high(2 * v_u, square_q31)
            b_f = v_u + shared + mul_high(2 * u_v, square_q31)
            ff_bb = ff_bb + mul_high(2 * ff_bb, square_q31) + mul_high(4 * (u_v + v_u), k_q31)
            f, b = f_head[1:], b_head[:-1]
            f_head, b_head = lattice_step(f, b, k_q31), lattice_step(b, f, k_q31)
            f, b = f_tail[:-1], b_tail[1:]
            f_tail, b_tail = lattice_step(f, b, k_q31), lattice_step(b, f, k_q31)
        return (np.stack(k_q24, axis=1).reshape(-1, self.count * self.order),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Runs the reference on intervals.

        The program checks that both inputs come from one autocorrelation stage.
        """
        lags, edges = inputs
        require_within(self.input_order, 1, MAX_ORDER, "the order of the autocorrelation")
        require_within(self.order, 1, self.input_order, "the order")
        require_within(self.is_burg, 0, 1, "the method")
        lags.expect("int64", self.count * (self.input_order + 1))
        edges.expect("int16", self.count * 2 * self.input_order)
        require_fit(lags.low, lags.high, LAG_BITS, "the autocorrelation")
        _prove_recursion(self.order, int(self.is_burg))
        return (reflection_range(self.count * self.order),)

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", 7 * (self.order + 1))


@cache
def _prove_recursion(order: int, is_burg: int) -> None:
    """For one channel, with a row for each bit length of the energy.

    The premises hold for every autocorrelation: no lag exceeds the energy (the Cauchy-Schwarz
    inequality), and neither does the square of a sample.
    """
    least, most = octaves(1, LAG_BITS - 1)
    lags = between(np.hstack([least, *[-most] * order]), most, 64)
    peaks = np.tile(np.sqrt(most).astype(np.int64), 2 * order)
    stage = BurgStage(
        inputs=(), outputs=(), count=1, order=order, input_order=order, is_burg=is_burg
    )
    confirmed(stage.run([lags, between(-peaks, peaks)]), reflection_range(order))
