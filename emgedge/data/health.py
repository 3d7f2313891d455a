"""Signal quality checks: flat lines, clipping, mains hum, DC offset, spikes and duplicates."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.recording import Dataset
from emgedge.data.spectrum import power_spectrum
from emgedge.data.spikes import find_spikes
from emgedge.data.stated_adc import StatedAdc

_MAINS_HZ = (50, 60)
_HUM_FRACTION = 0.1
_CLIPPED_FRACTION = 0.001
_FEWEST_CLIPPED = 5
_OFFSET_OVER_RMS = 2.0
_NEAR_RAIL = 0.1
_USUAL_ADC_BITS = (10, 12, 16, 24)
_HIGHEST_HARMONIC = 10
_HARMONIC_FRACTION = 0.02
_SLOW_HZ = (2, 20)
_SLOW_FRACTION = 1 / 3


@dataclass(frozen=True)
class Hum:
    """Mains hum in the channel that has the most."""

    channel: str
    mains: int
    fraction: float
    """Of the channel's power, in all the harmonics together."""
    highest: int
    """The highest multiple of the mains frequency that matters."""


def channel_health(dataset: Dataset, *, envelope: bool) -> list[dict[str, Any]]:
    """The `signal_health` of a data set, with the name of each `channel`."""
    rows = signal_health(_signals(dataset), dataset.rate, envelope=envelope, adc=dataset.adc)
    return [{"channel": name} | row for name, row in zip(dataset.channels, rows, strict=True)]


def signal_health(
    signals: Array | Sequence[Array],
    rate: float,
    *,
    envelope: bool = False,
    adc: StatedAdc | None = None,
) -> list[dict[str, Any]]:
    """One row of measurements per channel, with the checks that it fails under `problems`.

    `signals` is an array of (samples, channels), or one for each recording. An envelope has an
    offset by nature, and may rest on its lowest value.
    """
    signals = [signals] if isinstance(signals, np.ndarray) else signals
    hum, mains = _hum(signals, rate)
    rails_of_adc = _adc_range(signals, adc)
    rows = []
    for index in range(signals[0].shape[1]):
        parts = [signal[:, index] for signal in signals]
        spikes, largest_spike = find_spikes(parts, rate)
        flat = sum(bool(part.min() == part.max()) for part in parts if len(part) > 1)
        values = np.concatenate(parts, dtype=np.float64)
        low, high = float(values.min()), float(values.max())
        rails = [] if low == high else [high] if envelope else [low, high]
        # A rail collects more samples than the values just inside it do.
        on_rails = [np.count_nonzero(values == rail) for rail in rails]
        clipped = sum(
            count
            for rail, count in zip(rails, on_rails, strict=True)
            if count >= _FEWEST_CLIPPED and count > _neighbour_count(values, rail)
        ) / len(values)
        peak = max(-low, high) or 1.0
        values /= peak  # squares of very large numbers would overflow
        offset, rms = float(values.mean()) * peak, float(values.std()) * peak
        problems = {
            "flat": flat > 0,
            "clipped": clipped >= _CLIPPED_FRACTION,
            "hum": hum[index] >= _HUM_FRACTION,
            "offset": not envelope and _is_near_a_rail(offset, rms, rails_of_adc),
            "spikes": spikes > 0,
        }
        rows.append(
            {
                "offset": offset,
                "rms": rms,
                "flat_recordings": flat,
                "clipped": clipped,
                "hum": float(hum[index]),
                "mains": int(mains[index]) if problems["hum"] else None,
                "spikes": spikes,
                "largest_spike": largest_spike,
                "problems": [problem for problem, found in problems.items() if found],
            }
        )
    return rows


def mains_hum(dataset: Dataset, channels: list[int]) -> Hum | None:
    """The strongest hum in these channels, if it matters."""
    hertz, power = _spectrum(_signals(dataset), dataset.rate)
    multiples = range(1, _HIGHEST_HARMONIC + 1)
    # (mains frequencies, harmonics, channels)
    lines = np.array(
        [[_line(hertz, power[:, channels], k * mains) for k in multiples] for mains in _MAINS_HZ]
    )
    totals = lines.sum(axis=1)
    which, channel = np.unravel_index(totals.argmax(), totals.shape)
    if totals[which, channel] < _HUM_FRACTION:
        return None
    highest = 1 + np.flatnonzero(lines[which, :, channel] >= _HARMONIC_FRACTION).max(initial=0)
    name = dataset.channels[channels[channel]]
    return Hum(name, _MAINS_HZ[which], float(totals[which, channel]), int(highest))


