"""L1 normalisation: each value divided by the sum of all of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.primitives import ratio_q24, round_shift, saturate
from emgedge.fixed.ranges import Range, require, require_fit, require_within
from emgedge.fixed.stage import VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class L1NormaliseStage(VectorStage, kind="fixed.shares"):
    """Its tensors, per decision:

    x: int32 [count], not negative, in any common format.
    out_q15: int16 [count], x / max(sum(x), least) in Q15.
    """

    kernel = "l1_normalise"

    count: int
    """The number of values."""
    shift: int
    """A right shift of each value, so that the sum fits 31 bits."""
    least: int
    """The floor of the shifted sum, so that all zeros give zeros."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        x = round_shift(inputs[0], self.shift)
        total = np.maximum(x.sum(axis=1, keepdims=True), self.least)
        return (saturate(round_shift(ratio_q24(x, total), 9), 16),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bound of the sum from the input's range."""
        (x,) = inputs
        x.expect("int32", self.count)
        require(x.low >= 0, "an input can be negative")
        require_within(self.shift, 0, 16, "the shift")
        require_within(self.least, 1, 1 << 29, "the floor of the sum")
        require_fit(0, x.high + (1 << self.shift), 32, "a value")
        require_fit(0, round_shift(x.high, self.shift).sum(), 31, "the sum")
        return (Range.of("int16", self.count, 0, 32767),)
