"""From the recordings' unit to ADC counts."""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray, Int16Array
from emgedge.data.envelope import is_envelope
from emgedge.data.excerpts import excerpts
from emgedge.data.recording import Dataset
from emgedge.data.wording import listing
from emgedge.records import Record

logger = logging.getLogger(__name__)

USUAL_WIDTHS = (8, 10, 12, 14, 16)
HEADROOM = 2
"""Where the data chooses the range, this many times its peak fits."""
_FEWEST_COUNTS = 8
_NEAR_ZERO = 1 / 32
"""As a fraction of the range. A signal that rests below this touches the lower rail in use."""


@dataclass(frozen=True, eq=False)
class SourceAdc(Record, kind="pipeline.source-adc"):
    """The ADC that made the recordings. A recorded value is its count less `zero`."""

    bits: int
    zero: int
    fewest_bits: int | None = None
    """Only if `bits` is a guess: the narrowest usual width that holds the recordings."""
    baseline: float | None = None
    """The recordings' typical mean, by which a live source's counts show another width."""


@dataclass(frozen=True, eq=False)
class AdcScaling(Record, kind="pipeline.converter"):
    """counts = value * scale - offset. The ADC gives `low` to `high`."""

    low: int
    high: int
    scale: float = 1.0
    offset: int = 0
    source: SourceAdc | None = None
    """None if the recordings are not counts, and in a model of release 0.1.0."""
    rectified: bool | None = None
    """True if a channel rests just above zero, so that the lower rail is no fault."""

    @property
    def bits(self) -> int:
        return (self.high - self.low).bit_length()

    @property
    def fraction(self) -> int:
        """The fractional bits that remain in 16 bits for a bipolar signal."""
        return max(0, 15 - self.bits)

    def clamped(self, samples: Array) -> FloatArray:
        """The counts as the chip takes them: a model must learn with their rounding."""
        return np.clip(self.counts(samples), self.low, self.high).astype(np.float64)

    def counts(self, samples: Array) -> Int16Array:
        """Frames for the chip, which clamps them to the ADC's range itself."""
        rounded = np.floor(samples * np.float64(self.scale) + (0.5 - self.offset))
        frames: Int16Array = np.clip(rounded, -32768, 32767, out=rounded).astype(np.int16)
        return frames


def choose_adc_scaling(
    dataset: Dataset, bits: int | None, dropped: tuple[int, ...] = (), *, keeps_dc: bool = False
) -> AdcScaling:
    """Take integers as ADC counts, signed or unsigned, and give other values a round scale.

    The `dropped` channels are ignored. If the front end `keeps_dc`, zero stays where it is.
    """
    used = np.delete(np.arange(len(dataset.channels)), dropped) if dropped else slice(None)
    adc = _scaling(dataset, bits, used, keeps_dc)
    return replace(adc, rectified=_is_rectified(adc, dataset, used) or None)


def with_stated_source(adc: AdcScaling, dataset: Dataset) -> AdcScaling:
    """`adc` for a new wearer's recordings, which may come from another board."""
    if adc.source is None:
        return adc
    source = SourceAdc(dataset.adc.bits, dataset.adc.zero) if dataset.adc else adc.source
    filled = [r.samples for r in dataset.recordings if r.samples.size]
    return replace(adc, source=replace(source, baseline=_typical(filled, slice(None))))


def _scaling(dataset: Dataset, bits: int | None, used: Array | slice, keeps_dc: bool) -> AdcScaling:
    filled = [r.samples for r in dataset.recordings if r.samples.size]
    least = min(x[:, used].min().item() for x in filled)
    most = max(x[:, used].max().item() for x in filled)
    whole = all(x.dtype.kind in "iu" for x in filled)
    envelope = keeps_dc and is_envelope(dataset)
    if not whole or not _holds(_adc(16, signed=least < 0), least, most):
        if envelope:
            return _scaled(_adc(min(bits or 15, 15), signed=False), 0, max(-least, most))
        one_sided = least < most and (least > 0 or most < 0)
        middle = least / 2 + most / 2 if one_sided and not keeps_dc else 0
        adc = _scaled(_adc(bits or 16, signed=True), middle, max(middle - least, most - middle))
        _warn_if_coarse(adc, dataset, np.arange(len(dataset.channels))[used])
        return adc
    source = _source(dataset, bits, least, most, _typical(filled, used))
    if bits in (None, source.bits):
        adc = _counts_of(source.bits, source.zero)
    else:
        adc = _adc(bits, signed=least < 0)
    if envelope and adc.offset and least >= 0:  # centring would fold the envelope over
        adc = AdcScaling(0, adc.high, 1.0 if most <= adc.high else 0.5)
    if not _holds(adc, least, most):
        logger.warning(
            "%s: counts run from %d to %d, beyond %s. They are clamped.",
            *(dataset.source, least, most, f"--adc-bits {bits}" if bits else f"'{dataset.adc}'"),
        )
    return replace(adc, source=source)


