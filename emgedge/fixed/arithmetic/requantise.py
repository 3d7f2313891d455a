"""Requantises subwindow sums to int16 by one shift for all, optionally after a logarithm."""

from collections.abc import Sequence
from dataclasses import dataclass

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.log2 import log2_q16
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.ranges import Range, require_within
from emgedge.fixed.stage import VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class RequantiseStage(VectorStage, kind="fixed.narrow"):
    """Its tensors, per decision:

    sums: int32 [size], from 0 to 2^30.
    out: int16 [size], x / 2^shift, saturated.
    """

    kernel = "requantise"

    size: int
    """The number of values."""
    padding: int
    """If not 0, log2(x + padding) in Q16 takes the place of x."""
    shift: int
    """The rounding right shift before saturation."""

    @property
    def rail(self) -> int | None:
        return None if self.padding else 32767

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        x = log2_q16(inputs[0] + self.padding) if self.padding else inputs[0]
        return (saturate(round_shift(x, self.shift), 16),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds from the input's range."""
        (x,) = inputs
        x.expect("int32", self.size)
        require_within([x.low, x.high], 0, 1 << 30, "a sum")
        require_within(self.padding, 0, 1 << 29, "the padding")
        require_within(self.shift, 0, 30, "the shift")
        return (Range.saturated("int16", 0 * x.low, self.run([x.high])[0] + 1),)
