"""Quadratic discriminant scores: one quadratic form per group (a class or a mixture component).

These are the log-linearised Gaussian scores of the LLGMN and of the Johnson SU network (Hayashi,
Shibanoki and Tsuji).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.interleaved_weights import even
from emgedge.fixed.arithmetic.primitives import dot, round_shift, saturate
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.intervals import any_value, confirmed, wide
from emgedge.fixed.ranges import Range, require, require_fit, require_table, require_within
from emgedge.fixed.stage import Buffer, Call, Constants, VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class QuadraticStage(VectorStage, kind="fixed.quadratic"):
    """z' (upper z + linear) / 2^shifts + bias for each group, saturated to 31 bits.

    With `centre`, z is the input less the group's centre, saturated to 16 bits. Without, the input
    holds a z for each group. A second input, if any, is added to the scores. The scores, the bias
    and that input are int32 (groups,) in one format.
    """

    kernel = "quadratic"
    rail = (1 << 30) - 1

    centre: Array | None
    """int16 (groups, width)"""
    upper: Array
    """int16 (groups, width, width), upper triangular."""
    linear: Array | None
    """int32 (groups, width), in the format of upper z."""
    bias: Array
    shifts: Array
    """uint8 (groups,): the right shift that requantises each form."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        x, (groups, width, _) = inputs[0], self.upper.shape
        forms = []
        for g in range(groups):
            if self.centre is None:
                z = x[:, g * width : (g + 1) * width]
            else:
                z = saturate(x - self.centre[g], 16)
            rows = dot(z, self.upper[g]) + (0 if self.linear is None else self.linear[g])
            forms.append((wide(rows) * z).sum(axis=1))
        scores = round_shift(np.stack(forms, axis=1), self.shifts) + self.bias
        return (saturate(scores + sum(inputs[1:]), 31),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Bounds each row of upper z + linear for any z, and runs the reference on intervals."""
        x, *offsets = inputs
        groups, width, _ = self.upper.shape
        require_table(self.upper, "int16", (groups, width, width), "the weights")
        require(np.tril(self.upper, -1) == 0, "the weights must be upper triangles")
        require_table(self.bias, "int32", (groups,), "the bias")
        require_table(self.shifts, "uint8", (groups,), "the shifts")
        require_within(self.shifts, 1, 62, "the shifts")
        x.expect("int16", groups * width if self.centre is None else width)
        if self.centre is not None:
            require_table(self.centre, "int16", (groups, width), "the centres")
        require(len(offsets) <= 1, "too many inputs")
        for offset in offsets:
            offset.expect("int32", groups)
        rows = np.abs(self.upper.astype(np.int64)).sum(axis=2) << 15
        if self.linear is not None:
            require_table(self.linear, "int32", (groups, width), "the linear terms")
            rows += np.abs(self.linear.astype(np.int64))
        require_fit(0, rows, 32, "a row's sum")
        scores = Range.of("int32", groups, -(1 << 30), (1 << 30) - 1)
        return confirmed(self.run([any_value(tensor) for tensor in inputs]), scores)

    def constants(self) -> Constants:
        groups, width, _ = self.upper.shape
        odd, half = width % 2, (width + 1) // 2
        padded = np.pad(self.upper, ((0, 0), (0, odd), (0, odd)))
        blocks = padded.reshape(groups, half, 2, half, 2).swapaxes(2, 3)
        return {
            "groups": groups,
            "width": width,
            "centre": self.centre,
            "blocks": blocks[:, *np.triu_indices(half)],
            "linear": None if self.linear is None else np.pad(self.linear, ((0, 0), (0, odd))),
            "bias": self.bias,
            "shifts": self.shifts,
        }

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        return [Call("emg_quadratic", self.constants(), [*self.inputs, None][:2])]

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int16", even(self.upper.shape[1]))
