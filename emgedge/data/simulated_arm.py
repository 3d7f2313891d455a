"""A simulated forearm under an armband, whose signal is made as it is needed.

Each muscle is Gaussian noise with the spectrum that `simulator.py` gives. An electrode picks up
each muscle by its distance round the limb, so a turned armband sees new mixtures, not copies of
other channels. More effort also recruits the other muscles, and every activation wanders slowly.
It says nothing about accuracy on real muscles.
"""

import numpy as np
from scipy import signal

from emgedge.arrays import Array, FloatArray
from emgedge.data.recording import Dataset, Recording
from emgedge.data.stated_adc import StatedAdc
from emgedge.data.wording import natural_order

NAME = "the simulated arm"
RATE = 1000.0
CHANNELS = tuple(f"ch{n}" for n in range(8))
ADC = StatedAdc(bits=12, zero=2048)
REST = "rest"

_MUSCLES = np.array([0.3, 1.4, 2.6, 3.9, 5.0, 6.0, 7.1])
"""Where three flexors, three extensors and the brachioradialis lie, in electrodes."""
GESTURES = {
    REST: (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    "fist": (0.5, 1.0, 0.7, 0.45, 0.15, 0.6, 0.2),
    "open": (0.1, 0.1, 0.45, 0.5, 1.0, 0.2, 0.1),
    "flex": (1.0, 0.35, 0.8, 0.1, 0.08, 0.08, 0.2),
    "extend": (0.08, 0.08, 0.1, 0.8, 0.5, 1.0, 0.4),
    "pinch": (0.1, 0.7, 0.1, 0.1, 0.5, 0.1, 0.1),
    "supinate": (0.15, 0.05, 0.05, 0.6, 0.05, 0.1, 1.0),
}
"""The activation of each muscle at the usual effort."""

_LOW_HZ, _HIGH_HZ, _MAINS_HZ = 60.0, 120.0, 50.0
_PICKUP_WIDTH = 0.6
"""The distance in electrodes at which a muscle's amplitude has halved."""
_RECRUITMENT = 0.06
"""What every muscle's activation gains at twice the usual effort."""
_RISE_SECONDS, _WANDER_SECONDS = 0.04, 0.7
_WANDER = 0.15
"""The standard deviation of the logarithm of an activation."""
# Standard deviations and amplitudes, in counts.
_CONTRACTION, _RESTING_TONE, _AMPLIFIER_NOISE, _OFFSET = 170.0, 7.0, 3.0, 20.0
_HUM, _LOOSE_HUM = 2.0, 400.0


class SimulatedArm:
    """Its public attributes may change between calls of `frames`."""

    def __init__(self, seed: int) -> None:
        self.gesture = REST
        self.effort = 1.0
        """Relative to the usual effort."""
        self.fraction = 1.0
        """How much of that effort the arm makes now, as it follows a moving target."""
        self.turn = 0.0
        """In electrodes; a positive turn moves each muscle's signal towards higher channels."""
        self.faults: dict[str, str] = {}
        """`dead` or `loose`, by channel."""
        self.elapsed = 0
        """The number of frames so far."""
        self._random = np.random.default_rng(seed)
        self._offsets = self._random.normal(0, _OFFSET, len(CHANNELS))
        low, high = 2 * np.pi * _LOW_HZ, 2 * np.pi * _HIGH_HZ
        self._spectrum = _Filter(*signal.bilinear([1, 0], np.poly([-low, -high, -high]), RATE))
        self._rise, self._wander = _smoothing(_RISE_SECONDS), _smoothing(_WANDER_SECONDS)

    def frames(self, count: int) -> Array:
        """The next (count, channels) signed ADC counts."""
        muscles = self._spectrum.noise(self._random, count) * self._amplitudes(count)
        ring = len(CHANNELS)
        apart = (np.arange(ring) - self.turn - _MUSCLES[:, None] + ring / 2) % ring - ring / 2
        emg = muscles @ (1 / (1 + (apart / _PICKUP_WIDTH) ** 2))
        mains = np.sin(2 * np.pi * _MAINS_HZ * (self.elapsed + np.arange(count)) / RATE)
        samples = emg + _HUM * mains[:, None] + self._random.normal(0, _AMPLIFIER_NOISE, emg.shape)
        for name, fault in self.faults.items():
            channel = CHANNELS.index(name)
            samples[:, channel] = (
                emg[:, channel] / 2 + _LOOSE_HUM * mains if fault == "loose" else 0
            )
        self.elapsed += count
        counts: Array = np.clip((samples + self._offsets).round(), -ADC.zero, ADC.zero - 1)
        return counts.astype(np.int16)

    def _amplitudes(self, count: int) -> FloatArray:
        wanted = self.effort * np.array(GESTURES[self.gesture])
        if self.gesture != REST:
            wanted += _RECRUITMENT * max(self.effort - 1, 0)
        activation = self._rise.apply(np.tile(self.fraction * wanted, (count, 1)))
        wander = np.exp(_WANDER * self._wander.noise(self._random, count))
        return (_RESTING_TONE + _CONTRACTION * activation) * wander


def record_arm(gestures: tuple[str, ...], repetitions: int, seconds: float, seed: int) -> Dataset:
    """Each gesture at about the usual effort, with a straight armband and good electrodes."""
    arm, random = SimulatedArm(seed), np.random.default_rng([seed, 1])
    labels, length = tuple(natural_order(gestures)), round(seconds * RATE)
    recordings = []
    for repetition in range(repetitions):
        for gesture in gestures:
            arm.gesture, arm.effort = gesture, random.lognormal(0, 0.15)
            arm.frames(round(10 * _RISE_SECONDS * RATE))
            recordings.append(
                Recording(
                    name=f"simulated {gesture} {repetition + 1}",
                    samples=arm.frames(length),
                    labels=np.full(length, labels.index(gesture), np.int32),
                    repetitions=np.full(length, repetition, np.int32),
                )
            )
    return Dataset(tuple(recordings), RATE, CHANNELS, labels, NAME, simulated=True, adc=ADC)


class _Filter:
    """One linear filter per muscle, which keeps its state between blocks."""

    def __init__(self, b: FloatArray, a: FloatArray) -> None:
        self._b, self._a = b, a
        self._state = np.zeros((max(len(a), len(b)) - 1, len(_MUSCLES)))
        response = signal.lfilter(b, a, signal.unit_impulse(round(10 * RATE)))
        self._noise_gain = float(np.linalg.norm(response))

    def apply(self, x: FloatArray) -> FloatArray:
        y: FloatArray
        y, self._state = signal.lfilter(self._b, self._a, x, axis=0, zi=self._state)
        return y

    def noise(self, random: np.random.Generator, count: int) -> FloatArray:
        """Filtered Gaussian noise of unit variance."""
        return self.apply(random.standard_normal((count, len(_MUSCLES))) / self._noise_gain)


def _smoothing(seconds: float) -> _Filter:
    keep = np.exp(-1 / (seconds * RATE))
    return _Filter(np.array([1 - keep]), np.array([1, -keep]))
