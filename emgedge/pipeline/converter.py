"""From the recordings' unit to ADC counts."""

import logging
import math
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray, Int16Array
from emgedge.data.recording import Dataset
from emgedge.records import Record

log = logging.getLogger(__name__)

USUAL_WIDTHS = (8, 10, 12, 14, 16)
HEADROOM = 2
"""Where the data chooses the range, this many times its peak fits."""


@dataclass(frozen=True, eq=False)
class Converter(Record, kind="pipeline.converter"):
    """counts = value scale - offset. The ADC gives `low` to `high`."""

    low: int
    high: int
    scale: float = 1.0
    offset: int = 0

    @property
    def bits(self) -> int:
        return (self.high - self.low).bit_length()

    @property
    def fraction(self) -> int:
        """The bits below one count that 16 bits can spare for a signal that swings both ways."""
        return max(0, 15 - self.bits)

    def exact(self, samples: Array) -> FloatArray:
        """Counts within the ADC's range, not rounded."""
        return np.clip(samples * np.float64(self.scale) - self.offset, self.low, self.high)

    def counts(self, samples: Array) -> Int16Array:
        """Frames for the chip, which clamps them to the ADC's range itself."""
        rounded = np.floor(samples * np.float64(self.scale) + (0.5 - self.offset))
        frames: Int16Array = np.clip(rounded, -32768, 32767, out=rounded).astype(np.int16)
        return frames


def choose_converter(
    dataset: Dataset, bits: int | None, dropped: tuple[int, ...] = ()
) -> Converter:
    """Integers are counts, signed or unsigned. Anything else gets a round scale.

    The `dropped` channels have no say.
    """
    filled = [r.samples for r in dataset.recordings if r.samples.size]
    used = np.delete(np.arange(len(dataset.channels)), dropped) if dropped else slice(None)
    least = min(x[:, used].min().item() for x in filled)
    most = max(x[:, used].max().item() for x in filled)
    whole = all(x.dtype.kind in "iu" for x in filled)
    if not whole or not _holds(_adc(16, signed=least < 0), least, most):
        return _scaled(max(-least, most), bits or 16)
    adc = _adc(bits or _width(least, most), signed=least < 0)
    if not _holds(adc, least, most):
        log.warning(
            "%s: counts run from %d to %d, beyond --adc-bits %d. They are clamped.",
            *(dataset.source, least, most, adc.bits),
        )
    return adc


def _adc(bits: int, *, signed: bool) -> Converter:
    half = 1 << (bits - 1)
    if signed:
        return Converter(-half, half - 1)
    # A frame is int16, so unsigned counts of 16 bits are centred.
    return Converter(-half, half - 1, offset=half) if bits == 16 else Converter(0, 2 * half - 1)


def _holds(adc: Converter, least: float, most: float) -> bool:
    return adc.low <= least - adc.offset and most - adc.offset <= adc.high


def _width(least: int, most: int) -> int:
    """The narrowest usual ADC whose rails the counts touch, or that holds them with headroom.

    Unsigned counts that sit around mid-scale show their width as they are.
    """
    for bits in USUAL_WIDTHS:
        adc = _adc(bits, signed=least < 0)
        centred = least > most / 8
        railed = most == adc.high or least == adc.low < 0
        room = 1 if centred or railed else HEADROOM
        if _holds(adc, least * room, most * room):
            return bits
    return 16


def _scaled(peak: float, bits: int) -> Converter:
    adc = _adc(bits, signed=True)
    most = adc.high / (HEADROOM * peak) if peak > 1e-300 else 1.0
    decade = 10.0 ** math.floor(math.log10(most))
    scale = max((step * decade for step in (2, 5) if step * decade <= most), default=decade)
    return Converter(adc.low, adc.high, scale)
