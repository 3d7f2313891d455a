"""Contraction level: the mean over channels of MAV divided by its reference level.

The reference level plays the part of MVC. After Tsuji, Bu, Murakami and Kaneko (2001).
"""

from collections.abc import Sequence
from dataclasses import dataclass

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.intervals import any_value, confirmed
from emgedge.fixed.ranges import Range, require_indices, require_table, require_within
from emgedge.fixed.stage import Constants, VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class LevelStage(VectorStage, kind="fixed.level", stored_as={"indices": "picks"}):
    """Its tensors, per decision:

    sums: int64, the window sums.
    level_q15: int16 [1], sums[indices] . weights / 2^shift in Q15, saturated.
    """

    kernel = "level"

    indices: Array
    """[count]: where each channel's sum of |x| lies in `sums`."""
    weights: Array
    """[count]: from 0 to 2^23."""
    shift: int
    """The fraction bits of the weights."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        total = (inputs[0][:, self.indices] * self.weights).sum(axis=1, keepdims=True)
        return (saturate(round_shift(total, self.shift), 16),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Runs the reference on intervals."""
        (sums,) = inputs
        sums.expect("int64")
        require_indices(self.indices, "uint16", sums.size, "the sums")
        require_within(len(self.indices), 1, 256, "the number of sums")
        require_within([sums.low[self.indices], sums.high[self.indices]], 0, 2**31 - 1, "a sum")
        require_table(self.weights, "int32", self.indices.shape, "the weights")
        require_within(self.weights, 0, 1 << 23, "the weights")
        require_within(self.shift, 1, 62, "the shift")
        return confirmed(self.run([any_value(sums)]), Range.of("int16", 1, 0, 32767))

    def constants(self) -> Constants:
        return {**super().constants(), "count": len(self.indices)}
