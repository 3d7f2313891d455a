"""What a sampling board sends: decisions from a model's image, or frames from a capture image.

with open_board("/dev/ttyACM0") as board:
    for decision in board.decisions():
        print(decision.label, decision.reason, decision.channel_levels)
"""

import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.errors import EmgedgeError
from emgedge.fixed.robust.status import NO_CHANNEL, Reason
from emgedge.targets.serial_link.connection import (
    COUNTER_MASK,
    Connection,
    Greeting,
    Interrupted,
    LinkError,
    open_port,
)
from emgedge.targets.serial_link.packets import BAUDS, USUAL_BAUD, Fault, Packet, Stream, Type

_PROBE_SECONDS = 0.6
_DECISION = struct.Struct("<2I2H3h")
_STATUS = struct.Struct("<3h")
_FRAMES = struct.Struct("<I")
_REASONS: dict[int, str] = {
    Fault.FLAT: "flat",
    Fault.RAILED: "railed",
    Fault.LATE: "missed deadline",
    Fault.STALLED: "the ADC gives no samples",
    Fault.SELF_TEST: "self-test failed",
    Fault.NOISY: "noisy",
    Fault.TOO_SLOW: "the ADC is too slow",
    Fault.RECALIBRATING: "recalibrating",
}


@dataclass(frozen=True)
class LiveDecision:
    """Confidence, level, probabilities and outputs are in Q15.

    A regressor's label is 0, or -1 for no decision, as in `Decisions`.
    """

    frames: int
    """Frames sampled since the stream began. The window's last sample is number `frames - 1`."""
    cycles: int
    """The model's cycles since the previous decision, as the board measured them."""
    fault: int
    """A `Fault`. With any but NONE, the label is -1 and the model's figures are 0."""
    faulty_channels: tuple[int, ...]
    label: int
    confidence: int
    level: int
    probabilities: tuple[int, ...]
    channel_levels: tuple[int, ...]
    """Peak to peak since the decision before, in ADC counts."""
    restarted: bool = False
    """The stream broke off before this decision, and `frames` counts from 0 again."""
    unknown: bool = False
    """The movement is like none of the trained gestures."""
    tolerated_channel: int | None = None
    """A faulty channel that the model goes on without."""
    turn: int = 0
    """How far the armband has turned; 256 is the distance between two electrodes."""
    outputs: tuple[int, ...] = ()
    """A regressor's, as fractions of their trained ranges. Without a decision they hold."""
    clamped: int = 0

    @property
    def reason(self) -> str | None:
        """Why there is no decision, in words; None if there is one."""
        if self.fault == Fault.NONE:
            return None if self.label >= 0 else "unknown movement" if self.unknown else "unsure"
        words = _REASONS.get(self.fault, f"fault {self.fault}")
        channels = " ".join(map(str, self.faulty_channels))
        return f"{words} channel {channels}" if channels else words


def parse_decision(packet: Packet, greeting: Greeting) -> LiveDecision | None:
    """None for any packet but a whole DECISION."""
    vectors, classes = _vectors(greeting), greeting.classes
    least = _DECISION.size + vectors.size
    if packet.type != Type.DECISION or len(packet.payload) < _decision_bytes(greeting):
        return None
    frames, cycles, fault, mask, label, confidence, level = _DECISION.unpack_from(packet.payload)
    values = vectors.unpack_from(packet.payload, _DECISION.size)
    faulty = tuple(channel for channel in range(greeting.channels) if mask >> channel & 1)
    result = (label, confidence, level, values[:classes])
    reason, channel, turn = Reason.NONE, NO_CHANNEL, 0
    if len(packet.payload) >= least + _STATUS.size:
        reason, channel, turn = _STATUS.unpack_from(packet.payload, least)
    decision = LiveDecision(
        *(frames, cycles, fault, faulty, *result, values[classes:]),
        unknown=reason == Reason.UNKNOWN,
        tolerated_channel=None if faulty or channel == NO_CHANNEL else channel,
        turn=turn,
    )
    if not greeting.outputs:
        return decision
    own = struct.unpack_from(f"<{3 + greeting.outputs}h", packet.payload, least + _STATUS.size)
    return replace(
        decision, label=0 if own[0] else -1, clamped=own[1], level=own[2], outputs=own[3:]
    )


def _decision_bytes(greeting: Greeting) -> int:
    """The least payload of a DECISION."""
    own = _STATUS.size + 2 * (3 + greeting.outputs) if greeting.outputs else 0
    return _DECISION.size + _vectors(greeting).size + own


def _vectors(greeting: Greeting) -> struct.Struct:
    """A DECISION's probabilities and channel levels."""
    return struct.Struct(f"<{greeting.classes}h{greeting.channels}H")


@dataclass(frozen=True, eq=False)
class FrameBlock:
    first: int
    """The number of its first frame since the stream began. It wraps at 2**32."""
    frames: Int64Array
    """(frames, channels), in ADC counts from 0."""
    lost: int = 0
    """Frames that are missing just before this block."""
    restarted: bool = False
    """The stream broke off before this block, for an unknown time."""


