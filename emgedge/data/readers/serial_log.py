"""Reads serial monitor logs, such as `12:00:53.329 -> 512,498` or `flexor:512 extensor:498`."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from emgedge.data.readers import delimited
from emgedge.data.readers.decoding import Text
from emgedge.data.readers.layout import head_of, is_content, stated_rate
from emgedge.data.readers.table import Table
from emgedge.data.wording import time_of_day

_CLOCK = r"(?:\d{4}-\d\d-\d\d[ T])?\d{1,2}:\d\d:\d\d(?:[.,:]\d{1,9})?"
_PREFIX = re.compile(rf"\s*(?:\[{_CLOCK}\]:?|{_CLOCK} ?(?:->|>|:(?= ))) ?")
_PAIR = re.compile(r"[\s,;|>]*([^\W\d][\w ()\[\].-]{0,40}?) ?[:=]\s*([^\s,;|:=]+)")
_LIST = re.compile(r"(?:[\[(]([^\[\]()]*)[\])]|b'([^'\\]*)(?:\\[rn])*')\s*")
"""A row as Python prints a list, a tuple or the bytes from a serial port."""
_WORDS = re.compile(r"[^\W\d]{2}")


def read(text: Text, head: list[str]) -> Table | None:
    if not re.search(r"[:=\[(']", "".join(head[len(head) // 2 :])):
        return None
    late = [line for line in head[len(head) // 2 :] if is_content(line)]
    stamped = 2 * sum(bool(_PREFIX.match(line)) for line in late) > len(late)
    names = _usual_names([_bare(line) for line in late])
    listed = 2 * sum(bool(_LIST.fullmatch(line)) for line in late) > len(late)
    if not (stamped or names or listed):
        return None
    plain = text.rewritten(lambda _, line: _bare(line))
    if names:
        plain = _without_names(plain, names)
    elif 2 * sum(bool(_WORDS.search(_bare(line))) for line in late) < len(late):
        plain = _without_messages(plain, head)
    plain_head = head_of(plain.lines())
    table = delimited.read(plain, plain_head, described=bool(names))
    columns = table.columns
    if names:
        columns = tuple(replace(c, name=name) for c, name in zip(columns, names, strict=False))
    if stamped:
        stamps = (_PREFIX.match(line) for line in text.lines())
        seconds = np.array([time_of_day(stamp[0]) if stamp else np.nan for stamp in stamps])
        numbers = [n - 1 for n, _ in delimited.rows(plain, delimited.layout_of(plain, plain_head))]
        if np.isfinite(times := seconds[numbers]).all():
            columns = tuple(replace(column, times=times) for column in columns)
    rate = stated_rate(_bare(line) for line in head if _names(_bare(line)) != names or not names)
    return replace(table, columns=columns, rate=rate)


def _bare(line: str) -> str:
    """Without the time in front, and without the brackets or quotes that Python prints."""
    line = line[match.end() :] if (match := _PREFIX.match(line)) else line
    return (match[1] or match[2] or "") if (match := _LIST.fullmatch(line)) else line


def _pairs(line: str) -> list[tuple[str, str]]:
    """The names and values of a line that holds nothing else."""
    pairs, position, end = [], 0, len(line.rstrip(" \t,;|"))
    while position < end and (match := _PAIR.match(line, position)):
        pairs.append((match[1], match[2]))
        position = match.end()
    return pairs if position >= end else []


def _names(line: str) -> tuple[str, ...]:
    return tuple(name for name, _ in _pairs(line))


def _usual_names(lines: list[str]) -> tuple[str, ...]:
    """The names in one row. A row may run over several lines, one pair on each."""
    found = [names for names in map(_names, lines) if names]
    if 2 * len(found) <= len(lines):
        return ()
    counts = Counter(found)
    usual, most = counts.most_common(1)[0]
    changes = sum(one != other for one, other in pairwise(found))
    if len(usual) > 1 or 2 * changes < len(found):
        return usual
    return tuple(sorted(names[0] for names, n in counts.items() if 2 * n > most and not names[1:]))


def _without_names(text: Text, names: tuple[str, ...]) -> Text:
    """Each row's values in the order of `names`, on the line that completes it."""
    row: dict[str, str] = {}

    def change(number: int, line: str) -> str:
        pairs = dict(_pairs(line))
        if number == 1 or len(pairs) > 1:
            row.clear()
        known = pairs.keys() <= set(names)
        if is_content(line) and (not pairs or not known or 1 < len(pairs) < len(names)):
            _note_skipped(text, number)
        elif pairs:
            row.update(pairs)
            if len(row) == len(names):
                return "\t".join(row.pop(name) for name in names)
        return ""

    return text.rewritten(change)


def _without_messages(text: Text, head: list[str]) -> Text:
    """Blank what the sketch prints between its samples. Above them, words may be a header."""
    bare = map(_bare, head)
    first = next((n for n, s in enumerate(bare, 1) if is_content(s) and not _WORDS.search(s)), 0)

    def change(number: int, line: str) -> str:
        header = number == first - 1 and re.search("[,;\t]", line)
        if header or not is_content(line) or not _WORDS.search(line):
            return line
        if number > first:
            _note_skipped(text, number)
        return ""

    return text.rewritten(change)


def _note_skipped(text: Text, number: int) -> None:
    note = f"lines that are no whole sample are passed over; the first is line {number}."
    text.notes.setdefault("messages", note)
