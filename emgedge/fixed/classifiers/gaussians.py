"""Gaussian naive Bayes: the log-likelihood of each class, with a diagonal covariance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.batches import in_batches
from emgedge.fixed.intervals import any_value, between, confirmed, narrow, wide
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

    def _scores(self, x: Int64Array) -> Int64Array:
        twice = ((x[:, None] - self.centre) * self.gains) >> (self.shifts - 1)
        z = saturate(round_shift(twice, 1), 16)
        return saturate(self.bias - round_shift(wide(z * z).sum(axis=2), SQUARE_SHIFT), 32)

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (in_batches(self._scores, inputs[0], self.centre.size),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Runs the reference on intervals, and the sum that the C has in place of x - centre."""
        (x,) = inputs
        x.expect("int16")
        classes = len(self.bias)
        require_table(self.bias, "int32", (classes,), "the bias")
        for table in (self.centre, self.gains, self.shifts):
            require_table(table, "int16", (classes, x.size), "a table")
        require_within(self.gains, 0, 32767, "the gains")
        require_within(self.shifts, 1, 31, "the shifts")
        gains, offsets = self._folded()
        narrow(any_value(x) * gains + between(offsets, offsets))
        bias = self.bias.astype(np.int64)
        scores = Range.saturated("int32", bias - (x.size << (30 - SQUARE_SHIFT)), bias)
        return confirmed([self._scores(any_value(x))], scores)

    def _folded(self) -> tuple[Int64Array, Int64Array]:
        """The gains and offsets of the C.

        The centre and the rounding go into one offset: z = (x gain + offset) >> shift.

        That sum could pass 2^31 only with a negative centre and a shift above 17. There the entry
        gives -z instead, whose square is the same, since z is then too small to saturate.
        """
        centre, gains, shifts = (t.astype(np.int64) for t in (self.centre, self.gains, self.shifts))
        negated = (centre < 0) & (shifts > 17)
        gains = np.where(negated, -gains, gains)
        return gains, (1 << (shifts - 1)) - negated - centre * gains

    def constants(self) -> Constants:
        (classes, width), (gains, offsets) = self.centre.shape, self._folded()
        entries = np.stack([offsets, (gains << 16) + self.shifts], axis=2).astype(np.int32)
        return {"classes": classes, "width": width, "entries": entries, "bias": self.bias}
