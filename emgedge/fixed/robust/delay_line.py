"""A sparse delay line: 16 of the newest frames, evenly spread over two periods, before any filter.

Samples that lie 8 apart in it are exactly one period apart in time.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.features.windows import MAX_LENGTH, Windows
from emgedge.fixed.ranges import Range, require_fit, require_indices, require_within
from emgedge.fixed.stage import Buffer, Constants, FrameStage
from emgedge.windowing import window_count

PERIOD_SAMPLES = 8
RING = 2 * PERIOD_SAMPLES


def sample_frames(samples: Array, period: int | Array) -> Array:
    """The frame from which each sample is taken. Both are counted from 0."""
    frames: Array = (samples + 1) * period // PERIOD_SAMPLES - 1
    return frames


@dataclass(frozen=True, eq=False, kw_only=True)
class DelayLineStage(FrameStage, kind="fixed.delay-line"):
    """Reads the frames, and gives per window:

    line: int16 [count][16], a ring for each channel. One more value says which half of the rings
    was completed last, 1 or 2, and is 0 until they are full.
    """

    kernel = "delay_line"

    indices: Array
    """[count]: the channels to keep."""
    period: int
    """In frames."""
    low: int
    """The lowest ADC count."""
    high: int
    """The highest ADC count."""

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        count = window_count(signal.shape[1], windows.length, windows.hop)
        frames = windows.length + windows.hop * np.arange(count)
        taken = (PERIOD_SAMPLES * (frames[:, None] + 1) - 1) // self.period
        samples = taken - 1 - (taken - 1 - np.arange(RING)) % RING
        at = sample_frames(np.maximum(samples, 0), self.period) * (samples >= 0)
        counts = signal[self.indices[:, None], at[:, None]].astype(np.int64)
        rings = np.clip(counts, self.low, self.high) * (samples >= 0)[:, None]
        half = np.where(taken < RING, 0, 2 - taken // PERIOD_SAMPLES % 2)
        return (np.hstack([rings.reshape(count, RING * len(self.indices)), half]),)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """It only copies values. Its clock runs to two periods, plus the frames of one block."""
        require_indices(self.indices, "uint8", self.channels, "the channels")
        require_within(self.period, PERIOD_SAMPLES, 2**31, "the period")
        require_fit(0, RING * self.period + 64 * MAX_LENGTH, 32, "the clock")
        require_within(self.low, -32768, 0, "the lowest count")
        require_within(self.high, 1, 32767, "the highest count")
        size = RING * len(self.indices)
        return (Range.of("int16", size + 1, [self.low] * size + [0], [self.high] * size + [2]),)

    def constants(self) -> Constants:
        every = np.array_equal(self.indices, np.arange(self.channels))
        indices = None if every else self.indices
        return {**super().constants(), "count": len(self.indices), "indices": indices}

    def state(self) -> Buffer:
        return Buffer("int32", 2)
