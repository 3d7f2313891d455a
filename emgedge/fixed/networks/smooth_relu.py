"""A function that is max(x, 0) but for a bend near 0, which a table holds magnified."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.piecewise_linear import piecewise_linear
from emgedge.fixed.arithmetic.primitives import saturate
from emgedge.fixed.networks.activation import ActivationStage
from emgedge.fixed.ranges import Range, require_within


@dataclass(frozen=True, eq=False, kw_only=True)
class SmoothReluStage(ActivationStage, kind="fixed.ramp"):
    """max(x, 0) + pieces(zoom x). The table's argument and the result saturate."""

    kernel = "smooth_relu"

    zoom: int

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        bend = piecewise_linear(self.pieces, saturate(inputs[0] * self.zoom, 16))
        return (saturate(np.maximum(inputs[0], 0) + bend, 16),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        require_within(self.zoom, 1, 32767, "the zoom")
        (bend,) = super().prove(inputs)
        return (Range.saturated("int16", bend.low, bend.high + np.maximum(inputs[0].high, 0)),)
