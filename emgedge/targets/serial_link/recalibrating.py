"""Starts a board's recalibration and follows it. The board's end is boards/common/recalibration.c.

The board keeps the time and takes the examples. The host only passes its prompts on.
"""

import enum
import struct
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from emgedge.errors import EmgedgeError
from emgedge.targets.serial_link.connection import (
    Connection,
    Interrupted,
    UnknownRequest,
    unpack,
)
from emgedge.targets.serial_link.packets import Fault, Packet, Stream, Type
from emgedge.targets.serial_link.streams import LiveBoard, parse_decision

_OVERDUE_SECONDS = 0.3
_STORING_SECONDS = 10.0  # Erasing a sector of flash can take 4 s, in which the board is silent.


class Command(enum.IntEnum):
    ASK = 0
    START = 1
    FORGET = 2


class State(enum.IntEnum):
    """From LEARNED on, how the last run ended."""

    IDLE = 0
    RELAX = 1
    HOLD = 2
    STORING = 3
    LEARNED = 4
    FORGOTTEN = 5
    CANCELLED = 6
    NO_SIGNAL = 7
    NOT_RECOGNISED = 8


class Kept(enum.IntEnum):
    IN_RAM = 0
    IN_STORAGE = 1
    WRITE_FAILED = 2


@dataclass(frozen=True)
class Progress:
    due: float
    """When the state ends, by `time.monotonic`."""
    state: int
    step: int
    """Each gesture has a step for its examples and, after all of those, one for its check."""
    kept: int
    examples: tuple[int, ...]
    checked: tuple[int, ...]
    recognised: tuple[int, ...]

    @property
    def running(self) -> bool:
        return self.state in (State.RELAX, State.HOLD, State.STORING)

    @property
    def gesture(self) -> int:
        return self.step % len(self.examples)


Show = Callable[[Progress, float, str | None], None]
"""Takes the progress, the seconds left in its state, and the signal's fault if it has one."""


class Recalibration:
    def __init__(self, board: LiveBoard) -> None:
        self._greeting, self._link = board.greeting, board.connection
        self._layout = struct.Struct(f"<I3H{3 * board.greeting.classes}H")
        board.require(Stream.DECISIONS)

    def forget(self) -> Progress:
        self._begin_stream()
        return self._command(Command.FORGET, _STORING_SECONDS)

    def run(self, show: Show) -> Progress:
        """The progress at the end. If `show` raises, or on Ctrl-C, the run is cancelled."""
        if problem := self._greeting.problem:
            raise EmgedgeError(f"{self._link.where}: {problem}")
        self._begin_stream()
        progress, fault = self._command(Command.START), None
        try:
            while progress.running:
                show(progress, max(0.0, progress.due - time.monotonic()), fault)
                progress, fault = self._link.retry(partial(self._follow, progress, fault))
        except BaseException:
            with suppress(Interrupted, OSError):
                self._link.request(Type.STREAM, bytes([Stream.LINES]))
            raise
        return progress

    def _follow(self, progress: Progress, fault: str | None) -> tuple[Progress, str | None]:
        """Take one packet. If the next state is overdue, its packet was lost: ask for it."""
        storing = progress.state == State.STORING
        try:
            packet = self._link.receive(_STORING_SECONDS if storing else self._link.patience)
        except Interrupted:
            return self._command(Command.ASK, _STORING_SECONDS), None
        if packet.type == Type.PROGRESS:
            return self._parse(packet), fault
        if time.monotonic() > progress.due + _OVERDUE_SECONDS:
            return self._command(Command.ASK, _STORING_SECONDS), fault
        if decision := parse_decision(packet, self._greeting):
            fault = None if decision.fault in (Fault.NONE, Fault.RECALIBRATING) else decision.reason
            if decision.tolerated_channel is not None:
                fault = f"faulty channel {decision.tolerated_channel}"
        return progress, fault

    def _begin_stream(self) -> None:
        """Ends a replay or an earlier run, and has the board send packets rather than lines."""
        self._link.retry(partial(self._link.request, Type.STREAM, bytes([Stream.DECISIONS])))

    def _command(self, command: Command, patience: float = 0.0) -> Progress:
        link, usual = self._link, self._link.patience
        link.patience = max(usual, patience)
        try:
            return link.retry(partial(self._attempt, link, command))
        finally:
            link.patience = usual

    def _attempt(self, link: Connection, command: Command) -> Progress:
        if link.greet().outputs:
            raise EmgedgeError(
                f"{link.where}: the board runs a regressor, which cannot be recalibrated. "
                "Record again, and build."
            )
        try:
            replies = link.request(Type.RECALIBRATE, bytes([command]))
        except UnknownRequest:
            raise EmgedgeError(
                f"{link.where}: the board's image does not offer recalibration. Build with --learn "
                "or --robust drift, see that the summary has a row for it, and flash again."
            ) from None
        if not (found := [reply for reply in replies if reply.type == Type.PROGRESS]):
            raise Interrupted("a reply was lost")
        return self._parse(found[-1])

    def _parse(self, packet: Packet) -> Progress:
        ms_left, state, step, kept, *counts = unpack(self._layout, packet)
        examples, checked, recognised = (tuple(counts[first::3]) for first in range(3))
        due = time.monotonic() + ms_left / 1000
        return Progress(due, state, step, kept, examples, checked, recognised)
