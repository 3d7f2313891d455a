"""Files of BrainFlow's `write_file` and its file streamer.

They have no header. A row holds a package counter, the board's signals, Unix time and, since
version 4, a marker. The number of columns tells the board, and the values must bear that out.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array
from emgedge.data.readers.table import Table

_UNIX_SECONDS = (1e9, 4e9)
_ROWS_JUDGED = 5000
_RATE_TOLERANCE = 0.03
_SIX_DECIMALS = re.compile(r"-?\d+\.\d{6}([\t,]-?\d+\.\d{6})+")


@dataclass(frozen=True)
class _Board:
    name: str
    emg: range | tuple[int, ...]
    rates: tuple[int, ...]


# By the column of the time stamps, as `BoardShim.get_board_descr` gives them in version 5.24.
_BOARDS = {
    2: _Board("Callibri", range(1, 2), (1000,)),
    3: _Board("gForce Dual", range(1, 3), (500,)),
    6: _Board("Explore", range(1, 5), (250,)),
    9: _Board("gForce Pro", range(1, 9), (250, 500)),
    10: _Board("Explore", range(1, 9), (250,)),
    11: _Board("BioListener", range(1, 9), (500,)),
    12: _Board("ANT Neuro EE-410", range(1, 9), (2000,)),
    13: _Board("Ganglion", range(1, 5), (200,)),
    22: _Board("Cyton", range(1, 9), (250, 1000)),
    23: _Board("Ganglion with Wi-Fi", range(1, 5), (1600,)),
    27: _Board("Galea", (1, 2, 3, 4, 7, 8), (250,)),
    30: _Board("Cyton with Daisy", range(1, 17), (125, 250, 1000)),
    33: _Board("FreeEEG32", range(1, 33), (512,)),
    34: _Board("Explore+", range(1, 33), (250,)),
}


def described(table: Table, head: list[str]) -> Table:
    """A plain table with its columns told apart if BrainFlow wrote it, and otherwise as it is."""
    columns = table.columns
    if table.rate or any(c.texts or c.name not in (None, str(n)) for n, c in enumerate(columns)):
        return table
    values = [column.values[:_ROWS_JUDGED] for column in columns]
    clock = next((n for n in (len(values) - 2, len(values) - 1) if _is_clock(values, n)), 0)
    board = _BOARDS.get(clock)
    if board is None or not _counts_packages(values[0]) or any(map(_varies, values[clock + 1 :])):
        return table
    others = [n for n in range(1, clock) if n not in board.emg]
    varying = [n for n in others if _varies(values[n])]
    # Anyone's logger may write a counter, channels and Unix time, so the board needs evidence.
    as_written = _SIX_DECIMALS.fullmatch(head[len(head) // 2].strip())
    if not as_written and (2 * len(varying) > len(others) or board.emg[-1] + 1 in varying):
        return table
    names = {0: "Package number", clock: "Timestamp", clock + 1: "Marker"}
    columns = tuple(
        replace(c, name=names.get(n, c.name), auxiliary=n not in board.emg)
        for n, c in enumerate(columns)
    )
    notes = table.notes
    if any(np.any(values[n] != values[n][0]) for n in others):
        notes += (
            f"read as BrainFlow's file of a {board.name} board, whose EMG is in columns "
            f"{board.emg[0]} to {board.emg[-1]}. --channels chooses otherwise.",
        )
    return replace(table, columns=columns, rate=_rate(columns[clock].values, board), notes=notes)


def _is_clock(values: list[Array], index: int) -> bool:
    if index < 2 or len(values[index]) < 3 or values[index].max() < _UNIX_SECONDS[0]:
        return False
    return bool(_UNIX_SECONDS[0] < np.median(values[index]) < _UNIX_SECONDS[1])


def _counts_packages(values: Array) -> bool:
    """Whether whole numbers rise in small steps. A package may fill several rows."""
    values = values[np.abs(values) < 2.0**53]
    if np.any(values % 1):
        return False
    steps = np.diff(values)
    return bool(steps.any() and np.mean((steps >= 0) & (steps <= 2)) > 0.9)


def _varies(values: Array) -> bool:
    """Whether it changes from row to row as EMG does, unlike an accelerometer or a marker."""
    return bool(np.mean(values[1:] != values[:-1]) > 0.5)


def _rate(seconds: Array, board: _Board) -> float | None:
    """The board's rate that the time stamps bear out. They come in bursts, so they are rough."""
    span = float(seconds[-1]) - float(seconds[0])
    fitting = (r for r in board.rates if abs(span * r / (len(seconds) - 1) - 1) < _RATE_TOLERANCE)
    return next(map(float, fitting), None)
