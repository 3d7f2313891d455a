"""The host's side of docs/protocol.md: a board, real or in QEMU, as a target."""

import logging
import os
import struct
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import serial

from emgedge.arrays import Int16Array
from emgedge.errors import CheckFailed, EmgedgeError
from emgedge.targets.packets import PROTOCOL_VERSION, Decoder, Packet, Status, Type
from emgedge.targets.trace import Calls, Function, Trace

log = logging.getLogger(__name__)

_ATTEMPTS = 5
_POLL_SECONDS = 0.2
_COUNTER_MASK = 0xFFFF_FFFF
_GREETING = struct.Struct("<6I")
_DONE = struct.Struct("<2I")
_RESULT = struct.Struct("<I")
_TENSOR = struct.Struct("<2H")
_LEAST_PAYLOAD: dict[int, int] = {
    Type.GREETING: _GREETING.size,
    Type.DONE: _DONE.size,
    Type.RESULT: _RESULT.size,
    Type.TENSOR: _TENSOR.size,
}
# More than any reply can hold: a device that sends this much is not answering us.
_MOST_REPLY_BYTES = 1 << 20


class LinkError(EmgedgeError):
    """The link itself failed, so nothing is known about the model."""

    def __init__(self, where: str, fault: str, advice: str) -> None:
        super().__init__(f"{where}: {fault}. {advice}")
        self.fault = fault


class _Interrupted(Exception):
    """A fault that starting again from reset may get past."""


@dataclass(frozen=True)
class Greeting:
    protocol: int
    model_hash: int
    channels: int
    classes: int
    rate_millihz: int
    payload_bytes: int


@contextmanager
def open_port(name: str, baud: int) -> Iterator[Any]:
    try:
        port = serial.serial_for_url(name, baud, timeout=_POLL_SECONDS, write_timeout=5)
    except (OSError, ValueError) as error:
        cause = os.strerror(number) if (number := getattr(error, "errno", None)) else error
        raise LinkError(
            name, f"cannot open the port: {cause}", "Check its name, the cable and your rights."
        ) from error
    with port:
        yield port


class Link:
    """A board that should run the model `model_hash`, behind an open pyserial port."""

    def __init__(self, port: Any, where: str, model_hash: int, patience: float = 2.0) -> None:
        """`patience` is how many seconds the board may go without sending a packet."""
        self.where = where
        self._port, self._model_hash, self._patience = port, model_hash, patience
        self._decoder = Decoder()
        self._arrived: deque[Packet] = deque()
        self._counter = 0
        self._board_counter: int | None = None

    def run(self, frames: Int16Array, calls: Calls) -> Trace:
        """The board keeps no copy of its replies, so if one is lost the input is run again."""
        for _ in range(_ATTEMPTS):
            try:
                return self._attempt(frames, calls)
            except _Interrupted as error:
                fault = str(error)
                log.info("%s: %s; starting this input again", self.where, fault)
            except OSError as error:
                raise LinkError(
                    self.where, f"the port failed: {error}", "Check the cable."
                ) from error
        raise LinkError(
            self.where,
            f"gave up after {_ATTEMPTS} attempts: {fault}",
            "Check the cable, and that the board runs this build's firmware.",
        )

    def _attempt(self, frames: Int16Array, calls: Calls) -> Trace:
        room = self._greet().payload_bytes // (2 * frames.shape[1])
        if calls.function is Function.PUSH:
            kind, count = Type.PUSH, room
        else:
            kind, count = Type.FEED, min(room, calls.block)
            calls = replace(calls, function=Function.FEED, block=count)
        self._request(Type.RESET)
        self._request(Type.TRACE, bytes([calls.traced]))
        trace = Trace(calls)
        for start in range(0, len(frames), count):
            for reply in self._request(kind, frames[start : start + count].astype("<i2").tobytes()):
                if reply.type == Type.TENSOR:
                    tensor, channel = _TENSOR.unpack_from(reply.payload)
                    trace.tensors[tensor, channel] += reply.payload[_TENSOR.size :]
                elif reply.type == Type.RESULT:
                    (seen,) = _RESULT.unpack_from(reply.payload)
                    trace.results.append((seen, reply.payload[_RESULT.size :]))
        return trace

    def _greet(self) -> Greeting:
        self._board_counter = None  # What is still on its way belongs to an earlier attempt.
        replies = [reply for reply in self._request(Type.HELLO) if reply.type == Type.GREETING]
        if not replies:
            raise _Interrupted("the greeting was lost")
        greeting = Greeting(*_GREETING.unpack_from(replies[-1].payload))
        if greeting.protocol != PROTOCOL_VERSION:
            raise CheckFailed(
                f"the board speaks protocol {greeting.protocol}, not {PROTOCOL_VERSION}: "
                "flash this build's firmware"
            )
        if greeting.model_hash != self._model_hash:
            raise CheckFailed(
                f"the board runs model {greeting.model_hash:08x}, not {self._model_hash:08x}: "
                "flash this build's firmware"
            )
        return greeting

    def _request(self, kind: Type, payload: bytes = b"") -> list[Packet]:
        """Send one request, again if it arrives damaged, and return the replies before its DONE."""
        self._counter = self._counter + 1 & _COUNTER_MASK
        request = Packet(self._counter, kind, payload).encode()
        self._port.write(request)
        replies, sent = [], 1
        for packet in self._packets(request if kind is Type.HELLO else b""):
            if packet.type != Type.DONE:
                replies.append(packet)
                continue
            counter, status = _DONE.unpack_from(packet.payload)
            if status == Status.DAMAGED:
                if sent == _ATTEMPTS:
                    raise _Interrupted("requests reach the board damaged")
                self._port.write(request)
                sent += 1
            elif counter == self._counter:
                if status != Status.OK:
                    raise _Interrupted(f"the board refused {kind.name} with status {status}")
                self._board_counter = packet.counter
                return replies
        raise _Interrupted("the board keeps sending, but does not answer")

    def _packets(self, reminder: bytes) -> Iterator[Packet]:
        """The board's packets, each checked to be the next in its count.

        `reminder` is sent whenever the line is quiet, for a board that is still starting.
        """
        received, heard = 0, False
        give_up = time.monotonic() + 15 * self._patience
        deadline = time.monotonic() + self._patience
        while received < _MOST_REPLY_BYTES and time.monotonic() < give_up:
            while self._arrived:
                packet = self._arrived.popleft()
                self._follow(packet)
                yield packet
                deadline, heard = time.monotonic() + self._patience, False
            data = self._port.read(max(1, self._port.in_waiting))
            if reminder and not data:
                self._port.write(reminder)
            self._arrived += self._decoder.feed(data)
            received, heard = received + len(data), heard or bool(data)
            if not self._arrived and time.monotonic() > deadline:
                raise _Interrupted("no intact reply arrives" if heard else "the board is silent")

    def _follow(self, packet: Packet) -> None:
        if len(packet.payload) < _LEAST_PAYLOAD.get(packet.type, 0):
            raise _Interrupted("a reply is too short")
        if self._board_counter is not None:
            self._board_counter = self._board_counter + 1 & _COUNTER_MASK
            if packet.counter != self._board_counter:
                restarted = packet.type == Type.GREETING
                raise _Interrupted("the board restarted" if restarted else "a reply was lost")
