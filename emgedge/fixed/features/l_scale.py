"""The sum of |x[i] - x[j]| over all pairs of a window's samples, which is N (N - 1) L-scales.

It equals the sum of (2 rank - (N - 1)) x. In the C, a radix sort by two bytes gives the ranks, in
the same number of steps for any samples.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require_fit, require_indices
from emgedge.fixed.stage import Buffer, Constants, WindowStage
from emgedge.windowing import window_batches


@dataclass(frozen=True, eq=False, kw_only=True)
class LScaleStage(WindowStage, kind="fixed.l-scale"):
    """Reads the filtered signal, and gives per window:

    sums: int64 [count], exact.
    """

    kernel = "l_scale"
    incremental = False

    rows: Array
    """[count]: the rows of the signal (channels) to read."""

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        weights = 2 * np.arange(windows.length) - (windows.length - 1)
        batches = window_batches(signal[self.rows], windows.length, windows.hop)
        return (np.concatenate([np.sort(x) @ weights for x in batches]),)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """Computes the bound, which is reached with half of the samples at each rail."""
        require_indices(self.rows, "uint8", signal.size, "the rows")
        length = windows.length
        require_fit(0, length * 65537, 32, "the two counts in a word")
        require_fit(length * signal.low, length * signal.high, 32, "the sum of the samples")
        high = length**2 // 4 * (signal.high - signal.low)[self.rows]
        return (Range.of("int64", len(self.rows), 0, high),)

    def constants(self) -> Constants:
        return {**super().constants(), "count": len(self.rows)}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", 256 + windows.length)
