"""Features of each channel's periodogram: mean frequency, median frequency and band powers.

The window is not tapered, and is padded with zeros to a power of two. The bin at half the rate is
left out. See Phinyomark, Phukpattaranont and Limsakul, "Feature Reduction and Selection for EMG
Signal Classification" (2012).
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.features.base import Column, Context, Feature, Framing
from emgedge.features.magnitude import Magnitude
from emgedge.windowing import window_batches

DEFAULT_BANDS = 4
MAX_BANDS = 64


def fft_size(length: int) -> int:
    return max(16, 1 << (length - 1).bit_length())


def _power(x: FloatArray) -> FloatArray:
    z = np.fft.rfft(x, fft_size(x.shape[2]))[..., :-1]
    power: FloatArray = z.real**2 + z.imag**2
    return power


@dataclass(frozen=True, eq=False)
class Frequency(Feature, kind="feature.frequency"):
    """In Hz. Silence gives 0."""

    rate: float
    median: bool
    """Whether it is the first bin at which half the power is exceeded, or else the mean."""

    @property
    def shortest_window(self) -> int:
        return 2

    def columns(self, channels: int) -> list[Column]:
        return [Column("mdf" if self.median else "mnf", (c,)) for c in range(channels)]

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        batches = window_batches(signal, framing.length, framing.hop)
        bins = np.concatenate([self._bin(_power(framing.on_grid(x))) for x in batches])
        return bins * (self.rate / fft_size(framing.length))

    def _bin(self, power: FloatArray) -> FloatArray:
        total = power.sum(axis=2)
        if self.median:
            return np.asarray((power.cumsum(axis=2) > total[..., None] / 2).argmax(axis=2), float)
        return np.asarray(power @ np.arange(power.shape[2]) / np.where(total > 0, total, 1))


@dataclass(frozen=True, eq=False)
class BandPowers(Magnitude, kind="feature.band-powers"):
    """The part of the mean of x^2 that lies in each band, without the bin at 0 Hz."""

    rate: float
    edges: tuple[float, ...]
    """In Hz, rising. A band includes its lower edge but not its upper one."""

    @staticmethod
    def parse(log: bool, context: Context, text: str | None) -> "BandPowers":
        """`text` is a number of equal bands, or edges such as `20-60-150`."""
        half = context.rate / 2
        usage = f"needs a number of bands up to {MAX_BANDS}, or rising edges in Hz, as in 20-60-90"
        try:
            edges = [DEFAULT_BANDS] if text is None else [float(part) for part in text.split("-")]
        except ValueError:
            raise ValueError(usage) from None
        if len(edges) == 1 and edges[0] in range(1, MAX_BANDS + 1):
            edges = np.linspace(0, half, int(edges[0]) + 1).tolist()
        if not 1 < len(edges) <= MAX_BANDS + 1 or not all(a < b for a, b in pairwise(edges)):
            raise ValueError(usage)
        if edges[-1] > half:
            raise ValueError(f"needs edges up to half the rate, {half:g} Hz")
        bands, length = BandPowers(log, context.rate, tuple(edges)), context.framing.length
        for (low, high), (first, stop) in zip(pairwise(edges), bands.bins(length), strict=True):
            if first >= stop:
                raise ValueError(
                    f"has no bin from {low:g} to {high:g} Hz, as they lie "
                    f"{context.rate / fft_size(length):.3g} Hz apart. Widen it or lengthen --window"
                )
        return bands

    @property
    def name(self) -> str:
        return "bands"

    @property
    def parts(self) -> list[str]:
        return [f"band-{low:g}-{high:g}" for low, high in pairwise(self.edges)]

    def bins(self, length: int) -> list[tuple[int, int]]:
        """Each band's first bin, and the bin after its last."""
        places = (round(edge * fft_size(length) / self.rate, 9) for edge in self.edges)
        return list(pairwise(max(1, math.ceil(place)) for place in places))

    def values(self, x: FloatArray) -> FloatArray:
        length = x.shape[2]
        power = _power(x) * (2 / (length * fft_size(length)))
        return np.stack([power[..., a:b].sum(axis=2) for a, b in self.bins(length)], axis=2)

    def floor(self, framing: Framing) -> float:
        return 4.0**-framing.fraction / framing.length
