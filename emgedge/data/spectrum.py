"""The power spectral density of each channel, by Welch's method."""

from collections.abc import Sequence

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.excerpts import segments

_MOST_SEGMENTS = 128


def power_spectrum(
    signals: Array | Sequence[Array], rate: float, seconds: float = 1.0
) -> tuple[FloatArray, FloatArray]:
    """The frequencies, and the density as (frequencies, channels) in squared units per Hz.

    `signals` is an array of (samples, channels), or several that are not contiguous. The mean is
    over evenly spaced segments of `seconds`, or of the longest signal if that is shorter, each
    with its offset removed and a Hann window applied.
    """
    signals = [signals] if isinstance(signals, np.ndarray) else signals
    length = max(1, min(round(seconds * rate), max(map(len, signals))))
    hertz = np.fft.rfftfreq(length, 1 / rate).astype(np.float64)
    window = np.hanning(length + 1)[:-1, None] if length > 1 else np.ones((1, 1))
    power, count = np.zeros((len(hertz), signals[0].shape[1])), 0
    for segment in segments(signals, length, _MOST_SEGMENTS):
        values = np.clip(segment.astype(np.float64), -1e100, 1e100)  # so that squares are finite
        power += np.abs(np.fft.rfft((values - values.mean(axis=0)) * window, axis=0)) ** 2
        count += 1
    power[1 : (length + 1) // 2] *= 2  # the negative frequencies
    return hertz, power / (max(count, 1) * rate * np.square(window).sum())
