"""The Johnson SU translation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import bit_length, mul_high, round_shift, saturate
from emgedge.fixed.ranges import Range, require_fit, require_table, require_within
from emgedge.fixed.stage import Constants, VectorStage

_POINTS = np.arange(193)
_Y = 2.0 ** (_POINTS // 16) * (1 + _POINTS % 16 / 16) - 1
_TABLE = np.rint(4096 * np.stack([np.arcsinh(_Y), np.log2(np.hypot(1, _Y))])).astype(np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class JohnsonStage(VectorStage, kind="fixed.johnson"):
    """For each class and input, y = x gain / 2^17 + bias in Q16, held to 4095.

    The outputs are z = asinh(y) delta / 2^14 + gamma, with the asinh in Q12, and for each class
    -sum(log2(sqrt(1 + y^2))) in Q12. Both functions are within 0.001.
    """

    kernel = "johnson"
    rail = 32767

    line: Array
    """(classes, width, 2): gain and bias."""
    shape: Array
    """(classes, width, 2): delta and gamma."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array, Int64Array]:
        y_q16 = mul_high(inputs[0][:, None] * 32768, self.line[..., 0]) + self.line[..., 1]
        lifted = np.minimum(np.abs(y_q16) + 65536, (1 << 28) - 1)
        octave = bit_length(lifted) - 17
        mantissa = lifted >> octave
        at, part = 16 * (octave - 1) + (mantissa >> 12), mantissa & 4095
        asinh_q12, log_q12 = (f[at] + round_shift((f[at + 1] - f[at]) * part, 12) for f in _TABLE)
        z = round_shift(np.sign(y_q16) * asinh_q12 * self.shape[..., 0], 14) + self.shape[..., 1]
        return saturate(z, 16).reshape(-1, self.shape.size // 2), -log_q12.sum(axis=2)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, Range]:
        (x,) = inputs
        x.expect("int16")
        classes = len(self.line)
        require_table(self.line, "int32", (classes, x.size, 2), "the lines")
        require_table(self.shape, "int16", (classes, x.size, 2), "the shapes")
        require_within(self.line[..., 1], -(1 << 30), 1 << 30, "the bias of y")
        delta, gamma = self.shape.reshape(-1, 2).T.astype(np.int64)
        reach = _TABLE[0, -1] * np.abs(delta)
        require_fit(0, reach + (1 << 13), 32, "asinh(y) delta")
        reach = (reach >> 14) + 1
        return (
            Range.saturated("int16", gamma - reach, gamma + reach),
            Range.of("int32", classes, -x.size * _TABLE[1, -1], 0),
        )

    def constants(self) -> Constants:
        return {**super().constants(), "classes": len(self.line), "width": self.line.shape[1]}
