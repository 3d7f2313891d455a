"""Streams against this computer's clock: measuring a rate, checking it, and keeping to it."""

import time
from collections.abc import Iterable, Iterator

import numpy as np

from emgedge.data.loading.timing import MEASURED_TOLERANCE
from emgedge.errors import EmgedgeError
from emgedge.targets.recording.source import Block

_BACKLOG_SECONDS = 0.25
"""What arrives this early may have been waiting in a buffer."""
_SHORTEST_SPAN = 0.4
_JITTER_SECONDS = 0.02
"""USB serial bridges hold bytes back for up to 16 ms."""
_FIRST_CHECK_SECONDS, _CHECK_SECONDS = 3.0, 10.0


class RateMeter:
    """Counts frames against the times at which they arrive."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.frames, self.seconds = 0, 0.0
        self._start = time.monotonic()
        self._arrivals: list[tuple[float, int]] = []

    def add(self, block: Block) -> None:
        if block.restarted:
            self.restart()
        self.frames += block.lost + len(block.frames)
        self.seconds = time.monotonic() - self._start
        if self.seconds > _BACKLOG_SECONDS:
            self._arrivals.append((self.seconds, self.frames))

    def rate(self) -> float | None:
        """To three digits, or None if too little has arrived.

        Buffers and a busy computer only ever delay frames. So the slope is taken between the least
        delayed arrivals of the first third and of the last third.
        """
        third = len(self._arrivals) // 3
        if not third or self._arrivals[-1][0] - self._arrivals[0][0] < _SHORTEST_SPAN:
            return None
        times, frames = np.array(self._arrivals).T
        rate = (frames[-1] - frames[0]) / (times[-1] - times[0])
        for _ in range(3):
            lead = frames - rate * times
            first, last = lead[:third].argmax(), lead[-third:].argmax() - third
            if times[last] > times[first]:
                rate = (frames[last] - frames[first]) / (times[last] - times[first])
        return float(f"{rate:.3g}")

    def check(self, where: str, stated: float, advice: str) -> None:
        """Raise if the frames have not come at the `stated` rate."""
        rate = self.rate()
        if rate and abs(rate / stated - 1) > MEASURED_TOLERANCE + _JITTER_SECONDS / self.seconds:
            raise EmgedgeError(
                f"{where}: the rate should be {stated:g} Hz, but about {rate:g} samples arrive per "
                f"second. {advice}, or give --rate {rate:g}."
            )


def rate_checked(blocks: Iterable[Block], where: str, rate: float, advice: str) -> Iterator[Block]:
    """`blocks`, for as long as they keep to `rate`. They must be taken as soon as they arrive."""
    meter, seconds = RateMeter(), _FIRST_CHECK_SECONDS
    for block in blocks:
        meter.add(block)
        if meter.seconds > seconds:
            meter.check(where, rate, advice)
            meter, seconds = RateMeter(), _CHECK_SECONDS
        yield block


def paced(blocks: Iterable[Block], rate: float, speed: float = 1.0) -> Iterator[Block]:
    """Each block when its last frame is due, at `speed` times real time."""
    start, frames = time.monotonic(), 0
    for block in blocks:
        frames += block.lost + len(block.frames)
        if (early := start + frames / (rate * speed) - time.monotonic()) > 0:
            time.sleep(early)
        yield block
