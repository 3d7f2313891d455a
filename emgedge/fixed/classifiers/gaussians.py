"""Gaussian naive Bayes: the log-likelihood of each class, with a diagonal covariance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.batches import in_batches
from emgedge.fixed.ranges import Range, require_table, require_within
from emgedge.fixed.stage import Constants, VectorStage

SQUARE_SHIFT = 6
"""From the square of a z in Q9 to a score in Q12."""


@dataclass(frozen=True, eq=False, kw_only=True)
class GaussiansStage(VectorStage, kind="fixed.gaussians"):
    """bias - sum(z^2) for each class, with z = (x - centre) gain / 2^shift in Q9, saturated.

    The input is int16 (width,). The scores and the bias are int32 (classes,), base-2 logarithms in
    Q12. `centre`, `gains` and `shifts` are int16 (classes, width).
    """

    kernel = "gaussians"

    centre: Array
    gains: Array
    shifts: Array
    bias: Array

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        def scores(x: Int64Array) -> Int64Array:
            z = saturate(round_shift((x[:, None] - self.centre) * self.gains, self.shifts), 16)
            return saturate(self.bias - round_shift((z * z).sum(axis=2), SQUARE_SHIFT), 32)

        return (in_batches(scores, inputs[0], self.centre.size),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Checks preconditions only; the bounds rest on this argument.

        |x - centre| is at most 65535 and a gain at most 32767, so their product fits 32 bits. z
        saturates to 16 bits, so a square is at most 2^30, and the squares are summed in 64 bits. A
        score lies from the bias down to the bias less `width` such squares, and saturates.
        """
        (x,) = inputs
        x.expect("int16")
        classes = len(self.bias)
        require_table(self.bias, "int32", (classes,), "the bias")
        for table in (self.centre, self.gains, self.shifts):
            require_table(table, "int16", (classes, x.size), "a table")
        require_within(self.gains, 0, 32767, "the gains")
        require_within(self.shifts, 1, 31, "the shifts")
        bias = self.bias.astype(np.int64)
        return (Range.saturated("int32", bias - (x.size << (30 - SQUARE_SHIFT)), bias),)

    def constants(self) -> Constants:
        """The centre and the rounding go into one offset: z = (x gain + offset) >> shift.

        That sum could pass 2^31 only with a negative centre and a shift above 17. There the entry
        gives -z instead, whose square is the same, since z is then too small to saturate.
        """
        classes, width = self.centre.shape
        centre, gains, shifts = (t.astype(np.int64) for t in (self.centre, self.gains, self.shifts))
        negated = (centre < 0) & (shifts > 17)
        gains = np.where(negated, -gains, gains)
        offsets = (1 << (shifts - 1)) - negated - centre * gains
        entries = np.stack([offsets, (gains << 16) + shifts], axis=2).astype(np.int32)
        return {"classes": classes, "width": width, "entries": entries, "bias": self.bias}