def _source(dataset: Dataset, bits: int | None, least: int, most: int, typical: float) -> SourceAdc:
    """What the files state, or else what the user does, or else a guess."""
    if dataset.adc is not None:
        return SourceAdc(dataset.adc.bits, dataset.adc.zero, baseline=typical)
    signed, width = least < 0, bits or _width(least, most, typical)
    fewest = next(n for n in USUAL_WIDTHS if _holds(_adc(n, signed=signed), least, most))
    return SourceAdc(width, 1 << width - 1 if signed else 0, None if bits else fewest, typical)


def _is_rectified(adc: AdcScaling, dataset: Dataset, used: Array | slice) -> bool:
    """Whether a channel that moves is not negative, and is near zero in its quiet segments."""
    segments = np.array([x[:, used] for x in excerpts(dataset, 16, 256)], np.float64)
    if not len(segments):
        return False
    floor, top = np.quantile(segments, [0.01, 0.99], axis=(0, 1))
    rest = np.quantile(segments.mean(axis=1), 0.05, axis=0)
    one_sided = (floor >= -0.02 * top) & (floor < top / 4)
    span = 2**adc.source.bits if adc.source else (adc.high - adc.low) / adc.scale
    return bool(np.any(one_sided & (rest < _NEAR_ZERO * span)))


def _adc(bits: int, *, signed: bool) -> AdcScaling:
    return _counts_of(bits, 1 << bits - 1 if signed else 0)


def _counts_of(bits: int, zero: int) -> AdcScaling:
    """A frame is int16, so counts of 16 bits are centred."""
    if bits == 16:
        return AdcScaling(-32768, 32767, offset=32768 - zero)
    return AdcScaling(-zero, (1 << bits) - 1 - zero)


def _holds(adc: AdcScaling, least: float, most: float) -> bool:
    return (
        adc.low <= least * adc.scale - adc.offset and most * adc.scale - adc.offset < adc.high + 1
    )


def _typical(recordings: list[Array], channels: Array | slice) -> float:
    return float(np.median([x[:, channels].mean() for x in recordings]))


def _width(least: int, most: int, typical: float) -> int:
    """The narrowest usual ADC whose rails the counts touch, or that holds them with headroom.

    Unsigned counts that sit around mid-scale show their width as they are.
    """
    for bits in USUAL_WIDTHS:
        adc = _adc(bits, signed=least < 0)
        centred = least >= 0 and 0.35 < (typical - adc.offset - adc.low) / 2**bits < 0.65
        railed = most == adc.high or least == adc.low < 0
        headroom = 1 if centred or railed else HEADROOM
        if _holds(adc, least * headroom, most * headroom):
            return bits
    return 16


def _scaled(adc: AdcScaling, middle: float, peak: float) -> AdcScaling:
    """`adc` with a round scale that fits values up to `peak` away from `middle`, with headroom."""
    most = adc.high / (HEADROOM * peak) if peak > 1e-300 else 1.0
    decade = 10.0 ** math.floor(math.log10(most))
    scale = max((step * decade for step in (2, 5) if step * decade <= most), default=decade)
    return AdcScaling(adc.low, adc.high, scale, round(middle * scale))


def _warn_if_coarse(adc: AdcScaling, dataset: Dataset, channels: Array) -> None:
    """One scale and offset serve all channels, so an offset or a spike in one costs the others."""
    swings = np.array(
        [np.ptp(excerpt * adc.scale, axis=0) for excerpt in excerpts(dataset, 64, 256)]
    )
    loud = np.quantile(swings, 0.9, axis=0) if len(swings) else np.zeros(len(dataset.channels))
    if coarse := [dataset.channels[c] for c in channels if 0 < loud[c] < _FEWEST_COUNTS]:
        logger.warning(
            "%s: one count is %g, which leaves the signal in %s fewer than %d. Offsets or spikes "
            "take up the range; remove them from the recordings, or use --drop-channels.",
            *(dataset.source, 1 / adc.scale, listing(coarse), _FEWEST_COUNTS),
        )
