"""Requests and replies over a serial port, as in docs/reference/protocol.md."""

import logging
import os
import struct
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import serial

from emgedge.errors import CheckFailed, EmgedgeError
from emgedge.targets.serial_link.packets import (
    PROTOCOL_VERSION,
    Decoder,
    Fault,
    Packet,
    Status,
    Stream,
    Type,
)

logger = logging.getLogger(__name__)

T = TypeVar("T")

ATTEMPTS = 5
COUNTER_MASK = 0xFFFF_FFFF
_POLL_SECONDS = 0.2
_GREETING, _REGRESSOR_GREETING = struct.Struct("<12I"), struct.Struct("<13I")
_DONE = struct.Struct("<2I")
# More than any reply can hold: a device that sends this much is not answering us.
_MOST_REPLY_BYTES = 1 << 20


class LinkError(EmgedgeError):
    """The link itself failed, so nothing is known about the model."""

    def __init__(self, where: str, fault: str, advice: str) -> None:
        super().__init__(f"{where}: {fault}. {advice}")
        self.fault = fault


class Interrupted(Exception):
    """A transient fault of the link, which a retry may overcome."""


class UnknownRequest(Interrupted):
    """The image does not know a request: it is of an earlier release, or of another kind."""


@dataclass(frozen=True)
class Greeting:
    """The reply to HELLO, which identifies the image that the board runs."""

    protocol: int
    model_hash: int
    """0 for a capture image."""
    channels: int
    classes: int
    rate_millihz: int
    payload_bytes: int
    window: int
    hop: int
    stream: int
    """The `Stream` that the image offers besides lines; 0 if it samples nothing."""
    adc_bits: int
    clock_khz: int
    fault: int
    """The `Fault` that keeps the image from sampling: SELF_TEST, TOO_SLOW or NONE."""
    outputs: int = 0
    """The number of a regressor's outputs. It has no classes."""

    @property
    def rate(self) -> float:
        return self.rate_millihz / 1000

    @property
    def problem(self) -> str | None:
        """Why the board does not sample and what to do, or None if it can sample."""
        if self.fault == Fault.SELF_TEST:
            return "the board fails its self-test. Flash it again."
        if self.fault == Fault.TOO_SLOW:
            return (
                f"the board's ADC is too slow for {self.channels * self.rate:,.0f} samples per "
                f"second ({self.rate:g} Hz on each channel). A serial monitor shows the highest "
                "rate. Build with fewer channels or a lower --rate, or use a faster board."
            )
        return f"the board reports fault {self.fault}. Update emgedge." if self.fault else None

    def require_model(self, model_hash: int) -> None:
        if model_hash != self.model_hash:
            raise CheckFailed(
                f"the board runs model {self.model_hash:08x}, not {model_hash:08x}: "
                "flash this build's firmware"
            )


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


def unpack(layout: struct.Struct, packet: Packet) -> tuple[Any, ...]:
    """The fields at the start of a reply."""
    if len(packet.payload) < layout.size:
        raise Interrupted("a reply is too short")
    return layout.unpack_from(packet.payload)


class Connection:
    """A board behind an open pyserial port. With `model_hash`, it must run that model."""

    def __init__(
        self, port: Any, where: str, model_hash: int | None = None, patience: float = 2.0
    ) -> None:
        """`patience` is how many seconds the board may go without sending a packet."""
        self.where, self.patience = where, patience
        self._port, self._model_hash = port, model_hash
        self._decoder = Decoder()
        self._arrived: deque[Packet] = deque()
        self._counter = 0
        self._board_counter: int | None = None

    def retry(self, attempt: Callable[[], T], attempts: int = ATTEMPTS) -> T:
        """Call `attempt` again after each `Interrupted`. Raises LinkError if all attempts fail."""
        for _ in range(attempts):
            try:
                return attempt()
            except Interrupted as error:
                fault = str(error)
                logger.debug("%s: %s; starting again", self.where, fault)
            except OSError as error:
                raise LinkError(
                    self.where, f"the port failed: {error}", "Check the cable."
                ) from error
        raise LinkError(
            self.where,
            f"gave up after {attempts} attempts: {fault}" if attempts > 1 else fault,
            "Check the cable, and that the board runs this build's firmware.",
        )

    def greet(self) -> Greeting:
        """Ask the board what it runs. That does not disturb it."""
        self._board_counter = None  # What is still on its way belongs to an earlier attempt.
        replies = [reply for reply in self.request(Type.HELLO) if reply.type == Type.GREETING]
        if not replies:
            raise Interrupted("the greeting was lost")
        longer = len(replies[-1].payload) >= _REGRESSOR_GREETING.size
        greeting = Greeting(*unpack(_REGRESSOR_GREETING if longer else _GREETING, replies[-1]))
        if greeting.classes:
            greeting = replace(greeting, outputs=0)
        if greeting.protocol != PROTOCOL_VERSION:
            raise CheckFailed(
                f"the board speaks protocol {greeting.protocol}, not {PROTOCOL_VERSION}: "
                "flash this build's firmware"
            )
        if self._model_hash is not None:
            greeting.require_model(self._model_hash)
        return greeting

    def request(self, kind: Type, payload: bytes = b"") -> list[Packet]:
        """Send one request, again if it arrives damaged, and return the replies before its DONE."""
        request = self._send(kind, payload)
        replies, sent, received = [], 1, 0
        give_up = time.monotonic() + 15 * self.patience
        while received < _MOST_REPLY_BYTES and time.monotonic() < give_up:
            packet = self.receive(self.patience, request if kind is Type.HELLO else b"")
            received += len(packet.payload)
            if kind is not Type.STREAM:
                self._follow(packet)
            if packet.type != Type.DONE:
                replies.append(packet)
                continue
            counter, status = unpack(_DONE, packet)
            if status == Status.DAMAGED:
                if sent == ATTEMPTS:
                    raise Interrupted("requests reach the board damaged")
                self._port.write(request)
                sent += 1
            elif counter == self._counter:
                if status != Status.OK:
                    refusal = UnknownRequest if status == Status.UNKNOWN else Interrupted
                    raise refusal(f"the board refused {kind.name} with status {status}")
                self._board_counter = packet.counter
                return replies
        raise Interrupted("the board keeps sending, but does not answer")

    def receive(self, patience: float, resend: bytes = b"") -> Packet:
        """The next intact packet. `resend` is sent periodically, for a board that is booting."""
        start = resent = time.monotonic()
        heard = False
        while not self._arrived:
            if time.monotonic() > start + patience:
                raise Interrupted("no intact reply arrives" if heard else "the board is silent")
            if resend and time.monotonic() > resent + patience / 8:
                self._port.write(resend)
                resent = time.monotonic()
            data = self._port.read(max(1, self._port.in_waiting))
            self._arrived += self._decoder.feed(data)
            heard = heard or bool(data)
        return self._arrived.popleft()

    def release(self) -> None:
        """Leave the board as it is after start-up, if it can still be reached."""
        with suppress(OSError):
            self._send(Type.STREAM, bytes([Stream.LINES]))

    def _send(self, kind: Type, payload: bytes) -> bytes:
        self._counter = self._counter + 1 & COUNTER_MASK
        request = Packet(self._counter, kind, payload).encode()
        self._port.write(request)
        return request

    def _follow(self, packet: Packet) -> None:
        if self._board_counter is not None:
            self._board_counter = self._board_counter + 1 & COUNTER_MASK
            if packet.counter != self._board_counter:
                restarted = packet.counter == 0
                raise Interrupted("the board restarted" if restarted else "a reply was lost")
