"""Cepstral coefficients from AR coefficients."""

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
    """n c[n] in Q24, which needs no division.

    It is the sum of the poles' nth powers, so holding it to the order changes no stable model.
    """

    kernel = "cepstrum"

    count: int
    order: int
    fraction: int
    """Bits of the AR coefficients."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        a, most = inputs[0].reshape(-1, self.order), self.order << 24
        out_q24 = np.zeros_like(a)
        for n in range(self.order):
            total = a[:, n] * ((n + 1) << 24) + np.vecdot(out_q24[:, :n], a[:, :n][:, ::-1])
            out_q24[:, n] = np.clip(round_shift(-total, self.fraction), -most, most)
        return (out_q24.reshape(-1, self.count * self.order),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        (a,) = inputs
        a.expect("int32", self.count * self.order)
        require_within(self.order, 1, MAX_ORDER, "the order")
        require_within(self.fraction, 1, 24, "the fraction bits")
        most = self.order << 24
        bound = int(a.peak.reshape(-1, self.order).sum(axis=1).max()) * most
        require_fit(-bound, bound, 63, "a sum")
        return (Range.of("int32", a.size, -most, most),)
