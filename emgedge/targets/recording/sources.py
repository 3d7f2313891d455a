"""Sources of samples on a serial port: a capture image, or a sketch that prints numbers."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.data.stated_adc import StatedAdc
from emgedge.errors import EmgedgeError
from emgedge.targets.recording.lines import LineParser, Row
from emgedge.targets.serial_link.connection import Connection, LinkError, open_port
from emgedge.targets.serial_link.packets import BAUDS, USUAL_BAUD, Decoder, Packet, Stream, Type
from emgedge.targets.serial_link.streams import LiveBoard

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 3.0
"""The longest wait for a sample. Opening the port restarts an Arduino, which takes about 2 s."""
MEASURING_SECONDS = 3.0
"""Seconds over which a sketch's lines are counted."""

_PAUSE_SECONDS = 0.35
_OTHER_BAUDS = tuple(b for b in (*BAUDS, 250_000, 500_000, 1_000_000) if b != USUAL_BAUD)
_HELLO = Packet(0, Type.HELLO).encode()


@dataclass(frozen=True, eq=False)
class Block:
    frames: Array
    """(frames, channels), with nothing missing between them."""
    lost: int = 0
    """Frames that are missing just before these."""
    restarted: bool = False
    """The stream broke off before these, for an unknown time."""


@dataclass(frozen=True, eq=False)
class Source:
    where: str
    channels: tuple[str, ...]
    rate: float
    blocks: Iterator[Block]
    """An endless iterator, which raises LinkError if the board stops answering."""
    measured: bool = False
    """The rate comes from counting lines."""
    adc: StatedAdc | None = None


@contextmanager
def open_source(name: str, baud: int | None, rate: float | None) -> Iterator[Source]:
    """Without `baud` the usual ones are tried. `rate` is for a sketch that states none."""
    with open_port(name, baud or USUAL_BAUD) as port:
        parser = _identify(port, name, baud)
        if parser is not None:
            yield _sketch(port, name, parser, rate)
            return
        connection = Connection(port, name, patience=TIMEOUT_SECONDS)
        board = LiveBoard(connection, connection.retry(connection.greet), port.baudrate)
        try:
            yield _capture(board, name, rate)
        finally:
            board.stop()


def _identify(port: Any, name: str, baud: int | None) -> LineParser | None:
    """Leave `port` at the right baud rate. Returns the parser of a sketch, or None for packets."""
    trials = [(baud or USUAL_BAUD, TIMEOUT_SECONDS)]
    if baud is None:
        # The usual rate comes again at the end, for a board that was still starting.
        trials += [(other, TIMEOUT_SECONDS / 6) for other in (*_OTHER_BAUDS, USUAL_BAUD)]
    heard = False
    for speed, seconds in trials:
        try:
            port.baudrate = speed
        except (ValueError, OSError):  # Not every adapter has every rate.
            continue
        parser, decoder = LineParser(), Decoder()
        deadline = time.monotonic() + seconds
        # HELLO is delayed, so that a sketch that is already printing is sent nothing.
        greet_at = time.monotonic() + TIMEOUT_SECONDS / 15
        while time.monotonic() < deadline:
            greeting = time.monotonic() > greet_at
            data = _exchange(port, name, _HELLO if greeting else b"")
            greet_at += greeting * TIMEOUT_SECONDS / 15
            heard = heard or bool(data)
            parser.feed(data)
            if parser.names is not None:
                return parser
            if any(packet.type >= Type.GREETING for packet in decoder.feed(data)):
                return None
    raise LinkError(
        name,
        "neither a capture image nor lines of numbers" if heard else "the board is silent",
        "Flash an image from 'emgedge build --capture' or a sketch that prints one line per "
        "sample, and check --port and --baud.",
    )


def _capture(board: LiveBoard, name: str, rate: float | None) -> Source:
    greeting = board.greeting
    if greeting.fault and greeting.stream == Stream.FRAMES:
        raise EmgedgeError(
            f"{name}: the board's ADC cannot reach {greeting.rate:g} Hz. A serial terminal shows "
            "the highest rate; build with a lower --rate or fewer --channels."
        )
    if rate is not None and not math.isclose(rate, greeting.rate, rel_tol=1e-3):
        raise EmgedgeError(
            f"{name}: the board samples at {greeting.rate:g} Hz, not {rate:g}. Leave the rate out, "
            f"or flash an image from: emgedge build --capture --rate {rate:g}"
        )
    blocks = (
        Block(block.frames.astype(np.uint16), block.lost, block.restarted)
        for block in board.frames()
    )
    channels = _channel_names(("",) * greeting.channels)
    return Source(name, channels, greeting.rate, blocks, adc=StatedAdc(greeting.adc_bits))


def _sketch(port: Any, name: str, parser: LineParser, rate: float | None) -> Source:
    channels, blocks = _channel_names(parser.names or ()), _blocks(port, name, parser)
    if stated := rate or parser.rate:
        return Source(name, channels, stated, blocks, adc=parser.adc)
    measured = _measure(blocks)
    if parser.rate:
        return Source(name, channels, parser.rate, blocks, adc=parser.adc)
    logger.info(
        "The sketch prints about %g lines per second. If you know it, give --rate.", measured
    )
    return Source(name, channels, measured, blocks, measured=True, adc=parser.adc)


def _channel_names(names: tuple[str, ...]) -> tuple[str, ...]:
    distinct = len(set(names)) == len(names)
    return tuple(name if name and distinct else f"ch{n}" for n, name in enumerate(names))


def _blocks(port: Any, name: str, parser: LineParser) -> Iterator[Block]:
    """Lines have no counter, so a gap shows only as a damaged line or as a pause."""
    lost = 0
    while True:
        rows, paused = _next_rows(port, name, parser)
        for damaged, run in groupby(rows, lambda row: row is None):
            if damaged:
                lost += len(list(run))
            else:
                yield Block(np.array(list(run)), lost, paused)
                lost, paused = 0, False


def _next_rows(port: Any, name: str, parser: LineParser) -> tuple[list[Row | None], bool]:
    """At least one whole row, and whether the sketch paused first."""
    start, heard, paused = time.monotonic(), False, False
    rows: list[Row | None] = []
    while True:
        data = _exchange(port, name)
        rows += parser.feed(data)
        if any(rows):
            return rows, paused
        waited, heard = time.monotonic() - start, heard or bool(data)
        paused = paused or (not data and waited > _PAUSE_SECONDS)
        if waited > TIMEOUT_SECONDS:
            fault = "the lines are no longer samples" if heard else "the board is silent"
            raise LinkError(name, fault, "Check the cable and the sketch.")


def _measure(blocks: Iterator[Block]) -> float:
    """The slope of lines over time, to three digits, without the backlog at the start."""
    start, times, counts = time.monotonic(), list[float](), list[int]()
    for block in blocks:
        if (now := time.monotonic() - start) > MEASURING_SECONDS / 6:
            times.append(now)
            counts.append(block.lost + len(block.frames))
        if now > MEASURING_SECONDS and len(times) > 2:
            break
    return float(f"{np.polyfit(times, np.cumsum(counts), 1)[0]:.3g}")


def _exchange(port: Any, name: str, request: bytes = b"") -> bytes:
    """Send `request`, if any, and return what has arrived."""
    try:
        if request:
            port.write(request)
        return bytes(port.read(max(1, port.in_waiting)))
    except OSError as error:
        raise LinkError(name, f"the port failed: {error}", "Check the cable.") from error
