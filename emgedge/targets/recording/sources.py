"""Opens a source: emgedge's firmware or any sketch on a serial port, a replay, or BrainFlow."""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from emgedge.data.recording import Dataset
from emgedge.data.stated_adc import StatedAdc
from emgedge.errors import EmgedgeError
from emgedge.targets.recording import sketch
from emgedge.targets.recording.brainflow import open_brainflow
from emgedge.targets.recording.lines import LineParser
from emgedge.targets.recording.read_ahead import read_ahead, short_pauses
from emgedge.targets.recording.replay import replay_source
from emgedge.targets.recording.source import Block, Source, channel_names
from emgedge.targets.serial_link.connection import Connection, LinkError, open_port
from emgedge.targets.serial_link.packets import BAUDS, USUAL_BAUD, Decoder, Packet, Stream, Type
from emgedge.targets.serial_link.ports import choose_port
from emgedge.targets.serial_link.streams import LiveBoard

if TYPE_CHECKING:
    from emgedge.compiler import Model

__all__ = ["Block", "Source", "open_source"]

logger = logging.getLogger(__name__)

_OTHER_BAUDS = tuple(b for b in (*BAUDS, 250_000, 500_000, 1_000_000) if b != USUAL_BAUD)
_HELLO = Packet(0, Type.HELLO).encode()


@contextmanager
def open_source(
    port: str | None = None,
    baud: int | None = None,
    rate: float | None = None,
    *,
    replay: Dataset | None = None,
    brainflow: str | None = None,
    loop: bool = False,
    speed: float = 1.0,
    model: "Model | None" = None,
) -> Iterator[Source]:
    """Open `replay`, or else `brainflow`, or else the port.

    Without `port` it is the only one on USB, and without `baud` the usual ones are tried. `rate`
    is for a device that states none. With `loop`, a file starts again at its end. `model` is the
    one that will run on the samples.
    """
    if replay is not None:
        yield replay_source(replay, loop, speed)
        return
    if brainflow is not None:
        with open_brainflow(brainflow, port, rate, loop) as source:
            yield source
        return
    name = choose_port(port)
    with open_port(name, baud or USUAL_BAUD) as link, short_pauses():
        if (parser := _identify(link, name, baud)) is not None:
            stop, wanted = threading.Event(), len(model.channels) if model else None
            source = sketch.sketch_source(link, name, parser, rate, stop, wanted)
            with read_ahead(source.blocks, stop) as blocks:
                yield replace(source, blocks=blocks)
            return
        connection = Connection(link, name, patience=sketch.TIMEOUT_SECONDS)
        board = LiveBoard(connection, connection.retry(connection.greet), link.baudrate)
        try:
            yield _firmware(board, name, rate)
        finally:
            board.stop()


def _identify(port: Any, name: str, baud: int | None) -> LineParser | None:
    """Leave `port` at the right baud rate. Returns the parser of a sketch, or None for packets."""
    patience = sketch.TIMEOUT_SECONDS
    trials = [(baud or USUAL_BAUD, patience)]
    if baud is None:
        # The usual rate comes again at the end, for a board that was still starting.
        trials += [(other, patience / 6) for other in (*_OTHER_BAUDS, USUAL_BAUD)]
    heard = False
    for speed, seconds in trials:
        try:
            port.baudrate = speed
        except (ValueError, OSError):  # Not every adapter has every rate.
            continue
        parser, decoder = LineParser(), Decoder()
        deadline = time.monotonic() + seconds
        # HELLO is delayed, so that a sketch that is already printing is sent nothing.
        greet_at = time.monotonic() + patience / 15
        while time.monotonic() < deadline:
            greeting = time.monotonic() > greet_at
            data = sketch.exchange(port, name, _HELLO if greeting else b"")
            greet_at += greeting * patience / 15
            heard = heard or bool(data)
            rows = parser.feed(data)
            if parser.names is not None:
                parser.first_rows += rows
                return parser
            if any(packet.type >= Type.GREETING for packet in decoder.feed(data)):
                return None
    raise LinkError(
        name,
        "neither emgedge's firmware nor lines of numbers" if heard else "the board is silent",
        "Flash an image from 'emgedge build' or a sketch that prints one line per sample, and "
        "check --port and --baud.",
    )


def _firmware(board: LiveBoard, name: str, rate: float | None) -> Source:
    greeting = board.greeting
    if greeting.stream == Stream.FRAMES:
        _check_capture(board, name, rate)
        blocks: Iterator[Block] = (
            Block(block.frames.astype(np.uint16), block.lost, block.restarted)
            for block in board.frames()
        )
    else:
        blocks = _decisions(board)
    channels, adc = channel_names(("",) * greeting.channels), StatedAdc(greeting.adc_bits)
    return Source(name, channels, greeting.rate, blocks, adc=adc, greeting=greeting)


def _check_capture(board: LiveBoard, name: str, rate: float | None) -> None:
    greeting = board.greeting
    if greeting.fault:
        raise EmgedgeError(
            f"{name}: the board's ADC cannot reach {greeting.rate:g} Hz. A serial terminal shows "
            "the highest rate; build with a lower --rate or fewer --channels."
        )
    if rate is not None and not math.isclose(rate, greeting.rate, rel_tol=1e-3):
        raise EmgedgeError(
            f"{name}: the board samples at {greeting.rate:g} Hz, not {rate:g}. Leave the rate out, "
            f"or flash an image from: emgedge build --capture --rate {rate:g}"
        )


def _decisions(board: LiveBoard) -> Iterator[Block]:
    if problem := board.greeting.problem:
        logger.warning("%s", problem)
    none, due = np.empty((0, board.greeting.channels), np.uint16), None
    for decision in board.decisions():
        if decision.restarted:
            logger.warning("the board restarted, so samples count from 0 again.")
        elif not decision.fault and due is not None and decision.frames > due:
            logger.warning("decisions are being lost on the line. Check the cable.")
        due = None if decision.fault else decision.frames + board.greeting.hop
        yield Block(none, restarted=decision.restarted, decisions=(decision,))
