"""The Johnson SU translation z = gamma + delta asinh((x - xi) / lambda), and its log Jacobian.

It maps each input to a nearly normal variable, separately for each class. Hayashi, Shibanoki and
Tsuji, "A Neural Network Based on the Johnson SU Translation System and Related Application to
Electromyogram Classification".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import bit_length, mul_high, round_shift, saturate
from emgedge.fixed.intervals import any_value, require_between
from emgedge.fixed.ranges import Range, require_fit, require_table, require_within
from emgedge.fixed.stage import Constants, VectorStage

_POINTS = np.arange(193)
_Y = 2.0 ** (_POINTS // 16) * (1 + _POINTS % 16 / 16) - 1
_TABLE = np.rint(4096 * np.stack([np.arcsinh(_Y), np.log2(np.hypot(1, _Y))])).astype(np.int64)
"""asinh(y) and log2(sqrt(1 + y^2)) in Q12, at 16 points per octave of 1 + y."""


@dataclass(frozen=True, eq=False, kw_only=True)
class JohnsonStage(
    VectorStage, kind="fixed.johnson", stored_as={"gain_bias": "line", "delta_gamma": "shape"}
):
    """From int16 (width,) to z, int16 (classes, width), and the log Jacobian, int32 (classes,).

        y = x gain / 2^17 + bias                in Q16; its magnitude saturates at 4095
        z = asinh(y) delta / 2^14 + gamma       with the asinh in Q12
        jacobian = -sum(log2(sqrt(1 + y^2)))    in Q12; the part that varies with x

    Both functions are interpolated from a table, to within 0.001.
    """

    kernel = "johnson"
    rail = 32767

    gain_bias: Array
    """int32 (classes, width, 2)"""
    delta_gamma: Array
    """int16 (classes, width, 2)"""

    def _standardised(self, x: Int64Array) -> tuple[Int64Array, Int64Array]:
        """y, and |y| + 1 saturated to the table's range, in Q16."""
        gain, bias = np.moveaxis(self.gain_bias, 2, 0)
        y_q16 = mul_high(x[:, None] * 32768, gain) + bias
        return y_q16, np.minimum(np.abs(y_q16) + 65536, (1 << 28) - 1)

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array, Int64Array]:
        delta, gamma = np.moveaxis(self.delta_gamma, 2, 0)
        y_q16, y_plus_one = self._standardised(inputs[0])
        octave = bit_length(y_plus_one) - 17
        mantissa = y_plus_one >> octave
        at, fraction = 16 * (octave - 1) + (mantissa >> 12), mantissa & 4095
        asinh_q12, log_q12 = (
            f[at] + round_shift((f[at + 1] - f[at]) * fraction, 12) for f in _TABLE
        )
        z = round_shift(np.sign(y_q16) * asinh_q12 * delta, 14) + gamma
        return saturate(z, 16).reshape(-1, gamma.size), -log_q12.sum(axis=2)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, Range]:
        """Computes the bounds of y, asinh(y) delta and both outputs from the actual constants."""
        (x,) = inputs
        x.expect("int16")
        classes = len(self.gain_bias)
        require_table(self.gain_bias, "int32", (classes, x.size, 2), "the gains and biases")
        require_table(self.delta_gamma, "int16", (classes, x.size, 2), "delta and gamma")
        require_within(self.gain_bias[..., 1], -(1 << 30), 1 << 30, "the bias of y")
        require_between(self._standardised(any_value(x))[1], 1 << 16, (1 << 28) - 1, "|y| + 1")
        delta, gamma = self.delta_gamma.reshape(-1, 2).T.astype(np.int64)
        bound = _TABLE[0, -1] * np.abs(delta)
        require_fit(0, bound + (1 << 13), 32, "asinh(y) delta")
        bound = (bound >> 14) + 1
        return (
            Range.saturated("int16", gamma - bound, gamma + bound),
            Range.of("int32", classes, -x.size * _TABLE[1, -1], 0),
        )

    def constants(self) -> Constants:
        classes, width, _ = self.gain_bias.shape
        delta, gamma = np.moveaxis(self.delta_gamma.astype(np.int32), 2, 0)
        entries = np.dstack([self.gain_bias, (gamma << 16) | (delta & 0xFFFF)])
        return {"classes": classes, "width": width, "entries": entries}
