"""Linear envelope: the rectified, low-pass filtered signal minus its resting level.

It is read at the end of each window. It is the input of Hayashi, Shibanoki and Tsuji's Johnson SU
network.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.features.entries import RowStage
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.filters.second_order_section import run_section, section_bound
from emgedge.fixed.ranges import Range, require_fit, require_indices, require_table, require_within
from emgedge.fixed.stage import Buffer


@dataclass(frozen=True, eq=False, kw_only=True)
class EnvelopeStage(RowStage, kind="fixed.envelope"):
    """Reads the filtered signal, and gives per window:

    out: int32 [count], never negative, with `guard` more fraction bits than the signal.
    """

    kernel = "envelope"

    section: Array
    """[5]: the low-pass filter, as in filters/second_order_section."""
    guard: int
    """Extra fraction bits, beyond those of the signal."""
    rest: Array
    """[count]: the resting levels, in the output's format."""

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        ends = slice(windows.length - 1, None, windows.hop)
        rectified = ((np.abs(signal[row]) << self.guard).tolist() for row in self.rows)
        levels = np.array([run_section(self.section, row)[ends] for row in rectified], np.int64)
        return (np.maximum(levels.T - self.rest, 0),)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """Computes the bounds from the filter's impulse response and the signal's peak."""
        require_indices(self.rows, "uint8", signal.size, "the rows")
        require_within(self.guard, 0, 15, "the guard bits")
        require_table(self.rest, "int32", self.rows.shape, "the resting levels")
        bound = section_bound(self.section, int(signal.peak.max()) << self.guard)
        require_fit(0, bound, 32, "the envelope filter")
        require_within(self.rest, 0, bound // 2, "the resting levels")
        require_within(self.section[4], 0, 0, "the envelope's response")
        return (Range.of("int32", len(self.rows), 0, bound // 3),)

    def state(self) -> Buffer:
        return Buffer("int32", 2 * len(self.rows))
