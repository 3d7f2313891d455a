"""Gram matrix entries: sums of products between channels, or between their first differences.

A line is one channel, or its first difference saturated to int16. The C copies each line to an
aligned, zero-padded buffer, so that the dot products have a length known at compile time.
They are taken in tiles of two lines by two, which share their loads.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import saturate
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require_indices, require_table, require_within
from emgedge.fixed.stage import Buffer, Constants, WindowStage
from emgedge.windowing import window_batches


@dataclass(frozen=True, eq=False, kw_only=True)
class GramStage(WindowStage, kind="fixed.gram"):
    """Reads the filtered signal, and gives per window:

    sums: int64 [count], exact.
    """

    kernel = "gram"

    rows: Array
    """[lines]: the rows of the signal to read."""
    pairs: Array
    """[count][2]: indices into `rows`."""
    differenced: int
    """1 to take first differences, otherwise 0."""

    @property
    def look_back(self) -> int:
        return self.differenced

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        lines = saturate(np.diff(signal[self.rows], self.differenced), 16)
        # The sums stay below 2^53, so floats hold them exactly and multiply faster.
        batches = window_batches(
            lines.astype(np.float64), windows.length - self.look_back, windows.hop
        )
        sums = [(x @ x.mT)[:, *self.pairs.T] for x in batches]
        return (np.concatenate(sums).astype(np.int64),)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """Computes the bounds from the int16 range and the window length."""
        require_indices(self.rows, "uint8", signal.size, "the rows")
        require_table(self.pairs, "uint8", (len(self.pairs), 2), "the pairs")
        require_within(self.pairs, 0, len(self.rows) - 1, "the pairs")
        require_within(self.differenced, 0, 1, "the number of differences")
        bound = 32768**2 * windows.length
        low = np.where(self.pairs[:, 0] == self.pairs[:, 1], 0, -bound)
        return (Range.of("int64", len(self.pairs), low, bound),)

    def constants(self) -> Constants:
        tiles = self._tiles()
        sizes = {"lines": len(self.rows), "count": len(self.pairs), "tile_count": len(tiles)}
        return {**sizes, "differenced": self.differenced, "rows": self.rows, "tiles": tiles}

    def _tiles(self) -> Array:
        """Per tile: which two lines meet which two, and the sum for each product, or -1."""
        tiles: dict[tuple[int, int, int], list[int]] = {}
        seen: Counter[tuple[int, int]] = Counter()
        for index, (b, a) in enumerate(np.sort(self.pairs).tolist()):
            tile = tiles.setdefault((a // 2, b // 2, seen[a, b]), [a // 2, b // 2, -1, -1, -1, -1])
            tile[2 + 2 * (a % 2) + b % 2] = index
            seen[a, b] += 1
        return np.array(list(tiles.values()), np.int32)

    def workspace(self, windows: Windows) -> Buffer:
        """An even number of lines, each of an even number of samples."""
        return Buffer("int16", (len(self.rows) + 1 & ~1) * (windows.block + 1 & ~1))
