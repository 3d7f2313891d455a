"""Mean frequency, median frequency and band powers, from the periodogram of each window."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import bit_length, ratio_q24, round_shift, shift_down
from emgedge.fixed.features.fft import Fft
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import (
    Range,
    require,
    require_fit,
    require_indices,
    require_table,
    require_within,
)
from emgedge.fixed.stage import Buffer, Constants, WindowStage
from emgedge.windowing import window_batches

MEAN, MEDIAN, BANDS = range(3)
"""Where each channel's results begin."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SpectrumStage(WindowStage, kind="fixed.spectrum"):
    """Reads the filtered signal, and gives per window:

    out: int64 [count][2 + bands]: the mean frequency over half the rate in Q24, the median's bin,
    and each band's power. Silence gives zeros.
    """

    kernel = "spectrum"
    incremental = False

    rows: Array
    """[count]: the rows of the signal (channels) to read."""
    edges: Array
    """[bands][2]: the bin before each band, and its last."""
    cosines: Array
    """[size]: one period in Q15. The window is padded with zeros to this size."""
    shift: int
    """The transform's gain is 2^shift."""

    @property
    def fft(self) -> Fft:
        return Fft(self.cosines, self.shift)

    @property
    def width(self) -> int:
        """The results per channel."""
        return BANDS + len(self.edges)

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        batches = window_batches(signal[self.rows], windows.length, windows.hop)
        out = np.concatenate([self._results(x.reshape(-1, windows.length)) for x in batches])
        return (out.reshape(-1, len(self.rows) * self.width),)

    def _results(self, x: Int64Array) -> Int64Array:
        z, bits = self.fft(x), self.fft.bits
        cumulative = (z * z).sum(axis=0).cumsum(axis=1)
        total = cumulative[:, -1]
        lows, highs = (cumulative & 0xFFFFFFFF).sum(axis=1), (cumulative >> 32).sum(axis=1)
        mean = (highs << (32 - bits)) + round_shift(lows, bits)
        # Summation by parts: the sum of k P[k] is that of the power above each bin.
        excess = bit_length(total) - 29
        whole = shift_down(np.maximum(total, 1), excess)
        mean_q24 = ratio_q24(shift_down(total - mean, excess), whole)
        median = (cumulative > total[:, None] >> 1).argmax(axis=1)
        before, last = self.edges.T
        return np.column_stack([mean_q24, median, cumulative[:, last] - cumulative[:, before]])

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """Computes the bounds from the norm of the transform, whose square is the total power."""
        require_indices(self.rows, "uint8", signal.size, "the rows")
        power = self.fft.prove(int(signal.peak.max()), windows.length) ** 2
        require_fit(0, power, 62, "the total power")
        require_table(self.edges, "uint16", (len(self.edges), 2), "the bands")
        require_within(self.edges, 0, self.fft.bins - 1, "the bands")
        require(self.edges[:, 0] < self.edges[:, 1], "a band is empty")
        high = [1 << 24, self.fft.bins - 1, *[power] * len(self.edges)] * len(self.rows)
        return (Range.of("int64", len(high), 0, high),)

    def constants(self) -> Constants:
        sizes = {"count": len(self.rows), "bands": len(self.edges)}
        edges = self.edges if len(self.edges) else None
        return {**sizes, "rows": self.rows, "edges": edges, **self.fft.constants()}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", len(self.cosines))
