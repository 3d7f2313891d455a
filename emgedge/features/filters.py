"""Causal preprocessing filters: DC removal, Butterworth band-pass, mains notches, decimation."""

import math
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.errors import EmgedgeError
from emgedge.records import Record

DC_CORNER_HZ = 4.0
NOTCH_WIDTH_HZ = 4.0
WIDEST_NOTCH_HZ = 12.0
DEFAULT_HARMONICS = 3
ANTI_ALIAS_FRACTION = 0.4
"""The cut-off of the anti-aliasing filter, as a fraction of the new rate."""
LOWEST_CORNER = 2e-5
"""As a fraction of the rate. Below it a section's coefficients lose too many bits."""
HIGHEST_CORNER = 0.495


@dataclass(frozen=True, eq=False)
class Section(Record, kind="feature.section"):
    """The bilinear transform of a second-order low-pass, high-pass or notch."""

    response: str
    frequency: float
    """As a fraction of the sample rate."""
    damping: float
    """1 / Q"""

    def apply(self, x: FloatArray) -> FloatArray:
        g, k = math.tan(math.pi * self.frequency), self.damping
        low, high = g * g * np.array([1, 2, 1]), np.array([1, -2, 1])
        numerator = {"low-pass": low, "high-pass": high, "notch": low + high}[self.response]
        return _filter(numerator, low + high + g * k * np.array([1, 0, -1]), x)


@dataclass(frozen=True, eq=False)
class Filters(Record, kind="feature.filters"):
    dc_shift: int = 0
    """DC removal: y = x - mean, then mean += y / 2^dc_shift, from the first sample. 0 for none."""
    sections: tuple[Section, ...] = ()
    decimate: int = 1
    """The decimation factor. The last sample of each group is kept."""

    def apply(self, x: FloatArray) -> FloatArray:
        if self.dc_shift:
            x = _filter(np.array([1, -1]), np.array([1, 2.0**-self.dc_shift - 1]), x - x[..., :1])
        for section in self.sections:
            x = section.apply(x)
        return x[..., self.decimate - 1 :: self.decimate]


def butterworth(response: str, hertz: float, rate: float, order: int = 2) -> tuple[Section, ...]:
    """The sections of a filter of even order."""
    _check_corner(hertz, rate, f"a {response} filter")
    angles = [math.pi * (2 * i + 1) / (2 * order) for i in range(order // 2)]
    return tuple(Section(response, hertz / rate, 2 * math.cos(angle)) for angle in angles)


def notch(hertz: float, rate: float, width_hz: float = NOTCH_WIDTH_HZ) -> Section:
    _check_corner(hertz, rate, "a notch")
    g, width = math.tan(math.pi * hertz / rate), math.tan(math.pi * width_hz / rate)
    damping = width * (1 + g * g) / g
    if not 0 < damping < 2:
        raise EmgedgeError(
            f"a notch at {hertz:g} Hz is too near 0 or half the rate of {rate:g} Hz."
        )
    return Section("notch", hertz / rate, damping)


def mains_notches(mains: float, rate: float, harmonics: int) -> list[Section]:
    """A section for each multiple of `mains` up to `harmonics`, at the place to which it aliases.

    An error in the mains frequency grows with the multiple, so the notches widen with it. No notch
    fits at half the rate, but a low-pass has its zeros there. A harmonic needs no section if it
    falls into an earlier notch, and gets none near 0 Hz, which is left to DC removal.
    """
    sections, removed = [notch(mains, rate)], [mains]
    for multiple in range(2, harmonics + 1):
        hertz = abs(math.remainder(multiple * mains, rate))
        width = min(multiple * NOTCH_WIDTH_HZ, WIDEST_NOTCH_HZ, rate / 8)
        margin = max(0.6 * width, LOWEST_CORNER * rate)
        if hertz < margin or any(abs(hertz - other) < NOTCH_WIDTH_HZ / 4 for other in removed):
            continue
        if hertz < min(rate / 2 - margin, HIGHEST_CORNER * rate):
            sections.append(notch(hertz, rate, width))
        else:
            sections += butterworth("low-pass", min(rate / 2 - margin, HIGHEST_CORNER * rate), rate)
        removed.append(hertz)
    return sections


def design_filters(
    rate: float,
    *,
    dc_removal: bool,
    bandpass: str | None,
    mains: float | None,
    decimate: int,
    harmonics: int | None = None,
) -> Filters:
    sections: list[Section] = []
    if bandpass is not None:
        low, high = _band_edges(bandpass)
        sections += butterworth("high-pass", low, rate) + butterworth("low-pass", high, rate)
    if mains is not None:
        sections += mains_notches(mains, rate, harmonics or DEFAULT_HARMONICS)
    elif harmonics is not None:
        raise EmgedgeError("--harmonics needs the mains frequency. Add --notch 50 or --notch 60.")
    if decimate > 1:
        sections += butterworth("low-pass", ANTI_ALIAS_FRACTION * rate / decimate, rate, order=4)
    shift = min(max(round(math.log2(rate / (2 * math.pi * DC_CORNER_HZ))), 2), 14)
    return Filters(shift if dc_removal else 0, tuple(sections), decimate)


def _filter(numerator: FloatArray, denominator: FloatArray, x: FloatArray) -> FloatArray:
    from scipy.signal import lfilter

    y: FloatArray = lfilter(numerator, denominator, x) if x.size else x
    return y


def _check_corner(hertz: float, rate: float, what: str) -> None:
    if not LOWEST_CORNER * rate <= hertz <= HIGHEST_CORNER * rate:
        raise EmgedgeError(
            f"{what} at {hertz:g} Hz is not possible at a rate of {rate:g} Hz. "
            f"Choose from {LOWEST_CORNER * rate:g} to {HIGHEST_CORNER * rate:g} Hz."
        )


def _band_edges(text: str) -> tuple[float, float]:
    try:
        low, high = (float(edge) for edge in text.replace("-", ",").replace(":", ",").split(","))
    except ValueError:
        low = high = math.nan
    if not low < high:
        raise EmgedgeError(f"--bandpass '{text}' needs two rising edges in Hz, such as 20,450.")
    return low, high
