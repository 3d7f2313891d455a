"""Simulated surface EMG, for trying the tools without recordings.

Electrodes ring a forearm. A gesture activates the muscles on one side of it and, less, their
antagonists. Each channel is Gaussian noise with the spectrum of Shwedyk, Balasubramanian and Scott,

    P(f) = fh^4 f^2 / ((f^2 + fl^2) (f^2 + fh^2)^2),

whose corners fl and fh depend on the gesture. It says nothing about accuracy on real muscles.
"""

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.data.recording import Dataset, Recording
from emgedge.data.wording import natural_order
from emgedge.errors import EmgedgeError

_GESTURES = ("rest", "fist", "open", "flex", "extend", "pinch", "point", "pronate", "supinate")
_FULL_SCALE = 2048
_MAINS_HZ = 50.0
# Standard deviations and amplitudes, in counts.
_CONTRACTION = 170.0
_RESTING_TONE = 7.0
_AMPLIFIER_NOISE = 3.0
_HUM = 4.0
_OFFSET = 20.0
# Standard deviations of logarithms: how much one repetition differs from the next.
_EFFORT_SPREAD = 0.25
_CHANNEL_SPREAD = 0.25
_CORNER_SPREAD = 0.12
_MODULATION_DEPTH = 0.2


def simulate(
    *,
    channels: int = 4,
    classes: int = 5,
    repetitions: int = 8,
    seconds: float = 2.0,
    rate: float = 1000.0,
    seed: int = 0,
) -> Dataset:
    """Simulate surface EMG, for trying the tools. It says nothing about accuracy on real muscles.

    Args:
        channels: The number of electrodes around the forearm.
        classes: The number of classes, one of which is rest.
        repetitions: The number of recordings per class.
        seconds: The duration of each recording.
        rate: The sampling rate in Hz.
        seed: The seed of the random generator. Equal arguments give equal samples.

    Returns:
        One recording per class and repetition, in signed 12-bit ADC counts.
    """
    if min(channels, classes, repetitions) < 1 or not (rate > 0 and 1.5 <= seconds * rate < np.inf):
        raise EmgedgeError(
            "the simulator needs at least one channel, class and repetition, and two samples."
        )
    length = round(seconds * rate)
    names = [*_GESTURES, *(f"gesture{n}" for n in range(len(_GESTURES), classes))][:classes]
    labels = tuple(natural_order(names))
    random = np.random.default_rng(seed)
    levels = _levels(random, classes, channels)
    corners = min(120.0, rate / 5) * random.lognormal(0, 0.15, (classes, channels))
    offsets = random.normal(0, _OFFSET, channels)
    hum = _HUM * random.uniform(0.3, 1, channels)
    time = np.arange(length)[:, None] / rate
    recordings = []
    for repetition in range(repetitions):
        for name, level, corner in zip(names, levels, corners, strict=True):
            signal = _contraction(random, level, corner, time, rate)
            signal += hum * np.sin(2 * np.pi * (_MAINS_HZ * time + random.uniform()))
            signal += random.normal(offsets, _AMPLIFIER_NOISE, signal.shape)
            recordings.append(
                Recording(
                    name=f"simulated {name} {repetition + 1}",
                    samples=np.clip(signal.round(), -_FULL_SCALE, _FULL_SCALE - 1).astype(np.int16),
                    labels=np.full(length, labels.index(name), np.int32),
                    repetitions=np.full(length, repetition, np.int32),
                    fields={"label": name, "rep": str(repetition + 1)},
                )
            )
    return Dataset(
        recordings=tuple(recordings),
        rate=float(rate),
        channels=tuple(f"ch{n}" for n in range(channels)),
        labels=labels,
        source="simulated EMG",
        simulated=True,
    )


def _levels(random: np.random.Generator, classes: int, channels: int) -> FloatArray:
    """The standard deviation of each class on each channel; the first class is rest."""
    electrodes = np.arange(channels) / channels
    muscles = (np.arange(classes - 1)[:, None] + random.uniform()) / max(classes - 1, 1)
    nearness = np.cos(2 * np.pi * (electrodes - muscles))
    pickup = 0.25 + np.exp(1.2 * (nearness - 1)) + 0.3 * np.exp(-1.2 * (nearness + 1))
    active = _CONTRACTION * pickup * random.lognormal(0, 0.15, pickup.shape)
    return np.vstack([np.full(channels, _RESTING_TONE), active])


def _contraction(
    random: np.random.Generator,
    level: FloatArray,
    corner: FloatArray,
    time: FloatArray,
    rate: float,
) -> FloatArray:
    """Shaped noise whose amplitude differs between repetitions and varies slowly within one."""
    length, channels = len(time), len(level)
    high = corner * random.lognormal(0, _CORNER_SPREAD, channels)
    f = np.fft.rfftfreq(length, 1 / rate)[:, None]
    gain = high**2 * f / (np.hypot(f, high / 2) * (f**2 + high**2))
    white = np.fft.rfft(random.standard_normal((length, channels)), axis=0)
    noise = np.fft.irfft(white * gain, length, axis=0) / np.sqrt(np.mean(gain**2, axis=0))
    effort = random.lognormal(0, _EFFORT_SPREAD) * random.lognormal(0, _CHANNEL_SPREAD, channels)
    modulation = np.sin(2 * np.pi * (random.uniform(0.3, 1.2) * time + random.uniform()))
    signal: FloatArray = noise * level * effort * np.exp(_MODULATION_DEPTH * modulation)
    return signal
