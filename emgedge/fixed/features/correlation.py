"""Normalised cross-correlation at lag 0 between pairs of channels, from their Gram matrix.

For a pair (a, b) it is sum / sqrt((energy[a] + 1) (energy[b] + 1)).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.log2 import exp2, log2_q16
from emgedge.fixed.arithmetic.primitives import mul_high, round_shift, saturate
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.intervals import any_value, confirmed
from emgedge.fixed.ranges import Range, require, require_fit, require_table, require_within
from emgedge.fixed.stage import Buffer, Constants, VectorStage

ONE_Q14 = 1 << 14


@dataclass(frozen=True, eq=False, kw_only=True)
class CorrelationStage(VectorStage, kind="fixed.correlation"):
    """Its tensors, per decision:

    sums: int64 [lines + count], each channel's energy, then each pair's sum of products.
    out_q14: int16 [count], in Q14, within 3 LSB.
    """

    kernel = "correlation"

    lines: int
    """The number of channels."""
    pairs: Array
    """[count][2]: the two channels of each pair."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        energies, sums = inputs[0][:, : self.lines], inputs[0][:, self.lines :]
        root_q16 = round_shift(log2_q16(energies + 1), 1)
        gains_q15, shifts = exp2((15 << 16) - (root_q16 & 0xFFFF)), root_q16 >> 16
        a, b = self.pairs.T
        scaled_q16 = round_shift(sums << 17, shifts[:, a] + shifts[:, b] + 1)
        values = mul_high(saturate(scaled_q16, 32), gains_q15[:, a] * gains_q15[:, b])
        return (np.clip(values, -ONE_Q14, ONE_Q14),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Runs the reference on intervals."""
        (sums,) = inputs
        require_table(self.pairs, "uint8", (len(self.pairs), 2), "the pairs")
        require_within(self.pairs, 0, self.lines - 1, "the pairs")
        sums.expect("int64", self.lines + len(self.pairs))
        require(sums.low[: self.lines] >= 0, "an energy can be negative")
        require_fit(sums.low, sums.high, 46, "a sum")
        out = Range.of("int16", len(self.pairs), -ONE_Q14, ONE_Q14)
        return confirmed(self.run([any_value(sums)]), out)

    def constants(self) -> Constants:
        return {**super().constants(), "count": len(self.pairs)}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", 2 * self.lines)
