"""Preprocessing of ADC frames: clamping, DC removal, a cascade of IIR sections, decimation."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.filters.second_order_section import prove_section, run_section
from emgedge.fixed.ranges import Range, require, require_fit, require_indices, require_within
from emgedge.fixed.stage import Buffer, Constants, Stage

SECTION_PEAK = 1 << 16
"""Values between sections saturate at this, before the guard bits."""
_CHUNK = 1 << 14


def _packed(lanes: Array) -> int:
    return int.from_bytes(lanes.astype("<i4").tobytes(), "little")


@dataclass(frozen=True, eq=False, kw_only=True)
class FilterStage(Stage, kind="fixed.filter", stored_as={"indices": "picks"}):
    """Its input and output:

    frames: int16 [samples][channels], ADC counts.
    signal: int16 [rows][samples / decimate], with `fraction` fraction bits, saturated.
    """

    kernel = "filter"
    rail = 32767

    channels: int
    """The number of counts in a frame."""
    indices: Array
    """[rows]: the channel behind each row of the signal."""
    low: int
    """The lowest ADC count."""
    high: int
    """The highest ADC count."""
    fraction: int
    """The signal's fraction bits: one count is 2^fraction."""
    dc_shift: int
    """DC removal is y = x - mean, then mean += y / 2^dc_shift; 0 for none."""
    sections: Array
    """[section_count][5]: as in filters/second_order_section."""
    guard: int
    """Extra fraction bits inside the sections."""
    decimate: int
    """The decimation factor."""

    def run(self, frames: Array) -> Int64Array:
        """(samples, channels) to (rows, filtered samples)."""
        signal = np.empty((len(self.indices), len(frames) // self.decimate), np.int64)
        if len(frames):
            counts = np.clip(frames[:, self.indices], self.low, self.high).astype(np.int32)
            for row, x in zip(signal, self._remove_dc(counts << self.fraction).T, strict=True):
                filtered = self._cascade(x.astype(np.int64))
                row[:] = saturate(filtered[self.decimate - 1 :: self.decimate], 16)
        return signal

    def _remove_dc(self, x: Array) -> Array:
        """For (samples, rows). The recursion has to run sample by sample, so all rows of a sample
        go side by side into one Python integer, 32 bits each and offset to be positive."""
        if not (shift := self.dc_shift):
            return x
        lanes = np.ascontiguousarray(x - (self.low << self.fraction), "<i4")
        size, start = lanes[0].nbytes, (lanes[0] << shift) + (1 << shift >> 1)
        mean, mask = _packed(start), _packed(np.full_like(start, (1 << 32 - shift) - 1))
        for part in np.split(lanes, range(_CHUNK, len(lanes), _CHUNK)):
            samples = [
                int.from_bytes(each, "little") for each in part.view(f"V{size}").ravel().tolist()
            ]
            means = [mean := mean + sample - (mean >> shift & mask) for sample in samples]
            data = b"".join([each.to_bytes(size, "little") for each in means])
            part[:] = np.frombuffer(data, "<i4").reshape(part.shape)
        return np.diff(lanes, axis=0, prepend=start[None])

    def _cascade(self, x: Int64Array) -> Int64Array:
        if not len(self.sections):
            return x
        x, limit = x << self.guard, SECTION_PEAK << self.guard
        for section in self.sections:
            x = np.clip(run_section(section, x.tolist()), -limit, limit)
        return round_shift(x, self.guard)

    def prove(self) -> Range:
        """Computes the bounds of the running mean and of each section.

        The rounded mean never leaves the input's range, since it only moves towards an input.
        """
        require_within(self.channels, 1, 256, "the number of channels")
        require_indices(self.indices, "uint8", self.channels, "the channels in use")
        require_within(self.low, -32768, 0, "the lowest count")
        require_within(self.high, 1, 32767, "the highest count")
        require_within([self.fraction, self.dc_shift, self.guard], 0, 14, "the filter's shifts")
        require_within(self.decimate, 1, 64 if len(self.sections) else 1, "the decimation")
        low, high = self.low << self.fraction, self.high << self.fraction
        require(high - low <= SECTION_PEAK, "the signal has too many fraction bits")
        require_fit(low << self.dc_shift, (high + 1) << self.dc_shift, 32, "the running mean")
        for section in self.sections:
            prove_section(section, SECTION_PEAK << self.guard)
        if len(self.sections):
            low, high = -SECTION_PEAK, SECTION_PEAK
        elif self.dc_shift:
            low, high = low - high, high - low
        return Range.of("int16", len(self.indices), max(low, -32768), min(high, 32767))

    def constants(self) -> Constants:
        sizes = {"rows": len(self.indices), "section_count": len(self.sections)}
        return {**super().constants(), **sizes}

    def state(self) -> Buffer:
        return Buffer("int32", 1 + len(self.indices) * (1 + 2 * len(self.sections)))
