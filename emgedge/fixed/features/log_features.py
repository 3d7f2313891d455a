"""Logarithms of window sums, for features such as log-MAV and log-WL."""

from collections.abc import Sequence
from dataclasses import dataclass

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.log2 import log2_q16
from emgedge.fixed.ranges import Range, require, require_fit, require_indices, require_table
from emgedge.fixed.stage import Constants, VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class LogFeaturesStage(VectorStage, kind="fixed.logs", stored_as={"indices": "picks"}):
    """Its tensors, per decision:

    sums: int64, the window sums.
    logs_q16: int32 [count], log2(sums[indices] + padding) in Q16.
    """

    kernel = "log_features"

    indices: Array
    """[count]: which sums to read."""
    padding: Array
    """[count]: added to each sum, so that silence has a logarithm."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (log2_q16(inputs[0][:, self.indices] + self.padding),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds from the input's range."""
        (sums,) = inputs
        sums.expect("int64")
        require_indices(self.indices, "uint16", sums.size, "the sums")
        require_table(self.padding, "int32", self.indices.shape, "the padding")
        require_fit(sums.low, sums.high, 63, "a sum")
        require(sums.low[self.indices] + self.padding > 0, "a logarithm of zero or less")
        highest = log2_q16(sums.high[self.indices] + self.padding)
        return (Range.of("int32", len(self.indices), 0, highest + 1),)

    def constants(self) -> Constants:
        return {**super().constants(), "count": len(self.indices)}
