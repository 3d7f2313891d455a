"""The samples of each window as a sequence, as they are or divided by the force level."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import bit_length, round_shift, saturate
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require_indices, require_table, require_within
from emgedge.fixed.stage import Constants, WindowStage
from emgedge.windowing import window_sums, window_view


@dataclass(frozen=True, eq=False, kw_only=True)
class SamplesStage(WindowStage, kind="fixed.samples"):
    """Sample by sample, and within a sample row by row.

    With `weights`, each is multiplied by 2^shift / level, to 14 bits, and saturated. The level is
    `padding` plus the weighted sum of the rows' rectified sums.
    """

    kernel = "samples"
    incremental = False

    rows: Array
    weights: Array | None = None
    padding: int = 0
    shift: int = 0

    @property
    def rail(self) -> int | None:
        return None if self.weights is None else 32767

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        own, length, hop = signal[self.rows], windows.length, windows.hop
        x = window_view(own, length, hop).swapaxes(1, 2).reshape(-1, length * len(own))
        if self.weights is None:
            return (x,)
        level = self.padding + window_sums(np.abs(own), length, hop) @ self.weights[:, None]
        excess = bit_length(level) - 16
        gain = (1 << 30) // (level >> excess)
        return (saturate(round_shift(x * gain, np.minimum(excess + 30 - self.shift, 30)), 16),)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """The level is at most 256 products of 30 bits by 23, and the gain at most 2^15."""
        require_indices(self.rows, "uint8", signal.size, "the rows")
        require_within(len(self.rows), 1, 256, "the number of rows")
        size = windows.length * len(self.rows)
        if self.weights is None:
            return (Range.of("int16", size, signal.low.min(), signal.high.max()),)
        require_table(self.weights, "int32", self.rows.shape, "the weights")
        require_within(self.weights, 0, 1 << 23, "the weights")
        require_within(self.padding, 1 << 15, 2**31 - 1, "the padding")
        require_within(self.shift, 0, int(self.padding).bit_length() + 14, "the shift")
        return (Range.of("int16", size, -32768, 32767),)

    def constants(self) -> Constants:
        return {**super().constants(), "count": len(self.rows)}
