"""A recording session, which cues each gesture after a countdown and keeps time by frames."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from emgedge.arrays import Array
from emgedge.data.envelope import is_envelope
from emgedge.data.health import channel_health
from emgedge.data.recording import Dataset, Recording
from emgedge.targets.recording.archive import Archive
from emgedge.targets.recording.sources import Source
from emgedge.targets.serial_link.connection import ATTEMPTS, LinkError

logger = logging.getLogger(__name__)

REACTION_SECONDS = 0.5
"""The time from the cue to the first frame that is kept."""

_RECORDINGS_CHECKED = 12
_ADVICE = {
    "flat": "is flat. Check its cable and its power",
    "clipped": "clips in {clipped:.1%} of its samples. Lower its gain",
    "hum": "is {hum:.0%} hum at {mains} Hz. Check the reference electrode, and unplug the charger",
    "spikes": "has spikes. Check its cable, and keep motors and chargers away",
}


@dataclass(frozen=True)
class Schedule:
    repetitions: int
    seconds: float
    pause: float


@dataclass(frozen=True)
class Cue:
    """What the wearer should be doing now."""

    label: str
    number: int
    """From 1 to `total`, over all gestures."""
    total: int
    phase: Literal["ready", "hold", "done"] = "ready"
    seconds_left: float = 0.0


class Session:
    """Records the gestures. Its attributes remain valid even if `run` is interrupted."""

    def __init__(self, source: Source, archive: Archive, show: Callable[[Cue], None]) -> None:
        self.rate = archive.rate_for(source)
        self.saved: list[dict[str, Any]] = []
        self.lost_frames = self.restarts = self.repeated = 0
        self._source, self._archive, self._show = source, archive, show
        self._waiting: Array = np.empty((0, len(source.channels)))
        self._recent: list[Recording] = []

    def run(self, schedule: Schedule) -> None:
        """Record all gestures in rounds, so that fatigue and drift affect them alike."""
        labels = self._archive.labels * schedule.repetitions
        for number, label in enumerate(labels, 1):
            frames = self._repetition(Cue(label, number, len(labels)), schedule)
            source = self._source
            path = self._archive.add(label, frames, source.channels, self.rate, source.adc)
            problems: dict[str, list[str]] = {}
            self.saved.append({"file": str(path), "label": label, "problems": problems})
            problems |= self._examine(path.name, frames)

    def _repetition(self, cue: Cue, schedule: Schedule) -> Array:
        holding = replace(cue, phase="hold")
        for _ in range(ATTEMPTS):
            self._wait(cue, schedule.pause)
            self._wait(holding, REACTION_SECONDS, schedule.seconds)
            frames, fault = self._hold(holding, max(1, round(schedule.seconds * self.rate)))
            self._show(replace(cue, phase="done"))
            if fault is None:
                return frames
            self.repeated += 1
            logger.warning(
                "%s: %s, so it is asked for again (%d).", cue.label, fault, self.repeated
            )
        raise LinkError(
            self._source.where,
            f"{ATTEMPTS} attempts at '{cue.label}' broke off: {fault}",
            "Check the cable, or use a lower rate or fewer channels.",
        )

    def _wait(self, cue: Cue, seconds: float, following: float = 0.0) -> None:
        """Discard frames for `seconds` while showing the cue. A gap does no harm here."""
        left = round(seconds * self.rate)
        while left:
            frames, _ = self._take(left)
            self._show(replace(cue, seconds_left=left / self.rate + following))
            left -= len(frames)

    def _hold(self, cue: Cue, count: int) -> tuple[Array, str | None]:
        """`count` frames with none missing, or else what went wrong."""
        parts: list[Array] = []
        while count:
            frames, fault = self._take(count)
            if fault and parts:
                return frames, fault
            self._show(replace(cue, seconds_left=count / self.rate))
            parts.append(frames)
            count -= len(frames)
        return np.concatenate(parts), None

    def _take(self, most: int) -> tuple[Array, str | None]:
        """The next frames, and what happened just before them if they do not follow on."""
        fault = None
        while not len(self._waiting):
            block = next(self._source.blocks)
            self._waiting = block.frames
            self.lost_frames += block.lost
            self.restarts += block.restarted
            if block.restarted:
                fault = "the board restarted or paused"
            elif block.lost:
                fault = "a frame was lost" if block.lost == 1 else f"{block.lost} frames were lost"
        frames, self._waiting = self._waiting[:most], self._waiting[most:]
        return frames, fault

    def _examine(self, name: str, frames: Array) -> dict[str, list[str]]:
        """Warn of bad channels, and return their problems."""
        zeros = np.zeros(len(frames), np.int32)
        self._recent = [*self._recent[-_RECORDINGS_CHECKED:], Recording(name, frames, zeros, zeros)]
        recent = Dataset(tuple(self._recent), self.rate, self._source.channels, (), name)
        newest = replace(recent, recordings=recent.recordings[-1:])
        found: dict[str, list[str]] = {}
        for row in channel_health(newest, envelope=is_envelope(recent)):
            for problem in filter(_ADVICE.__contains__, row["problems"]):
                logger.warning("%s: %s %s.", name, row["channel"], _ADVICE[problem].format(**row))
                found.setdefault(row["channel"], []).append(problem)
        return found
