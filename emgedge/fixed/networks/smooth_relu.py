"""Smooth variants of ReLU (ELU, GELU, Mish, softplus, swish) for inputs of a wide range.

Each is max(x, 0) plus a correction that varies only near 0. A piecewise-linear table holds the
correction alone, and x is amplified before the look-up so that all segments lie near 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.piecewise_linear import piecewise_linear
from emgedge.fixed.arithmetic.primitives import saturate
from emgedge.fixed.networks.activation import ActivationStage
from emgedge.fixed.ranges import Range, require_within


@dataclass(frozen=True, eq=False, kw_only=True)
class SmoothReluStage(ActivationStage, kind="fixed.ramp", stored_as={"gain": "zoom"}):
    """max(x, 0) + table(gain x), on int16 (size,). The table's argument and the result saturate."""

    kernel = "smooth_relu"

    gain: int

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        correction = piecewise_linear(self.table, saturate(inputs[0] * self.gain, 16))
        return (saturate(np.maximum(inputs[0], 0) + correction, 16),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds from the actual table. gain x is a product of two int16 values."""
        require_within(self.gain, 1, 32767, "the gain")
        (correction,) = super().prove(inputs)
        return (
            Range.saturated(
                "int16", correction.low, correction.high + np.maximum(inputs[0].high, 0)
            ),
        )
