"""Cepstral coefficients of an all-pole model, by the LPC-to-cepstrum recursion (Atal, 1974).

It gives n c[n], which needs no division. That is the sum of the poles' nth powers, so saturating it
at the order changes no stable model.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift
from emgedge.fixed.features.reflection import MAX_ORDER
from emgedge.fixed.ranges import Range, require_fit, require_within
from emgedge.fixed.stage import VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class CepstrumStage(VectorStage, kind="fixed.cepstrum"):
    """Its tensors, per decision:

    a: int32 [count][order], AR coefficients.
    out_q24: int32 [count][order], n c[n] in Q24 for n = 1 to order.
    """

    kernel = "cepstrum"

    count: int
    """The number of channels."""
    order: int
    """The order of the AR model."""
    fraction: int
    """The fraction bits of the AR coefficients."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        a, limit = inputs[0].reshape(-1, self.order), self.order << 24
        out_q24 = np.zeros_like(a)
        for n in range(self.order):
            total = a[:, n] * ((n + 1) << 24) + np.vecdot(out_q24[:, :n], a[:, :n][:, ::-1])
            out_q24[:, n] = np.clip(round_shift(-total, self.fraction), -limit, limit)
        return (out_q24.reshape(-1, self.count * self.order),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bound of the accumulator from the input's range."""
        (a,) = inputs
        a.expect("int32", self.count * self.order)
        require_within(self.order, 1, MAX_ORDER, "the order")
        require_within(self.fraction, 1, 24, "the fraction bits")
        limit = self.order << 24
        bound = int(a.peak.reshape(-1, self.order).sum(axis=1).max()) * limit
        require_fit(-bound, bound, 63, "a sum")
        return (Range.of("int32", a.size, -limit, limit),)
