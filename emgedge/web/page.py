"""The state of the live page, and the commands that change it. Every tab shows the same.

The thread that calls `run` reads the source, records and scores the test. It hands its messages
to the server without waiting. Commands, training and the health checks have other threads.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgedge.errors import EmgedgeError
from emgedge.targets.recording.archive import Archive
from emgedge.targets.recording.moving_target import USUAL_LAG
from emgedge.targets.recording.session import Cue, Schedule, Session
from emgedge.targets.recording.source import Block, Source
from emgedge.web.commands import number
from emgedge.web.events import Events
from emgedge.web.feed import Feed, Running, prepare
from emgedge.web.files import find_pictures
from emgedge.web.gesture_test import GestureTest
from emgedge.web.recorder import Recorder, Train
from emgedge.web.server import Message, Server
from emgedge.web.tracking_test import TrackingTest

_HEALTH_SECONDS, _CUE_SECONDS, _MOVING_SECONDS = 0.5, 0.1, 0.015
_MOST_TRIALS = 200
_CONTROL_FIELDS = ("name", "label", "kind", "options", "low", "high", "step", "unit")


class _Stopped(Exception):
    """The run of recordings is to end: by a command, or because the source has."""


class LivePage:
    def __init__(
        self, source: Source, running: Running | None, pictures: Path | None, notice: str
    ) -> None:
        self.failure: str | None = None
        self.recorder: Recorder | None = None
        self.test: GestureTest | TrackingTest | None = None
        self._source, self._folder, self._notice = source, pictures, notice
        self._server, self._events = Server(self._obey, self._joined), Events(self._publish)
        self.feed = Feed(source, self._server, self._events.tell)
        self.feed.running = running
        self._lock, self._one_command = threading.RLock(), threading.Lock()
        self._quit, self._stop = threading.Event(), False
        self._status, self._activity = "live", "idle"
        self._planned: Schedule | None = None
        self._pictures: dict[str, str] = {}
        self._values: list[Any] = []
        self._cue: tuple[object, float] = ((), 0.0)

    def allow_recording(self, archive: Archive, schedule: Schedule, train: Train) -> None:
        # Unlike a generator, this iterator can go on after it has raised an exception.
        source = replace(self._source, blocks=iter(self._block_to_record, None))
        self.recorder = Recorder(Session(source, archive, self._show), schedule, train)

    def run(self, ready: Callable[[str], None]) -> None:
        """Serve until Ctrl-C or the command quit."""
        with self._server, self._events:
            self._find_pictures()
            self._publish()
            self._send_cue(None)
            health = threading.Thread(target=self._check_health, name="health", daemon=True)
            health.start()
            ending = "emgedge has failed; see the terminal."
            try:
                ready(self._server.url)
                while not self._quit.is_set():
                    self._step()
                ending = "emgedge was stopped from the page."
            except KeyboardInterrupt:
                ending = "emgedge was stopped with Ctrl-C."
            finally:
                self._quit.set()
                health.join()
                self._end("stopped", "info", ending)

    def _step(self) -> None:
        if self._status != "live":
            self._quit.wait(0.2)  # With a timeout, so that Ctrl-C is noticed on Windows too.
        elif self.recorder is not None and self._planned is not None:
            self._record(self.recorder, self._planned)
        else:
            self._read()

    def _read(self) -> Block | None:
        try:
            block, decisions = self.feed.read()
        except StopIteration:
            self._end("ended", "info", "The replay has ended.")
            return None
        except EmgedgeError as error:
            self.failure = (
                f"{error} {self.recorder.session.kept()}" if self.recorder else str(error)
            )
            self._end("failed", "error", f"{error} Then run the command again.")
            return None
        with self._lock:
            if self._activity == "testing" and self.test is not None:
                self._score(self.test, decisions)
        if self._values != [control.get() for control in self._source.controls]:
            self._publish()
        return block

    def _end(self, status: str, level: str, text: str) -> None:
        with self._lock:
            self._status = status
            if self._activity != "training" or status == "stopped":
                self._idle()
            kept = f" {self.recorder.session.kept()}" if self.recorder else ""
            self._events.tell(level, text + kept)

    def _idle(self) -> None:
        with self._lock:
            self._activity, self._planned, self._stop = "idle", None, False
            self._source.prompt(None)
            self._send_cue(None)
            self._publish()

    def _record(self, recorder: Recorder, schedule: Schedule) -> None:
        session, level, text = recorder.session, "info", "Recording is finished."
        try:
            session.run(schedule)
        except _Stopped:
            session.again.clear()
            text = "Recording was stopped."
        except EmgedgeError as error:
            session.again.clear()
            level, text = "error", str(error)
        with self._lock:
            if self._status == "live" and session.again:  # A redo came just as the run ended.
                self._planned = replace(schedule, repetitions=0)
            elif self._status == "live":
                self._idle()
                self._events.tell(level, f"{text} {session.kept()}")

    def _block_to_record(self) -> Block:
        if self._stop or self._quit.is_set() or (block := self._read()) is None:
            raise _Stopped
        return block

    def _show(self, cue: Cue) -> None:
        if self.recorder is not None:
            self._send_cue(self.recorder.cue(cue))

    def _send_cue(self, cue: Message | None) -> None:
        """At once when the phase changes, which is also when a repetition has been saved."""
        phase, now = cue and (cue["label"], cue["phase"], cue["number"]), time.monotonic()
        changed = phase != self._cue[0]
        interval = _MOVING_SECONDS if cue and cue.get("course") else _CUE_SECONDS
        if changed or now - self._cue[1] >= interval:
            self._server.send("cue", {"cue": cue})
            self._cue = (phase, now)
        if changed:
            self._publish()

    def _score(self, test: GestureTest | TrackingTest, decisions: list[dict[str, Any]]) -> None:
        for decision in decisions:
            test.take(decision)
        if test.finished or self._stop or self.feed.running is None:
            self._idle()
            return
        self._send_cue(test.cue())
        try:
            test.direct(self._source)
        except EmgedgeError as error:  # A replay may lack one of the model's gestures.
            self._idle()
            self._events.tell("error", str(error))

    def _train(self, recorder: Recorder) -> None:
        level, text = "info", "Training failed:"
        try:
            model = recorder.train()
            saved = text = f"The new model is saved as {recorder.models[-1]}."
            if self._status == "live":
                text = f"{saved} It cannot run here:"
                self.feed.running, self.test = prepare(self._source, model), None
                text = f"{saved} It is running now."
        except Exception as error:  # Whatever it is, the page must not wait for ever.
            level, text = "error", f"{text} {error}"
        with self._lock:
            self._idle()
            self._events.tell(level, text)

    def _check_health(self) -> None:
        while not self._quit.wait(_HEALTH_SECONDS):
            if self._server.watched and self._status == "live":
                message = self.feed.health.message()
                if message is not None:
                    self._server.send("health", message)

    def _joined(self, tabs: int) -> None:
        self._find_pictures()
        if tabs > 1:
            self._events.tell("info", f"The page is now open in {tabs} tabs, which show the same.")
        self._publish()

    def _obey(self, command: Message) -> None:
        """Only the reading thread ends an activity, and only a command begins one."""
        with self._one_command:
            match command.get("command"):
                case "record":
                    self._require_idle()
                    schedule = self._recorder().plan(command)
                    self._find_pictures()
                    self._begin("recording", schedule)
                case "redo":
                    with self._lock:
                        if self._activity != "recording":
                            self._require_idle()
                        schedule = self._recorder().redo(command)
                        self._begin("recording", self._planned or schedule)
                case "train":
                    self._begin_training(self._recorder())
                case "test":
                    self._begin_test(command)
                case "stop":
                    with self._lock:
                        self._stop = self._activity in ("recording", "testing")
                case "control":
                    found = [c for c in self._source.controls if c.name == command.get("name")]
                    if not found:
                        raise EmgedgeError("The source has no such control.")
                    found[0].change(command.get("value"))
                case "quit":
                    self._quit.set()
                case _:
                    raise EmgedgeError("There is no such command.")

    def _begin(self, activity: str, planned: Schedule | None = None) -> None:
        with self._lock:
            if activity != "training" and self._status != "live":
                raise EmgedgeError("The signal has stopped. Run the command again.")
            self._activity, self._planned = activity, planned
            self._publish()

    def _begin_training(self, recorder: Recorder) -> None:
        self._require_idle()
        if not recorder.can_train:
            raise EmgedgeError("Record at least two gestures first, or a moving target.")
        self._begin("training")
        threading.Thread(target=self._train, args=[recorder], name="train", daemon=True).start()

    def _begin_test(self, command: Message) -> None:
        self._require_idle()
        if (running := self.feed.running) is None:
            raise EmgedgeError("The test needs a model. Train one, or name one to monitor.")
        trials = int(number(command, "trials", 0, whole=True)) if "trials" in command else None
        if trials is not None and not 1 <= trials <= _MOST_TRIALS:
            raise EmgedgeError(f"Give from 1 to {_MOST_TRIALS} trials.")
        test = running.test(
            trials, self._source.rate, self.recorder.schedule.lag if self.recorder else USUAL_LAG
        )
        with self._lock:
            self._begin("testing")
            self._source.prompt(None)
            self.test = test
            self._publish()

    def _require_idle(self) -> None:
        if self._activity != "idle":
            raise EmgedgeError(f"The page is {self._activity} already, perhaps in another tab.")

    def _recorder(self) -> Recorder:
        if self.recorder is None:
            raise EmgedgeError("This page only monitors. To record, run: emgedge record --web")
        return self.recorder

    def _find_pictures(self) -> None:
        labels = list(running.head.names if (running := self.feed.running) else ())
        if self.recorder is not None:
            labels += self.recorder.session.archive.targets or self.recorder.session.archive.labels
        found = find_pictures(self._folder, labels)
        self._pictures = {label: self._server.offer(path) for label, path in found.items()}

    def _publish(self) -> None:
        with self._lock:
            self._values = [control.get() for control in self._source.controls]
            self._server.send("state", self._state())

    def _state(self) -> Message:
        source, running, recorder = self._source, self.feed.running, self.recorder
        return {
            "source": {
                "name": source.where,
                "channels": source.channels,
                "rate": source.rate,
                "samples": not source.decides,
                "notice": self._notice,
                "bin_seconds": self.feed.waveform.bin_seconds,
                "status": self._status,
            },
            "model": running and running.describe(),
            "activity": self._activity,
            "controls": [
                {name: getattr(control, name) for name in _CONTROL_FIELDS} | {"value": value}
                for control, value in zip(source.controls, self._values, strict=True)
            ],
            "pictures": self._pictures,
            "recording": recorder and recorder.describe(),
            "trained": recorder and recorder.trained,
            "test": self.test and self.test.result(),
            "events": list(self._events.recent),
        }
