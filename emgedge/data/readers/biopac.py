"""Text files of Biopac's AcqKnowledge and Student Lab.

The header gives the sampling interval, the number of channels, and a line each for every channel's
name and unit. Later versions add a row of channel numbers and a row of sample counts.
"""

import re
from dataclasses import replace
from itertools import islice

from emgedge.data.limits import check_columns
from emgedge.data.readers import blocks, signals
from emgedge.data.readers.decoding import Text
from emgedge.data.readers.layout import LONGEST_HEAD, delimiter_of, detect, filled, split
from emgedge.data.readers.table import Table
from emgedge.data.wording import is_number
from emgedge.errors import EmgedgeError

_INTERVAL = re.compile(r'[\s"]*([\d.,]+(?:[eE][+-]?\d+)?)[\s"]*([mu]?sec)/sample')
_CHANNELS = re.compile(r"\b(\d{1,9})\s+channels?", re.IGNORECASE)
_NUMBERED = re.compile(r"\bCH\d+\b", re.IGNORECASE)
_SECONDS = {"u": 1e-6, "mic": 1e-6, "ms": 1e-3, "mil": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
_SLOWER = 0.75
"""A slower channel has at most half the samples, while others may differ by a few."""


def read(text: Text, head: list[str]) -> list[Table] | None:
    marks = ((n, _INTERVAL.match(line)) for n, line in enumerate(head[:20]))
    start, interval = next(((n, mark) for n, mark in marks if mark), (0, None))
    if interval is None or not any(_CHANNELS.search(line) for line in head[start + 1 : start + 4]):
        return None
    head = list(islice(text.lines(), LONGEST_HEAD))
    titles, units, end = _channels(text, head, start + 1)
    rate = signals.rate_of(text.name, interval[1], _seconds(interval[2]) or 1)
    numbers: list[str] = []
    if _NUMBERED.search(head[end]):
        delimiter = delimiter_of(head[end]) or (None if " " in head[end].strip() else "\t")
        numbers = split(head[end], delimiter)
        first, counts = _counts(text, head, end + 1, delimiter, len(titles))
    else:
        layout = detect(head[end : end + 80])
        delimiter = layout.delimiter if layout else "\t"
        first, counts = blocks.first_row(text, head, end, delimiter), []
    timed = filled(numbers or split(head[first], delimiter)) > len(titles)
    names = signals.distinct(titles, [f"CH{n + 1}" for n in range(len(titles))])
    form = blocks.Form(first + 1, delimiter, [signals.TIME] * timed + names)
    table = blocks.read(text, form).table
    length, most = len(table.columns[0].values), max(counts, default=0)
    if counts and abs(most - length) > 1:
        note = f"the header counts {most} samples, but {length} follow. Check that it is whole."
        table = replace(table, notes=(*table.notes, note))
    if timed:
        clock, *others = table.columns
        unit = _seconds(numbers[0]) if numbers else None
        if unit and clock.texts is None:
            clock = replace(clock, values=clock.values * unit)
        elif clock.texts is None:
            clock = replace(clock, name="Horizontal axis", auxiliary=True)
        table = replace(table, columns=(clock, *others))
    rates = [rate / round(most / n) if 0 < n < _SLOWER * most else rate for n in counts]
    return [signals.described(table, rate, ["s"] * timed + units, [rate] * timed + rates)]


def _channels(text: Text, head: list[str], start: int) -> tuple[list[str], list[str], int]:
    """The names and units, and the index of the first line with content below them."""
    lines = [line.strip(' \t,;|"') for line in head]
    start = next((n for n in range(start, len(lines)) if lines[n]), start)
    stated = _CHANNELS.fullmatch("".join(lines[start : start + 1]))
    check_columns(text.name, count := int(stated[1]) if stated else 0)
    end = start + 1 + 2 * count
    below = next((n for n in range(end, len(lines)) if lines[n]), None)
    if not count or below is None:
        raise EmgedgeError(
            f"{text.name}: this AcqKnowledge file lacks its samples or its list of channels. "
            "Export it again."
        )
    if not _NUMBERED.search(lines[below]) and not re.match(r"[-+.\d]", lines[below]):
        raise EmgedgeError(
            f"{text.name}, line {below + 1}: the names and units of {count} channels should end "
            "above this line. Export the file from AcqKnowledge again."
        )
    return lines[start + 1 : end : 2], lines[start + 2 : end : 2], below


def _counts(
    text: Text, head: list[str], start: int, delimiter: str | None, channels: int
) -> tuple[int, list[int]]:
    """The index of the first row of samples, and each channel's count if a row gives them."""
    index = next((n for n in range(start, len(head)) if re.search(r"\d", head[n])), start)
    line = "".join(head[index : index + 1]).replace(" samples", "")
    cells = [cell.replace(",", ".") for cell in split(line, delimiter) if cell]
    counts = [float(cell) if is_number(cell) else -1.0 for cell in cells]
    timed = len(cells) > channels
    if not timed and all(n >= 0 and n.is_integer() for n in counts) and any(counts):
        return blocks.first_row(text, head, index + 1, delimiter), [int(n) for n in counts]
    return blocks.first_row(text, head, start, delimiter), []


def _seconds(unit: str) -> float | None:
    return next((size for start, size in _SECONDS.items() if unit.lower().startswith(start)), None)
