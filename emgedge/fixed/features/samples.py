"""The raw samples of a window as a sequence, optionally divided by the contraction level.

The normalisation follows Tsuji, Bu, Murakami and Kaneko (2001). The level is `padding` plus the
weighted sum of each channel's sum of |x|.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import bit_length, round_shift, saturate
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.intervals import between, bounds, narrow, octaves, wide
from emgedge.fixed.ranges import Range, require_indices, require_table, require_within
from emgedge.fixed.stage import Constants, WindowStage
from emgedge.windowing import window_sums, window_view


@dataclass(frozen=True, eq=False, kw_only=True)
class SamplesStage(WindowStage, kind="fixed.samples"):
    """Reads the filtered signal, and gives per window:

    out: int16 [window length][count], saturated.
    """

    kernel = "samples"
    incremental = False

    rows: Array
    """[count]: the rows of the signal (channels) to read."""
    weights: Array | None = None
    """[count]: from 0 to 2^23. None leaves the samples as they are."""
    padding: int = 0
    """Added to the level, so that silence gives zeros."""
    shift: int = 0
    """Samples are multiplied by 2^shift / level, to 14 bits."""

    @property
    def rail(self) -> int | None:
        return None if self.weights is None else 32767

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        own, length, hop = signal[self.rows], windows.length, windows.hop
        x = window_view(own, length, hop).swapaxes(1, 2).reshape(-1, length * len(own))
        if self.weights is None:
            return (x,)
        level = self.padding + window_sums(np.abs(own), length, hop) @ self.weights[:, None]
        return (self._normalised(x, level),)

    def _normalised(self, x: Int64Array, level: Int64Array) -> Int64Array:
        excess = bit_length(level) - 16
        gain = (1 << 30) // narrow(level >> excess)
        return saturate(round_shift(x * gain, np.minimum(excess + 30 - self.shift, 30)), 16)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """Runs the reference on intervals, for each bit length of the level."""
        require_indices(self.rows, "uint8", signal.size, "the rows")
        require_within(len(self.rows), 1, 256, "the number of rows")
        size = windows.length * len(self.rows)
        if self.weights is None:
            return (Range.of("int16", size, signal.low.min(), signal.high.max()),)
        require_table(self.weights, "int32", self.rows.shape, "the weights")
        require_within(self.weights, 0, 1 << 23, "the weights")
        require_within(self.padding, 1 << 15, 2**31 - 1, "the padding")
        require_within(self.shift, 0, int(self.padding).bit_length() + 14, "the shift")
        sums = wide(between(0, signal.peak[self.rows])) * windows.length
        highest = int(bounds(self.padding + (sums * self.weights).sum(axis=0))[1])
        levels = octaves(int(self.padding).bit_length(), highest.bit_length())
        self._normalised(between(signal.low.min(), signal.high.max()), between(*levels, 64))
        return (Range.of("int16", size, -32768, 32767),)

    def constants(self) -> Constants:
        return {**super().constants(), "count": len(self.rows)}
