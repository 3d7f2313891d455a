"""Scores of normal densities with independent inputs."""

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
    """bias - sum(z^2) for each class, with z = (x - centre) gain / 2^shift saturated to 16 bits."""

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
        (x,) = inputs
        x.expect("int16")
        classes = len(self.bias)
        require_table(self.bias, "int32", (classes,), "the bias")
        for table in (self.centre, self.gains, self.shifts):
            require_table(table, "int16", (classes, x.size), "a table")
        require_within(self.gains, 0, 32767, "the gains")  # so that a product fits 32 bits
        require_within(self.shifts, 1, 31, "the shifts")
        bias = self.bias.astype(np.int64)
        return (Range.saturated("int32", bias - (x.size << (30 - SQUARE_SHIFT)), bias),)

    def constants(self) -> Constants:
        classes, width = self.centre.shape
        entries = np.stack([self.centre, self.gains, self.shifts - 1], axis=2)
        return {"classes": classes, "width": width, "entries": entries, "bias": self.bias}
