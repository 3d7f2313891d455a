"""Rectified sums over equal parts of each window, and their way into 16 bits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.log2 import log2_q16
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require_indices, require_within
from emgedge.fixed.stage import Call, Constants, VectorStage, WindowStage
from emgedge.windowing import window_count


@dataclass(frozen=True, eq=False, kw_only=True)
class SubwindowSumsStage(WindowStage, kind="fixed.steps"):
    """Exact int32 sums, part by part and within a part row by row. The last ends the window."""

    kernel = "subwindow_sums"

    rows: Array
    steps: int
    part: int

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        totals = np.pad(np.abs(signal[self.rows]).cumsum(axis=1), ((0, 0), (1, 0))).T
        starts = windows.hop * np.arange(window_count(signal.shape[1], windows.length, windows.hop))
        edges = starts[:, None] + windows.length + self.part * np.arange(-self.steps, 1)
        return (np.diff(totals[edges], axis=1).reshape(-1, self.steps * len(self.rows)),)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        require_indices(self.rows, "uint8", signal.size, "the rows")
        require_within(self.steps, 1, windows.length, "the number of steps")
        require_within(self.part, 1, windows.length // self.steps, "the length of a part")
        return (Range.of("int32", self.steps * len(self.rows), 0, self.part * signal.peak.max()),)

    def constants(self) -> Constants:
        return {**super().constants(), "count": len(self.rows)}


@dataclass(frozen=True, eq=False, kw_only=True)
class RequantiseStage(VectorStage, kind="fixed.narrow"):
    """x / 2^shift, saturated. With `padding`, log2(x + padding) in Q16 takes the place of x."""

    kernel = "subwindow_sums"

    size: int
    padding: int
    shift: int

    @property
    def rail(self) -> int | None:
        return None if self.padding else 32767

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        x = log2_q16(inputs[0] + self.padding) if self.padding else inputs[0]
        return (saturate(round_shift(x, self.shift), 16),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        (x,) = inputs
        x.expect("int32", self.size)
        require_within([x.low, x.high], 0, 1 << 30, "a sum")
        require_within(self.padding, 0, 1 << 29, "the padding")
        require_within(self.shift, 0, 30, "the shift")
        return (Range.saturated("int16", 0 * x.low, self.run([x.high])[0] + 1),)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        return [Call("emg_requantise", self.constants(), self.inputs)]