def slow_power(dataset: Dataset, channels: list[int]) -> tuple[str, float] | None:
    """The channel with the largest fraction of its power below 20 Hz, if that is too much for EMG.

    Power below 2 Hz does not count, since DC removal takes it. At a low rate EMG aliases to a flat
    spectrum, so the fraction must also be twice that of white noise.
    """
    hertz, power = _spectrum(_signals(dataset), dataset.rate)
    low, high = _SLOW_HZ
    slow = power[(hertz >= low) & (hertz < high)].sum(axis=0)
    fractions = (slow / np.maximum(power[hertz >= low].sum(axis=0), 1e-20))[channels]
    if fractions.max() < max(_SLOW_FRACTION, 2 * high / (dataset.rate / 2)):
        return None
    return dataset.channels[channels[fractions.argmax()]], float(fractions.max())


def duplicates(dataset: Dataset) -> list[list[str]]:
    """Groups of recordings with the same samples, whatever their names and formats."""
    groups = defaultdict(list)
    for recording in dataset.recordings:
        digest = hashlib.sha256(np.ascontiguousarray(recording.samples).data).digest()
        groups[digest].append(recording.name)
    return [names for names in groups.values() if len(names) > 1]


def _signals(dataset: Dataset) -> list[Array]:
    return [recording.samples for recording in dataset.recordings]


def _adc_range(signals: Sequence[Array], adc: StatedAdc | None) -> tuple[int, int, bool] | None:
    """The lowest and highest count and whether they are stated, or None if nothing tells them."""
    if adc:
        return -adc.zero, 2**adc.bits - 1 - adc.zero, True
    signals = [signal for signal in signals if signal.size]
    if any(x.min() < 0 or (x.dtype.kind == "f" and (x != np.rint(x)).any()) for x in signals):
        return None
    highest = max(float(signal.max()) for signal in signals)
    return next(((0, 2**bits - 1, False) for bits in _USUAL_ADC_BITS if highest < 2**bits), None)


def _is_near_a_rail(offset: float, rms: float, rails: tuple[int, int, bool] | None) -> bool:
    """DC removal takes any offset away, so one matters only if it leaves the signal no headroom.

    A guessed range may be too wide for a low bias, so only its upper rail counts. A rectified
    signal lies near the lower rail by nature, but within twice its RMS.
    """
    if rails is None or rms == 0:
        return False
    low, high, stated = rails
    margin = _NEAR_RAIL * (high - low)
    return high - offset < margin or (stated and _OFFSET_OVER_RMS * rms < offset - low < margin)


def _neighbour_count(values: FloatArray, rail: float) -> int:
    """How often the value nearest to `rail`, other than `rail` itself, occurs."""
    others = values[values != rail]
    nearest = others.max() if rail > others[0] else others.min()
    return int(np.count_nonzero(others == nearest))


def _hum(signals: Sequence[Array], rate: float) -> tuple[FloatArray, FloatArray]:
    """Per channel, the fraction of the power that is mains hum, and the mains frequency."""
    hertz, power = _spectrum(signals, rate)
    fractions = np.array([_line(hertz, power, mains) for mains in _MAINS_HZ])
    return fractions.max(axis=0), np.array(_MAINS_HZ, np.float64)[fractions.argmax(axis=0)]


def _spectrum(signals: Sequence[Array], rate: float) -> tuple[FloatArray, FloatArray]:
    """The frequencies, and the power as (frequencies, channels) relative to the highest."""
    hertz, power = power_spectrum(signals, rate)
    if max(map(len, signals)) < rate / 2:  # in less than half a second, 50 and 60 Hz run together
        return hertz, np.zeros_like(power)
    return hertz, power / (power.max() or 1.0)


def _line(hertz: FloatArray, power: FloatArray, centre: float) -> FloatArray:
    """Per channel, the fraction of the power in a line at `centre` that stands out threefold."""
    width = 1.6 * hertz[1] if len(hertz) > 1 else np.inf
    if centre + width >= hertz[-1] or not power.any():
        return np.zeros(power.shape[1])
    distance = np.abs(hertz - centre)
    line, around = distance <= width, (distance > width) & (distance <= width + 6)
    level, within = line.sum() * np.median(power[around], axis=0), power[line].sum(axis=0)
    excess = np.where(within > 3 * level, within - level, 0)
    fractions: FloatArray = excess / np.maximum(power.sum(axis=0), 1e-20)
    return fractions