class LiveBoard:
    """A connected board that has identified its image.

    Its iterators never end, and survive transmission errors and restarts. If the board stops
    answering, they raise a LinkError.
    """

    def __init__(self, connection: Connection, greeting: Greeting, baud: int) -> None:
        self.greeting, self.baud = greeting, baud
        self._connection = connection

    @property
    def connection(self) -> Connection:
        return self._connection

    def decisions(self) -> Iterator[LiveDecision]:
        """Reset the model, and yield one decision per hop and one at once when a fault begins."""
        self.require(Stream.DECISIONS)
        least = _decision_bytes(self.greeting)
        for packet, restarted in self._packets(Stream.DECISIONS, Type.DECISION, least):
            if decision := parse_decision(packet, self.greeting):
                yield replace(decision, restarted=restarted)

    def frames(self) -> Iterator[FrameBlock]:
        """Starts sampling. Blocks come about 50 times per second."""
        channels, expected = self.greeting.channels, 0
        self.require(Stream.FRAMES)
        if problem := self.greeting.problem:
            raise EmgedgeError(f"{self._connection.where}: {problem}")
        for packet, restarted in self._packets(Stream.FRAMES, Type.FRAMES, _FRAMES.size):
            (first,) = _FRAMES.unpack_from(packet.payload)
            count = (len(packet.payload) - _FRAMES.size) // (2 * channels)
            values = np.frombuffer(packet.payload, "<u2", count * channels, _FRAMES.size)
            lost = first if restarted else first - expected & COUNTER_MASK
            expected = first + count
            yield FrameBlock(
                first, values.reshape(count, channels).astype(np.int64), lost, restarted
            )

    def stop(self) -> None:
        """Back to readable lines. A model goes on deciding; a capture image stops sampling."""
        self._connection.release()

    def require(self, stream: Stream) -> None:
        if self.greeting.stream == stream:
            return
        where = self._connection.where
        if stream is Stream.FRAMES:
            raise EmgedgeError(
                f"{where}: the board runs a model, which sends no raw frames. "
                "Flash an image from: emgedge build --capture"
            )
        runs = "a capture image" if self.greeting.stream == Stream.FRAMES else "a replay-only image"
        raise EmgedgeError(
            f"{where}: the board runs {runs}, which makes no live decisions. "
            "Flash a model's live image from: emgedge build"
        )

    def _packets(self, stream: Stream, kind: Type, least: int) -> Iterator[tuple[Packet, bool]]:
        """Each packet of the stream, and whether the stream has begun again just before it."""
        connection = self._connection
        patience = connection.patience + self.greeting.window / self.greeting.rate
        running = seen = False

        def next_packet() -> tuple[Packet, bool]:
            nonlocal running
            begun, running = not running, False
            if begun:
                self._start(stream)
            deadline = time.monotonic() + patience
            while time.monotonic() < deadline:
                packet = connection.receive(patience)
                if packet.type == kind and len(packet.payload) >= least:
                    running = True
                    return packet, begun
            raise Interrupted(f"the board sends no {kind.name} packets")

        latest = 0
        while True:
            packet, begun = connection.retry(next_packet)
            (frames,) = _FRAMES.unpack_from(packet.payload)
            # A request that had to be repeated may have started the stream twice.
            went_back = frames - latest & COUNTER_MASK > COUNTER_MASK // 2
            repeated = kind is Type.FRAMES and frames == latest
            yield packet, seen and (begun or went_back or repeated)
            seen, latest = True, frames

    def _start(self, stream: Stream) -> None:
        now, before = self._connection.greet(), self.greeting
        if any(getattr(now, key) != getattr(before, key) for key in _IDENTITY):
            raise LinkError(self._connection.where, "the board's firmware changed", "Start again.")
        self._connection.request(Type.STREAM, bytes([stream]))


_IDENTITY = ("model_hash", "channels", "rate_millihz", "stream")


@contextmanager
def open_board(
    name: str, baud: int | None = None, model_hash: int | None = None, patience: float = 2.0
) -> Iterator[LiveBoard]:
    """Greet the board on a port; without `baud`, at each rate that a build can choose.

    Raises LinkError if nothing answers, and CheckFailed if the model is not `model_hash`.
    A stream is stopped however the block ends.
    """
    with open_port(name, baud or USUAL_BAUD) as port:
        connection = Connection(port, name, model_hash, patience)
        greeting = _find_baud(port, connection) if baud is None else None
        board = LiveBoard(connection, greeting or connection.retry(connection.greet), port.baudrate)
        try:
            yield board
        finally:
            board.stop()


def _find_baud(port: Any, connection: Connection) -> Greeting:
    """Likely rates first. They come again at the end, since opening a port restarts some boards."""
    patience, connection.patience = connection.patience, min(connection.patience, _PROBE_SECONDS)

    def greet_at(baud: int) -> Greeting:
        port.baudrate = baud
        return connection.greet()

    try:
        fast = [baud for baud in BAUDS if baud > USUAL_BAUD]
        for baud in (*sorted(BAUDS, key=lambda baud: baud < USUAL_BAUD), *fast):
            try:
                return connection.retry(partial(greet_at, baud), attempts=1)
            except LinkError:
                continue
    finally:
        connection.patience = patience
    return connection.retry(partial(greet_at, USUAL_BAUD), attempts=2)
