"""Signal quality checks: flat lines, clipping, mains hum, DC offset and duplicate recordings."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.data.excerpts import excerpts
from emgedge.data.recording import Dataset

_MAINS_HZ = (50, 60)
_HUM_FRACTION = 0.1
_CLIPPED_FRACTION = 0.001
_FEWEST_CLIPPED = 5
_OFFSET_OVER_RMS = 1.0
_SECONDS_JUDGED = 128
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
    """One row of measurements per channel, with the checks that it fails under `problems`.

    An envelope has an offset by nature, and may rest on its lowest value.
    """
    hum, mains = _hum(dataset)
    rows = []
    for index, name in enumerate(dataset.channels):
        parts = [recording.samples[:, index] for recording in dataset.recordings]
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
            "offset": not envelope and rms > 0 and abs(offset) > _OFFSET_OVER_RMS * rms,
        }
        rows.append(
            {
                "channel": name,
                "offset": offset,
                "rms": rms,
                "flat_recordings": flat,
                "clipped": clipped,
                "hum": float(hum[index]),
                "mains": int(mains[index]) if problems["hum"] else None,
                "problems": [problem for problem, found in problems.items() if found],
            }
        )
    return rows


def mains_hum(dataset: Dataset, channels: list[int]) -> Hum | None:
    """The strongest hum in these channels, if it matters."""
    hertz, power = _spectrum(dataset)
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
    hertz, power = _spectrum(dataset)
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


def _neighbour_count(values: FloatArray, rail: float) -> int:
    """How often the value nearest to `rail`, other than `rail` itself, occurs."""
    others = values[values != rail]
    nearest = others.max() if rail > others[0] else others.min()
    return int(np.count_nonzero(others == nearest))


def _hum(dataset: Dataset) -> tuple[FloatArray, FloatArray]:
    """Per channel, the fraction of the power that is mains hum, and the mains frequency."""
    hertz, power = _spectrum(dataset)
    fractions = np.array([_line(hertz, power, mains) for mains in _MAINS_HZ])
    return fractions.max(axis=0), np.array(_MAINS_HZ, np.float64)[fractions.argmax(axis=0)]


def _spectrum(dataset: Dataset) -> tuple[FloatArray, FloatArray]:
    """The frequencies, and the power as (frequencies, channels) in an arbitrary unit."""
    longest = max(len(recording.samples) for recording in dataset.recordings)
    length = max(1, min(round(dataset.rate), longest))
    hertz = np.fft.rfftfreq(length, 1 / dataset.rate).astype(np.float64)
    power = np.zeros((len(hertz), len(dataset.channels)))
    if length >= dataset.rate / 2:  # in less than half a second, 50 and 60 Hz run together
        peak = max(
            float(np.abs(r.samples[:length], dtype=np.float64).max()) for r in dataset.recordings
        )
        for segment in excerpts(dataset, length, _SECONDS_JUDGED):
            scaled = segment / (peak or 1.0)
            centred = (scaled - scaled.mean(axis=0)) * np.hanning(length)[:, None]
            power += np.abs(np.fft.rfft(centred, axis=0)) ** 2
    return hertz, power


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
