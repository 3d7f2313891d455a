"""Parses the lines of an Arduino sketch: `512,498`, `512 498` or `left:512 right:498`."""

import math
import re
from collections import deque

from emgedge.data.readers.layout import stated_rate
from emgedge.data.stated_adc import StatedAdc, stated_adc

Row = tuple[float, ...]

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_CELL = re.compile(rf"(?:([A-Za-z_][\w.-]*) ?[:=] ?)?({_NUMBER})(?:\s*[,;|]\s*|\s+|$)", re.ASCII)
_WORD = re.compile(r"[A-Za-z]{3}")
_REMAINS = re.compile(r"^[\d+,;]|^-\d|\ufffd|\b(nan|inf|ovf)\b")  # The last three stand for floats.
_RESTART = re.compile(r"\brst:0x")  # In the boot log of every ESP32, which may leave no pause.
_LINE_END = re.compile(rb"[\r\n]+")
_LONGEST_LINE = 1024
_LINES_TO_AGREE = 8


class LineParser:
    """Turns bytes into rows. It learns the columns from the first lines in a row that agree."""

    def __init__(self) -> None:
        self.names: tuple[str, ...] | None = None
        """One for each column, and empty where the sketch gives none."""
        self.rate: float | None = None
        """From a line such as `# rate: 1000`."""
        self.adc: StatedAdc | None = None
        """From a line such as `# adc_bits: 10`."""
        self.first_rows: list[Row | None] = []
        """The rows that it learnt from."""
        self._unfinished = b""
        self._latest: deque[tuple[tuple[str, ...], Row]] = deque(maxlen=_LINES_TO_AGREE)

    def feed(self, data: bytes) -> list[Row | None]:
        """The rows after those that it learnt from, with None for each damaged line."""
        *lines, rest = _LINE_END.split(self._unfinished + data)
        self._unfinished = rest if len(rest) <= _LONGEST_LINE else b"\0"
        rows: list[Row | None] = []
        for line in filter(None, (line.decode(errors="replace").strip() for line in lines)):
            names, values = _cells(line)
            if line.startswith("#"):
                self.adc = stated_adc("the sketch", [line]) or self.adc
            if names and names == self.names:
                rows.append(values)
            elif rate := stated_rate([line]):
                self.rate = rate
            elif self.names is None:
                self._learn(names, values)
            elif _RESTART.search(line) or not self._is_message(line):
                rows.append(None)
        return rows

    def set_aside(self, data: bytes) -> None:
        """Keep `data` for the next `feed`."""
        self._unfinished += data

    def _learn(self, names: tuple[str, ...], values: Row) -> None:
        self._latest.append((names, values))
        if names and sum(shape == names for shape, _ in self._latest) == _LINES_TO_AGREE:
            self.names, self.first_rows = names, [row for _, row in self._latest]

    def _is_message(self, line: str) -> bool:
        """Whether a line is a text message between the samples, rather than a damaged sample."""
        if line.startswith("#"):
            return True
        named = any(re.search(rf"{re.escape(n)} ?[:=]", line) for n in self.names or () if n)
        return bool(_WORD.search(line)) and not _REMAINS.search(line) and not named


def _cells(line: str) -> tuple[tuple[str, ...], Row]:
    """The names and values of a line that holds nothing else; or none."""
    cells, position = [], 0
    while position < len(line) <= _LONGEST_LINE and (match := _CELL.match(line, position)):
        cells.append((match[1] or "", float(match[2])))
        position = match.end()
    if position < len(line) or not all(math.isfinite(value) for _, value in cells):
        return (), ()
    return tuple(name for name, _ in cells), tuple(value for _, value in cells)
