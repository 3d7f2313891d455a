"""What the page draws of the signal: a waveform of few points, and each channel's health."""

from collections import deque
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.data.envelope import is_envelope
from emgedge.data.health import signal_health
from emgedge.data.recording import Dataset, Recording
from emgedge.data.spectrum import power_spectrum
from emgedge.targets.recording.session import ADVICE
from emgedge.targets.recording.source import Block, Source

_BINS_PER_SECOND = 100
_HEALTH_SECONDS = 2.0
_ENVELOPE_SECONDS = 10.0
"""At rest an envelope looks like noise, so telling it from raw EMG takes a longer history."""
_MOST_FREQUENCIES = 128
_FLOOR_DB = 120


class Waveform:
    """The minimum and maximum of each bin of frames, which hide no peak as decimation would."""

    def __init__(self, source: Source) -> None:
        self._size = max(1, round(source.rate / _BINS_PER_SECOND))
        self.bin_seconds = self._size / source.rate
        self._left: Array = np.empty((0, len(source.channels)))
        self._next = 0

    def feed(self, block: Block) -> dict[str, Any]:
        """The bins that `block` completes. After a gap their numbers jump."""
        if block.lost or block.restarted:
            self._next += max(1, round((len(self._left) + block.lost) / self._size))
            self._left = self._left[:0]
        frames = np.concatenate([self._left, block.frames]) if len(block.frames) else self._left
        count = len(frames) // self._size
        bins = frames[: count * self._size].reshape(count, self._size, frames.shape[1])
        first, self._next, self._left = self._next, self._next + count, frames[count * self._size :]
        low, high = (np.nan_to_num(edge.T).tolist() for edge in (bins.min(1), bins.max(1)))
        return {"first": first, "low": low, "high": high}


class Health:
    """`feed` is cheap, and `message` may run in another thread."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._blocks, self._length = deque[Array](), 0

    def feed(self, block: Block) -> None:
        if len(block.frames):
            self._blocks.append(block.frames)
            self._length += len(block.frames)
            while self._length - len(self._blocks[0]) >= _ENVELOPE_SECONDS * self._source.rate:
                self._length -= len(self._blocks.popleft())

    def message(self) -> dict[str, Any] | None:
        """None until there is enough signal."""
        source = self._source
        length = max(8, round(_HEALTH_SECONDS * source.rate))
        if self._length < length / 2:
            return None
        history = np.nan_to_num(np.concatenate(self._blocks.copy()))
        zeros = np.zeros(len(history), np.int32)
        recording = Recording(source.where, history, zeros, zeros)
        envelope = is_envelope(Dataset((recording,), source.rate, source.channels, (), ""))
        frames = history[-length:]
        rows = signal_health(frames, source.rate, envelope=envelope, adc=source.adc)
        seconds = min(0.5, 2 * (_MOST_FREQUENCIES - 1) / source.rate)
        hertz, power = power_spectrum(frames, source.rate, seconds)
        floor = (power.max() or 1.0) * 10 ** (-_FLOOR_DB / 10)
        return {
            "channels": [_channel(*pair) for pair in zip(source.channels, rows, strict=True)],
            "hertz": hertz.round(2).tolist(),
            "decibels": (10 * np.log10(np.maximum(power.T, floor))).round(1).tolist(),
        }


def _channel(name: str, row: dict[str, Any]) -> dict[str, Any]:
    advice = [f"{name} {ADVICE[problem].format(**row)}." for problem in row["problems"]]
    return {"channel": name, "advice": advice} | {k: row[k] for k in ("offset", "rms", "problems")}
