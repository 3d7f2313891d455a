"""Reads a source, runs the model on it, and sends the signal and the decisions to the page."""

import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

from emgedge.compiler import Model
from emgedge.errors import EmgedgeError
from emgedge.evaluation.outcomes import resting_class
from emgedge.fixed.head import Head
from emgedge.targets.recording import Decider
from emgedge.targets.recording.source import Block, Source
from emgedge.web.gesture_test import GestureTest, prompts
from emgedge.web.server import Server
from emgedge.web.signals import Health, Waveform
from emgedge.web.tracking_test import TrackingTest

_SHORTEST_SECONDS = 0.01
"""Blocks that come faster than this, as a sketch's lines do, share a message."""


@dataclass(frozen=True)
class Running:
    """A model that is ready to decide on a source."""

    decider: Decider
    name: str
    head: Head
    rest: str | None
    tracks_turn: bool

    def test(self, trials: int | None, rate: float, lag: float) -> GestureTest | TrackingTest:
        """The test that suits the model. A regressor has one trial per output."""
        if self.head.outputs:
            return TrackingTest(self.head.outputs[:trials], rate, lag)
        return GestureTest(prompts(self.head.labels, self.rest, trials), self.rest, rate)

    def describe(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "labels": self.head.labels,
            "outputs": [asdict(output) for output in self.head.outputs],
            "tracks_turn": self.tracks_turn,
        }


def prepare(source: Source, model: Model | None, head: Head | None = None) -> Running | None:
    """None if nothing decides. A board may run a model of which only the `head` is known."""
    if model is None and not source.decides:
        return None
    decider, head = Decider(source, model, head), model.head if model else head or Head()
    if model is None:
        return Running(decider, "the board's model", head, resting_class(head.labels, None), False)
    name = f"{model.options.model} {model.program.hash:08x}"
    rest = resting_class(head.labels, model.options.rest)
    return Running(decider, name, head, rest, "rotation" in model.describe()["robust_parts"])


class Feed:
    def __init__(self, source: Source, server: Server, tell: Callable[[str, str], None]) -> None:
        self.running: Running | None = None
        """Another thread may replace it at any time."""
        self.waveform, self.health = Waveform(source), Health(source)
        self.frames = self.lost_frames = self.restarts = 0
        self._source, self._server, self._tell = source, server, tell
        self._unsent: dict[str, Any] | None = None
        self._sent_at = 0.0

    def read(self) -> tuple[Block, list[dict[str, Any]]]:
        """Wait for the next block. Returns it with the decisions that it completes."""
        block = next(self._source.blocks)
        arrived = time.time()
        self.frames += len(block.frames)
        self.lost_frames += block.lost
        self.restarts += block.restarted
        decisions = self._decide(block)
        self.health.feed(block)
        message = self.waveform.feed(block) | {"decisions": decisions, "time": arrived}
        if self._server.watched:
            self._send(message, gap=bool(block.lost or block.restarted))
        else:
            self._unsent = None
        if block.restarted:
            self._tell("info", "The signal broke off, and has started again.")
        elif block.lost:
            self._tell("warning", "Samples were lost on the way. Check the cable.")
        return block, decisions

    def _decide(self, block: Block) -> list[dict[str, Any]]:
        if (running := self.running) is None:
            return []
        try:
            rows = running.decider.feed(block)
        except EmgedgeError as error:
            if self._source.decides:
                raise
            self.running = None
            self._tell("error", f"The model has stopped: {error}")
            return []
        if self._source.decides and not running.tracks_turn and any(row["turn"] for row in rows):
            self.running = replace(running, tracks_turn=True)
            self._tell("info", "The board has found that the armband is turned.")
        return [row | {"seconds": row["sample"] / self._source.rate} for row in rows]

    def _send(self, message: dict[str, Any], *, gap: bool) -> None:
        earlier, self._unsent = self._unsent, None
        if earlier is not None and gap:
            self._server.send("signal", earlier)
        elif earlier is not None:
            message["first"] = earlier["first"]
            for edge in ("low", "high"):
                message[edge] = [a + b for a, b in zip(earlier[edge], message[edge], strict=True)]
        if message["decisions"] or time.monotonic() - self._sent_at >= _SHORTEST_SECONDS:
            self._server.send("signal", message)
            self._sent_at = time.monotonic()
        else:
            self._unsent = message
