"""A recording session, which cues each gesture after a countdown and keeps time by frames."""

import logging
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from emgedge.arrays import Array
from emgedge.data.envelope import is_envelope
from emgedge.data.health import channel_health
from emgedge.data.recording import Dataset, Recording
from emgedge.errors import EmgedgeError
from emgedge.targets.recording.archive import Archive
from emgedge.targets.recording.moving_target import USUAL_LAG, MovingTarget
from emgedge.targets.recording.source import Block, Source
from emgedge.targets.serial_link.connection import ATTEMPTS, LinkError

logger = logging.getLogger(__name__)

REACTION_SECONDS = 0.5
"""The time from the cue to the first frame that is kept."""

_MAX_REPETITIONS, _MAX_SECONDS = 1000, 3600
_MAX_LAG = 1
_LEVEL_SECONDS = 0.1
_RECORDINGS_CHECKED = 12
ADVICE = {
    "flat": "is flat. Check its cable and its power",
    "clipped": "clips in {clipped:.1%} of its samples. Lower its gain",
    "hum": "is {hum:.0%} hum at {mains} Hz. Check the reference electrode, and unplug the charger",
    "offset": "lies near the end of the ADC's range. Check its bias",
    "spikes": "has spikes. Check its cable, and keep motors and chargers away",
}


@dataclass(frozen=True)
class Schedule:
    repetitions: int
    seconds: float
    pause: float
    lag: float = USUAL_LAG
    """The time by which the wearer is taken to trail a moving target."""

    def checked(self) -> "Schedule":
        limits = {
            "--repetitions": (1, self.repetitions, _MAX_REPETITIONS),
            "--seconds": (0.1, self.seconds, _MAX_SECONDS),
            "--pause": (0, self.pause, _MAX_SECONDS),
            "--lag": (0, self.lag, _MAX_LAG),
        }
        for flag, (least, value, most) in limits.items():
            if not least <= value <= most:
                raise EmgedgeError(
                    f"{flag} cannot be {value:g}. Give a number from {least} to {most}."
                )
        return self


@dataclass(frozen=True)
class Cue:
    """What the wearer should be doing now."""

    label: str
    number: int
    """From 1 to `total`, over all gestures."""
    total: int
    phase: Literal["ready", "hold", "done"] = "ready"
    seconds_left: float = 0.0
    levels: tuple[float, ...] = field(default=(), compare=False)
    """Each channel's standard deviation over the newest frames, in the source's unit."""
    course: tuple[float, ...] = field(default=(), compare=False)
    """A moving target's effort from 0 to 1, now and in the next seconds. Empty for a gesture."""


class _Redo(Exception):
    """An earlier repetition is to be recorded again, ahead of this one."""


