"""Any sketch that prints one line of numbers per sample, as a source."""

import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import chain, groupby
from typing import Any

import numpy as np

from emgedge.data.loading.column_values import FEWEST_ROWS
from emgedge.data.readers.roles import Role
from emgedge.errors import EmgedgeError
from emgedge.targets.recording.clock import RateMeter, rate_checked
from emgedge.targets.recording.columns import counter_step, only, other_columns, split_at_gaps
from emgedge.targets.recording.lines import LineParser, Row
from emgedge.targets.recording.source import Block, Source, channel_names
from emgedge.targets.serial_link.connection import LinkError

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 3.0
"""The longest wait for a sample. Opening the port restarts an Arduino, which takes about 2 s."""
MEASURING_SECONDS = 3.0
"""Seconds over which the lines are counted if no rate is stated."""
CHECKING_SECONDS = 1.5
"""Seconds of lines by which a stated rate and the columns are judged."""

_PAUSE_SECONDS = 0.35
_GATHERING_SECONDS = 0.005
_DRAINING_SECONDS = 0.005
_FEW_BYTES = 512
_ADVICE = "Pace the sketch with micros(), at a baud rate that carries its lines"


def sketch_source(
    port: Any,
    name: str,
    parser: LineParser,
    rate: float | None,
    stop: threading.Event,
    wanted: int | None = None,
) -> Source:
    """Listen to the first lines, to judge their rate and their columns.

    `wanted` is a model's number of channels. For a model the stream begins with those first
    lines. A recording begins after them, since they came before any cue.
    """
    blocks, meter, first = _blocks(port, name, parser, stop), RateMeter(), []
    start, heard = time.monotonic(), 0
    for block in blocks:
        first.append(block)
        meter.add(block)
        heard += len(block.frames)
        if stated := rate or parser.rate:
            if (
                heard > max(CHECKING_SECONDS * stated, FEWEST_ROWS)
                or meter.seconds > MEASURING_SECONDS
            ):
                meter.check(name, stated, _ADVICE)
                break
        elif meter.seconds > MEASURING_SECONDS and meter.rate():
            break
        if time.monotonic() > start + 4 * MEASURING_SECONDS:
            raise LinkError(name, "the lines keep pausing, so they have no rate", f"{_ADVICE}.")
    found = rate or parser.rate or meter.rate() or 0.0
    if measured := not (rate or parser.rate):
        logger.info(
            "The sketch prints about %g lines per second. If you know it, give --rate.", found
        )
    names, rows = parser.names or (), np.concatenate([block.frames for block in first])
    with ThreadPoolExecutor(1) as pool:  # A fast sketch would overflow the port meanwhile.
        judging = pool.submit(other_columns, names, rows, wanted)
        with suppress(OSError):  # The next read reports it.
            while not wait([judging], _DRAINING_SECONDS).done:
                parser.set_aside(port.read(port.in_waiting))
    others = judging.result()
    listed = ", ".join(f"{names[i] or f'column {i}'} ({others[i]})" for i in sorted(others))
    if not (kept := [i for i in range(len(names)) if i not in others]):
        raise EmgedgeError(f"{name}: the lines hold no EMG, only {listed}. Check the sketch.")
    if others:
        logger.info("Left out: %s.", listed)
    blocks = chain(first if wanted else (), blocks)
    for column in (i for i, holds in others.items() if holds == Role.COUNTER.value):
        if step := counter_step(rows[:, column]):
            blocks = split_at_gaps(blocks, column, step)
            break
    blocks = only(kept, rate_checked(blocks, name, found, _ADVICE))
    channels = channel_names(tuple(names[i] for i in kept))
    return Source(name, channels, found, blocks, measured, parser.adc)


def exchange(port: Any, name: str, request: bytes = b"") -> bytes:
    """Send `request`, if any, and return what has arrived."""
    try:
        if request:
            port.write(request)
        return bytes(port.read(max(1, port.in_waiting)))
    except OSError as error:
        raise LinkError(name, f"the port failed: {error}", "Check the cable.") from error


def _blocks(port: Any, name: str, parser: LineParser, stop: threading.Event) -> Iterator[Block]:
    """Without a counter in the lines, a gap shows only as a damaged line or as a pause."""
    rows, paused, lost = list(parser.first_rows), False, 0
    while rows:
        for damaged, run in groupby(rows, lambda row: row is None):
            if damaged:
                lost += len(list(run))
            else:
                yield Block(np.array(list(run)), lost, paused)
                lost, paused = 0, False
        rows, paused = _next_rows(port, name, parser, stop)


def _next_rows(
    port: Any, name: str, parser: LineParser, stop: threading.Event
) -> tuple[list[Row | None], bool]:
    """At least one whole row, and whether the sketch paused first. No row after `stop`."""
    start, heard, paused = time.monotonic(), False, False
    rows: list[Row | None] = []
    while not stop.is_set():
        data = exchange(port, name)
        if 0 < len(data) < _FEW_BYTES:  # A block for each line would cost more than the model.
            time.sleep(_GATHERING_SECONDS)
        rows += parser.feed(data)
        if any(rows):
            return rows, paused
        waited, heard = time.monotonic() - start, heard or bool(data)
        paused = paused or (not data and waited > _PAUSE_SECONDS)
        if waited > TIMEOUT_SECONDS:
            fault = "the lines are no longer samples" if heard else "the board is silent"
            raise LinkError(name, fault, "Check the cable and the sketch.")
    return [], False
