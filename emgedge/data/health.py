"""Signal quality checks: flat lines, clipping, mains hum, DC offset and duplicate recordings."""

import hashlib
from collections import defaultdict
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
    longest = max(len(recording.samples) for recording in dataset.recordings)
    length = max(1, min(round(dataset.rate), longest))
    hertz = np.fft.rfftfreq(length, 1 / dataset.rate)
    fractions = np.zeros((len(_MAINS_HZ), len(dataset.channels)))
    if length >= dataset.rate / 2:  # in less than half a second, 50 and 60 Hz run together
        power = np.zeros((len(hertz), len(dataset.channels)))
        peak = max(
            float(np.abs(r.samples[:length], dtype=np.float64).max()) for r in dataset.recordings
        )
        for segment in excerpts(dataset, length, _SECONDS_JUDGED):
            scaled = segment / (peak or 1.0)
            centred = (scaled - scaled.mean(axis=0)) * np.hanning(length)[:, None]
            power += np.abs(np.fft.rfft(centred, axis=0)) ** 2
        width = 1.6 * dataset.rate / length
        for row, mains in zip(fractions, _MAINS_HZ, strict=True):
            distance = np.abs(hertz - mains)
            line, around = distance <= width, (distance > width) & (distance <= width + 6)
            if mains + width < hertz[-1]:
                level = line.sum() * np.median(power[around], axis=0)
                excess = np.where(
                    power[line].sum(axis=0) > 3 * level, power[line].sum(axis=0) - level, 0
                )
                row[:] = excess / np.maximum(power.sum(axis=0), 1e-20)
    return fractions.max(axis=0), np.array(_MAINS_HZ, np.float64)[fractions.argmax(axis=0)]
