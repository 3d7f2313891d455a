"""Autocorrelation of each window, r[k] = sum of x[n] x[n-k], for Burg's method.

It also keeps the window's first and last samples, which that method needs.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.features.entries import RowStage
from emgedge.fixed.features.reflection import MAX_ORDER
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require_indices, require_within
from emgedge.fixed.stage import Buffer
from emgedge.windowing import window_view


@dataclass(frozen=True, eq=False, kw_only=True)
class AutocorrelationStage(RowStage, kind="fixed.lags"):
    """Reads the filtered signal, and gives per window:

    lags: int64 [count][order + 1], r[0] to r[order], exact.
    edges: int16 [count][2][order], the first samples, then the last ones in reverse.
    """

    kernel = "autocorrelation"

    order: int
    """The highest lag."""

    @property
    def look_back(self) -> int:
        return self.order

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array, Int64Array]:
        x = window_view(signal, windows.length, windows.hop)
        sums = [
            np.einsum("wrn,wrn->wr", x[..., k:], x[..., : windows.length - k])
            for k in range(self.order + 1)
        ]
        edges = np.concatenate([x[..., : self.order], x[..., : -self.order - 1 : -1]], axis=2)
        lags, edges = np.stack(sums, axis=2)[:, self.rows], edges[:, self.rows]
        count = len(self.rows)
        return lags.reshape(-1, count * (self.order + 1)), edges.reshape(-1, count * 2 * self.order)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range, Range]:
        """Computes the bounds from the signal's peak and the window length."""
        require_indices(self.rows, "uint8", signal.size, "the rows")
        require_within(self.order, 1, MAX_ORDER, "the order")
        count, bound = len(self.rows), int(signal.peak.max()) ** 2 * windows.length
        return (
            Range.of("int64", count * (self.order + 1), -bound, bound),
            Range.of("int16", count * 2 * self.order, signal.low.min(), signal.high.max()),
        )

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int64", self.order + 1)
