"""Recording and training as the page asks for them: any number of runs into one folder."""

import shlex
from collections.abc import Callable
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path
from typing import Any

from emgedge.compiler import Model
from emgedge.errors import EmgedgeError
from emgedge.targets.recording.archive import Archive, open_archive
from emgedge.targets.recording.session import REACTION_SECONDS, Cue, Schedule, Session
from emgedge.web.commands import number, texts

Train = Callable[[Archive, Path], tuple[Model, dict[str, Any]]]
"""Trains on an archive and writes a model file. Returns the model, and the advice on it."""


class Recorder:
    def __init__(self, session: Session, schedule: Schedule, train: Train) -> None:
        self.session, self.schedule, self._train = session, schedule, train
        self.models: list[str] = []
        self.trained: dict[str, Any] | None = None

    @property
    def can_train(self) -> bool:
        archive = self.session.archive
        return len(archive.counts) >= (1 if archive.targets else 2)

    def describe(self) -> dict[str, Any]:
        archive = self.session.archive
        return asdict(self.schedule) | {
            "folder": str(archive.folder),
            "gestures": archive.targets or archive.labels,
            "moving": bool(archive.targets),
            "counts": dict.fromkeys(archive.labels, 0) | archive.counts,
            "saved": [one | {"file": Path(one["file"]).name} for one in self.session.saved],
            "can_train": self.can_train,
        }

    def cue(self, cue: Cue) -> dict[str, Any] | None:
        if cue.phase == "done":
            return None
        holding = REACTION_SECONDS + self.schedule.seconds * (
            len(self.session.archive.targets) or 1
        )
        fields = {n: getattr(cue, n) for n in ("label", "phase", "number", "total", "seconds_left")}
        fields["course"] = cue.course
        return fields | {"seconds": holding if cue.phase == "hold" else self.schedule.pause}

    def plan(self, command: dict[str, Any]) -> Schedule:
        """Take the gestures and the schedule from a command, or else change nothing."""
        old, archive = self.schedule, self.session.archive
        schedule = Schedule(
            int(number(command, "repetitions", old.repetitions, whole=True)),
            number(command, "seconds", old.seconds),
            number(command, "pause", old.pause),
            old.lag,
        ).checked()
        names = texts(command, "gestures", archive.targets or archive.labels)
        moving = command.get("moving", bool(archive.targets)) is True
        self.session.use(
            open_archive(archive.folder, *((None, names) if moving else (names, None)))
        )
        self.schedule = schedule
        return schedule

    def redo(self, command: dict[str, Any]) -> Schedule:
        """Ask for a repetition again. Returns a schedule with nothing else in it."""
        name = command.get("file")
        found = [one for one in self.session.saved if name in (None, Path(one["file"]).name)]
        if not found:
            raise EmgedgeError("Only a repetition that this page has recorded can be redone.")
        self.session.redo(found[-1])
        return replace(self.schedule, repetitions=0)

    def train(self) -> Model:
        """Train on the whole folder, and write the model under a name that is still free."""
        folder = self.session.archive.folder
        path = next(p for n in count(1) if not (p := folder / f"model_{n}.emge").exists())
        model, advice = self._train(self.session.archive, path)
        causes = (f"{one['evidence']} {one['action']}" for one in advice["findings"])
        self.models.append(str(path))
        self.trained = {
            "file": str(path),
            "verdict": advice["verdict"],
            "summary": " ".join([advice["summary"], *causes]),
            "next": shlex.join(["emgedge", "build", str(path)]),
        }
        return model
