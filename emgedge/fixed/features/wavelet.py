"""The energy at each level of the discrete wavelet transform (Mallat, 1989) of each window.

Each level extends its input symmetrically at both ends, and halves its coefficients.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.products import mul_short, short_words
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require, require_indices, require_table, require_within
from emgedge.fixed.stage import Buffer, Constants, WindowStage
from emgedge.windowing import window_batches

MAX_LEVELS = 10
MAX_TAPS = 16
MAX_SHIFT = 14


@dataclass(frozen=True, eq=False, kw_only=True)
class WaveletStage(WindowStage, kind="fixed.wavelet"):
    """Reads the filtered signal, and gives per window:

    energies: int64 [count][levels + 1], of the details from level 1 on, then of the approximation.
    """

    kernel = "wavelet"
    incremental = False

    rows: Array
    """[count]: the rows of the signal (channels) to read."""
    filters: Array
    """[taps][2]: low-pass and high-pass in Q15, reversed."""
    levels: int
    shift: int
    """The samples are multiplied by 2^shift."""

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        batches = window_batches(signal[self.rows], windows.length, windows.hop)
        energies = np.concatenate([self._energies(x << self.shift) for x in batches])
        return (energies.reshape(-1, len(self.rows) * (self.levels + 1)),)

    def _energies(self, x: Int64Array) -> Int64Array:
        margin, energies = len(self.filters) - 1, []
        for _ in range(self.levels):
            count = (x.shape[2] + margin) >> 1
            extended = np.pad(x, ((0, 0), (0, 0), (margin, margin)), "symmetric")
            inputs = [extended[..., 1 + n :: 2][..., :count] for n in range(margin + 1)]
            x, detail = (np.sum(list(map(mul_short, inputs, f)), axis=0) for f in self.filters.T)
            energies.append((detail * detail).sum(axis=2))
        return np.stack([*energies, (x * x).sum(axis=2)], axis=2)

    def highest(self, peak: int, length: int) -> list[int]:
        """Bounds on one channel's energies, from the absolute sum of each filter."""
        taps, energies = len(self.filters), []
        gains = np.abs(self.filters.astype(np.int64)).sum(axis=0).tolist()
        peak <<= self.shift
        for _ in range(self.levels):
            length = (length + taps - 1) >> 1
            peak, detail = ((peak * gain >> 16) + taps // 2 + 1 for gain in gains)
            require(max(peak, detail) < 1 << 31, "a coefficient can overflow 32 bits")
            energies.append(length * detail**2)
        return [*energies, length * peak**2]

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """Computes the bounds from the actual filters, level by level."""
        require_indices(self.rows, "uint8", signal.size, "the rows")
        require_within(len(self.filters), 2, MAX_TAPS, "the taps")
        require_table(self.filters, "int16", (len(self.filters) & ~1, 2), "the filters")
        require_within(self.levels, 1, MAX_LEVELS, "the levels")
        require_within(self.shift, 0, MAX_SHIFT, "the shift")
        high = self.highest(int(signal.peak.max()), windows.length) * len(self.rows)
        require(max(high) < 1 << 62, "an energy can overflow 63 bits")
        return (Range.of("int64", len(high), 0, high),)

    def constants(self) -> Constants:
        sizes = {"count": len(self.rows), "taps": len(self.filters)}
        return {**sizes, **super().constants(), "filters": short_words(self.filters)}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", windows.length + (self.levels + 1) * (len(self.filters) - 1))
