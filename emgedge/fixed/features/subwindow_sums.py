"""Integrated EMG (the sum of |x|) over equal sub-windows, the last of which ends the window."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.features.entries import RowStage
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require_indices, require_within
from emgedge.windowing import window_count


@dataclass(frozen=True, eq=False, kw_only=True)
class SubwindowSumsStage(RowStage, kind="fixed.steps"):
    """Reads the filtered signal, and gives per window:

    sums: int32 [steps][count], exact, in the signal's format.
    """

    kernel = "subwindow_sums"

    steps: int
    """The number of sub-windows."""
    part: int
    """Samples per sub-window."""

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        totals = np.pad(np.abs(signal[self.rows]).cumsum(axis=1), ((0, 0), (1, 0))).T
        starts = windows.hop * np.arange(window_count(signal.shape[1], windows.length, windows.hop))
        edges = starts[:, None] + windows.length + self.part * np.arange(-self.steps, 1)
        return (np.diff(totals[edges], axis=1).reshape(-1, self.steps * len(self.rows)),)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """Computes the bounds from the signal's peak and the length of a sub-window."""
        require_indices(self.rows, "uint8", signal.size, "the rows")
        require_within(self.steps, 1, windows.length, "the number of steps")
        require_within(self.part, 1, windows.length // self.steps, "the length of a part")
        return (Range.of("int32", self.steps * len(self.rows), 0, self.part * signal.peak.max()),)