class Session:
    """Records the gestures. Its attributes remain valid even if `run` is interrupted."""

    def __init__(self, source: Source, archive: Archive, show: Callable[[Cue], None]) -> None:
        self.saved: list[dict[str, Any]] = []
        self.again = deque[dict[str, Any]]()
        """Those of `saved` that wait to be recorded again."""
        self.lost_frames = self.restarts = self.repeated = 0
        self._source, self._show, self._redoing = source, show, False
        self._waiting: Array = np.empty((0, len(source.channels)))
        self._newest, self._ahead = self._waiting, deque[Block]()
        self._recent: list[Recording] = []
        self._target: MovingTarget | None = None
        self.use(archive)

    def use(self, archive: Archive) -> None:
        """Between runs: take the gestures from this archive, and write to it."""
        self.rate, self.archive = archive.rate_for(self._source), archive

    def run(self, schedule: Schedule) -> None:
        """Record all gestures in rounds, so that fatigue and drift affect them alike."""
        labels, done = self.archive.labels * schedule.repetitions, 0
        self._waiting = self._waiting[:0]  # Frames that an earlier run left do not follow on.
        self._ahead.clear()
        names = self.archive.targets
        self._target = MovingTarget(names, schedule.seconds, schedule.lag) if names else None
        while self.again or done < len(labels):
            old = self.again[0] if self.again else None
            self._redoing = old is not None
            if old is None:
                cue = Cue(labels[done], done + 1, len(labels))
            else:
                cue = Cue(old["label"], max(done, 1), max(len(labels), 1))
            with suppress(_Redo):
                frames = self._repetition(cue, schedule)
                done += old is None
                with _interrupts_deferred(), ThreadPoolExecutor(1) as pool:
                    saving = pool.submit(self._keep, cue.label, frames, old)
                    try:
                        self._read_during(saving, schedule.pause * (done < len(labels)))
                    finally:
                        saving.result()

    def redo(self, saved: dict[str, Any]) -> None:
        """From any thread: record one of `saved` again. Its file stays until that is done."""
        if saved not in self.again.copy():
            self.again.append(saved)

    def kept(self) -> str:
        if not self.saved:
            return "No repetition was finished."
        return f"Finished repetitions are kept in {self.archive.folder}: {len(self.saved)}."

    def report(self) -> dict[str, Any]:
        return {
            "directory": str(self.archive.folder),
            "recordings": self.saved,
            "targets": list(self.archive.targets),
            "channels": len(self._source.channels),
            "rate": self.rate,
            "lost_frames": self.lost_frames,
            "restarts": self.restarts,
            "repeated": self.repeated,
        }

    def _keep(self, label: str, frames: Array, old: dict[str, Any] | None) -> None:
        source, replacing = self._source, Path(old["file"]) if old else None
        table = frames
        if self._target is not None:
            table = np.hstack([frames, self._target.columns(len(frames), self.rate)])
        path = self.archive.add(label, table, source.channels, self.rate, source.adc, replacing)
        saved = old or {"file": str(path), "label": label, "problems": {}}
        if old is None:
            self.saved.append(saved)
        else:
            self.again.popleft()
        saved["problems"] = self._examine(path.name, frames)

    def _read_during(self, saving: Future[None], seconds: float) -> None:
        """Read ahead into the next pause, so that the disk holds up no decision on the page."""
        left = seconds * self.rate - len(self._waiting) - sum(len(b.frames) for b in self._ahead)
        while left > 0 and not saving.done():
            self._ahead.append(next(self._source.blocks))
            left -= len(self._ahead[-1].frames)

    def _repetition(self, cue: Cue, schedule: Schedule) -> Array:
        holding, target = replace(cue, phase="hold"), self._target
        seconds = target.duration if target else schedule.seconds
        for _ in range(ATTEMPTS):
            self._source.prompt(None)
            self._wait(cue, schedule.pause)
            if target is None:
                self._source.prompt(cue.label)
            self._wait(holding, REACTION_SECONDS, seconds)
            frames, fault = self._hold(holding, max(1, round(seconds * self.rate)))
            self._source.prompt(None)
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
            self._count_down(cue, left / self.rate + following, frames)
            left -= len(frames)

    def _hold(self, cue: Cue, count: int) -> tuple[Array, str | None]:
        """`count` frames with none missing, or else what went wrong."""
        parts: list[Array] = []
        while count:
            frames, fault = self._take(count)
            if fault and parts:
                return frames, fault
            self._count_down(cue, count / self.rate, frames)
            parts.append(frames)
            count -= len(frames)
        return np.concatenate(parts), None

    def _count_down(self, cue: Cue, seconds: float, frames: Array) -> None:
        length = max(2, round(_LEVEL_SECONDS * self.rate))
        self._newest = np.concatenate([self._newest, frames])[-length:]
        levels = tuple(self._newest.std(axis=0).tolist())
        if (target := self._target) is not None:
            holding = cue.phase == "hold"
            now = (target.duration if holding else -REACTION_SECONDS) - seconds
            cue = replace(cue, label=target.name(now), course=target.course(now))
            if holding:
                self._source.follow(cue.label, cue.course[0])
        self._show(replace(cue, seconds_left=seconds, levels=levels))

    def _take(self, most: int) -> tuple[Array, str | None]:
        """The next frames, and what happened just before them if they do not follow on."""
        if self.again and not self._redoing:
            raise _Redo
        fault = None
        while not len(self._waiting):
            block = self._ahead.popleft() if self._ahead else next(self._source.blocks)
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
        envelope = is_envelope(recent)
        for row in channel_health(newest, envelope=envelope):
            for problem in (one for one in row["problems"] if one != "offset"):
                logger.warning("%s: %s %s.", name, row["channel"], ADVICE[problem].format(**row))
                found.setdefault(row["channel"], []).append(problem)
        for target in self._target.missed(frames, self.rate, envelope) if self._target else ():
            logger.warning(
                "%s: no channel rises and falls with '%s'. Record it again.", name, target
            )
            found.setdefault(target, []).append("not followed")
        return found


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Let Ctrl-C wait until a finished repetition is on the disk."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if callable(signal.getsignal(number))
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
