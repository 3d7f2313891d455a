"""Simulated disturbances of a recorded signal. Their sizes follow the signal's own level."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray

GAIN = 1.5
# The next four are multiples of the signal's level.
HUM_RMS = 1 / 6
LOOSE_RMS = 5.0
ARTEFACT_RMS = 2 / 3
SPIKE_HEIGHT = 4 / 3
DEAD_NOISE_COUNTS = 0.5
MAINS_ERROR_HZ = 0.05
ARTEFACT_HZ = (1.0, 8.0)
SPIKE_HZ = 49.6
"""A servo's nominal 50 pulses per second, from a clock that is not locked to the mains."""
_SECONDS_PER_FAULT = 5


@dataclass(frozen=True, eq=False)
class Signal:
    """Each method returns disturbed samples, in the unit of the recordings."""

    samples: FloatArray
    """(samples, channels)"""
    rate: float
    baseline: FloatArray
    """What each channel reads without any muscle activity: its DC offset, or 0 for an envelope."""
    used: list[int]
    """The channels that the model reads."""
    count: float
    """One ADC count."""
    envelope: bool
    mains: float
    seed: int

    @property
    def level(self) -> float:
        """The RMS of the median channel."""
        rms = np.sqrt(np.mean((self.samples - self.baseline)[:, self.used] ** 2, axis=0))
        return float(np.median(rms))

    def turned(self) -> FloatArray:
        """The armband is turned by one electrode. Each amplifier keeps its own offset."""
        return np.roll(self.samples - self.baseline, 1, axis=1) + self.baseline

    def with_gain(self) -> FloatArray:
        """The gains lie evenly between 1 / GAIN and GAIN on a log scale, in a random order."""
        steps = np.geomspace(1 / GAIN, GAIN, len(self.baseline))
        gains: FloatArray = self._random().permutation(steps)
        return gains * (self.samples - self.baseline) + self.baseline

    def with_dead_channel(self, channels: list[int] | None = None) -> FloatArray:
        """One channel after another is stuck at its baseline, with a little noise.

        `channels` are those that take turns; by default all in use.
        """
        return self._replaced(self._noise(DEAD_NOISE_COUNTS * self.count), channels or self.used)

    def with_loose_channel(self) -> FloatArray:
        """One channel after another has strong hum and some noise in place of the muscle."""
        level = self.level
        hum = 1.0 if self.envelope else self._hum(1)  # An envelope sensor rectifies the hum.
        return self._replaced(LOOSE_RMS * level * hum + self._noise(level / 10), self.used)

    def with_hum(self) -> FloatArray:
        """The mains frequency and its second and third harmonics, equally strong."""
        return self.samples + HUM_RMS * self.level * self._hum(3)[:, None]

    def with_artefact(self) -> FloatArray:
        """Band-limited noise of a few hertz, independent between the channels."""
        from scipy.signal import butter, sosfilt

        band = butter(2, ARTEFACT_HZ, "bandpass", fs=self.rate, output="sos")
        slow: FloatArray = sosfilt(band, self._random().standard_normal(self.samples.shape), axis=0)
        slow /= np.sqrt(np.mean(slow**2, axis=0))
        return self.samples + ARTEFACT_RMS * self.level * slow

    def with_spikes(self) -> FloatArray:
        """Pulses of one sample, on all channels at once."""
        pulses = np.diff(np.floor(SPIKE_HZ * self._seconds()), prepend=0) > 0
        spiked: FloatArray = self.samples + SPIKE_HEIGHT * self.level * pulses[:, None]
        return spiked

    def shuffled(self, spans: list[tuple[int, int]]) -> FloatArray:
        """Within each span, every channel in use gets the signal of another, chosen at random."""
        random, centred = self._random(), self.samples - self.baseline
        for start, stop in spans:
            order = random.permutation(self.used)
            centred[start:stop, order] = centred[start:stop, np.roll(order, 1)]
        return centred + self.baseline

    def _replaced(self, fault: FloatArray, among: list[int]) -> FloatArray:
        """The channels take equal turns. A short signal has time for only some of them."""
        turns = max(1, int(len(fault) / self.rate / _SECONDS_PER_FAULT))
        channels = self._random().permutation(among)[:turns]
        rows = np.arange(len(fault))
        columns = channels[rows * len(channels) // len(fault)]
        samples = self.samples.copy()
        samples[rows, columns] = self.baseline[columns] + fault
        return samples

    def _hum(self, harmonics: int) -> FloatArray:
        """Each harmonic has an RMS of 1. Those above half the rate alias."""
        hertz = (self.mains + MAINS_ERROR_HZ) * np.arange(1, harmonics + 1)
        cycles = self._seconds()[:, None] * hertz + self._random().uniform(size=harmonics)
        hum: FloatArray = np.sqrt(2) * np.sin(2 * np.pi * cycles).sum(axis=1)
        return hum

    def _noise(self, rms: float) -> FloatArray:
        return self._random().normal(0, rms, len(self.samples))

    def _seconds(self) -> Array:
        return np.arange(len(self.samples)) / self.rate

    def _random(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)
