"""A device that BrainFlow drives, as a source: `cyton,serial_port=/dev/ttyUSB0`."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.data.runs import runs
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.targets.recording.clock import rate_checked
from emgedge.targets.recording.columns import counter_step, only, split_at_gaps
from emgedge.targets.recording.read_ahead import read_ahead
from emgedge.targets.recording.source import Block, Source, channel_names
from emgedge.targets.serial_link.connection import LinkError

TIMEOUT_SECONDS = 5.0

_POLL_SECONDS = 0.01
_END_OF_FILE_SECONDS = 1.0
_FRAMES_JUDGED = 32
_BUFFER_FRAMES = 45_000
_ALIASES = {"playback": "playback_file"}
_ADVICE = "Check the device's settings and its radio link"


@contextmanager
def open_brainflow(
    text: str, port: str | None = None, rate: float | None = None, loop: bool = False
) -> Iterator[Source]:
    """`text` is a board's name or number, then fields of BrainFlowInputParams as `,KEY=VALUE`.

    `port` stands for `serial_port`. `rate` is for a device that is not at its usual one.
    """
    try:
        from brainflow import board_shim as library
    except ImportError as error:
        raise EmgedgeError(
            "--brainflow needs the package brainflow. Run: pip install 'emgedge[brainflow]'"
        ) from error
    name, *fields = (part.strip() for part in re.split(r",(?=\s*\w+\s*=)", text))
    where, number = f"BrainFlow's {name}", _board_number(library, name)
    parameters = _parameters(library, fields, port)
    playback = number == library.BoardIds.PLAYBACK_FILE_BOARD
    if playback and not Path(parameters.file).is_file():
        raise EmgedgeError(
            f"{where}: no file '{parameters.file}'. Give {name},file=FILE,master_board=BOARD."
        )
    board, stop = None, threading.Event()
    try:
        library.BoardShim.disable_board_logger()
        board = library.BoardShim(number, parameters)
        layout = library.BoardShim.get_board_descr(board.get_board_id())
        # Some amplifiers list their inputs only as EEG.
        if not (rows := layout.get("emg_channels") or layout.get("eeg_channels")):
            raise EmgedgeError(f"{where}: this board has no EMG channels. Choose another.")
        board.prepare_session()
        if playback and loop:
            board.config_board("loopback_true")
        board.start_stream(_BUFFER_FRAMES)
        rate = rate or float(layout["sampling_rate"])
        columns = [layout.get("package_num_channel", 0), *rows]
        arriving = _blocks(library, board, where, columns, playback and not loop, stop)
        blocks = rate_checked(_counted(arriving), where, rate, _ADVICE)
        with read_ahead(only(range(1, len(columns)), blocks), stop) as taken:
            yield Source(where, channel_names(("",) * len(rows)), rate, taken)
    except library.BrainFlowError as error:
        raise LinkError(
            where,
            f"cannot start: {error}",
            "Check the device, and the parameters that BrainFlow's manual lists for it, as in "
            "cyton,serial_port=/dev/ttyUSB0 or playback,file=FILE,master_board=cyton.",
        ) from error
    finally:
        if board is not None:
            with suppress(library.BrainFlowError):
                board.release_session()


def _board_number(library: Any, name: str) -> int:
    boards = {
        board.name.lower().replace("_board", ""): int(board)
        for board in library.BoardIds
        if board != library.BoardIds.NO_BOARD
    }
    plain = name.lower().replace("-", "_").replace("_board", "")
    numbered = {str(number): number for number in boards.values()}
    if (number := boards.get(_ALIASES.get(plain, plain), numbered.get(name))) is None:
        raise unknown_name("BrainFlow board", name, sorted(boards))
    return number


def _parameters(library: Any, fields: list[str], port: str | None) -> Any:
    parameters = library.BrainFlowInputParams()
    parameters.serial_port = port or ""
    defaults = dict(vars(parameters))
    for field in fields:
        key, text = (part.strip() for part in field.split("=", 1))
        value: str | int = text
        if key not in defaults:
            raise unknown_name("BrainFlow parameter", key, list(defaults))
        if key == "master_board":
            value = _board_number(library, text)
        elif key.startswith("file"):
            value = str(Path(text).expanduser())
        elif isinstance(defaults[key], int):
            if not re.fullmatch(r"[0-9]{1,9}", text):
                raise EmgedgeError(f"--brainflow: {key} cannot be '{text}'. Give a whole number.")
            value = int(text)
        setattr(parameters, key, value)
    return parameters


def _blocks(
    library: Any, board: Any, where: str, columns: list[int], ends: bool, stop: threading.Event
) -> Iterator[Block]:
    """A frame that is not finite counts as lost. With `ends`, silence is the end of a file."""
    latest, begun, lost = time.monotonic(), False, 0
    while not stop.wait(_POLL_SECONDS):
        try:
            frames = board.get_board_data()[columns].T
        except library.BrainFlowError as error:
            raise LinkError(where, f"the stream failed: {error}", f"{_ADVICE}.") from error
        silence = time.monotonic() - latest
        if len(frames):
            finite = np.isfinite(frames).all(axis=1)
            for start, end in runs(finite):
                if finite[start]:
                    yield Block(frames[start:end], lost)
                lost = 0 if finite[start] else lost + end - start
            latest, begun = time.monotonic(), True
        elif ends and begun and silence > _END_OF_FILE_SECONDS:
            return
        elif silence > TIMEOUT_SECONDS:
            advice = "Check that the file is of its master_board" if ends else _ADVICE
            raise LinkError(where, "no samples arrive", f"{advice}.")


def _counted(blocks: Iterator[Block]) -> Iterator[Block]:
    """Boards number their packages in different ways, so the first frames show how."""
    first: list[Block] = []
    for block in blocks:
        first.append(block)
        if sum(len(one.frames) for one in first) >= _FRAMES_JUDGED:
            break
    step = first and counter_step(np.concatenate([one.frames[:, 0] for one in first]))
    yield from split_at_gaps(chain(first, blocks), 0, step) if step else chain(first, blocks)
