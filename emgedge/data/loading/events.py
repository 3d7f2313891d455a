"""Reads events files, which label a recording by start and end times (BIDS, Audacity, CSV)."""

import logging
import math
import re
from itertools import takewhile
from pathlib import Path

from emgedge.data.readers import split_suffix
from emgedge.data.readers.decoding import open_text
from emgedge.data.readers.layout import filled, is_content, split
from emgedge.data.readers.roles import Role, role_of, seconds_per_unit
from emgedge.data.readers.table import Event
from emgedge.data.wording import is_number
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_ENDINGS = [f"{mark}events{suffix}" for mark in "_.-" for suffix in (".tsv", ".csv", ".txt")]
_HEADINGS = {
    "start": r"(onset|start|begin|from|time|timestamp|t|sample)(?![a-z])|start",
    "end": r"end|stop|offset|to(?![a-z])",
    "duration": r"duration|length",
    "label": r"trial.?type|event|marker|description|annotation|name|value|cue",
}
_ADVICE = "Write one event per row under the header start,end,label, with times in seconds."


def beside(recording: Path) -> Path | None:
    """Find a recording's events file, such as `NAME_events.csv`.

    As in BIDS, `events` may take the place of a final `emg` in the name.
    """
    stem = split_suffix(recording)[0]
    stems = dict.fromkeys([stem, re.sub("_e[me]g$", "", stem)])
    paths = (recording.with_name(stem + ending) for stem in stems for ending in _ENDINGS)
    return next((path for path in paths if path.is_file()), None)


def read(path: Path, encoding: str | None, rate: float) -> tuple[Event, ...]:
    """The events in a file. `rate` converts columns that count samples, such as `start_sample`."""
    try:
        rows = _rows(path, encoding)
    except OSError as error:
        raise EmgedgeError(f"{path}: cannot read: {error.strerror}. Check --events.") from error
    if not rows:
        return ()
    above = list(takewhile(lambda row: not any(map(_is_time, row)), rows.values()))
    body = list(rows.items())[len(above) :]
    first = body[0][1][: filled(body[0][1])] if body else []
    headings = [row for row in above if filled(row) > 1 and row[0] != "sep="]  # not a title
    header = max(headings, key=lambda row: len(_by_names(row)), default=[])  # nor the units
    places = _by_names(header) if header else _by_order(first)
    if "start" not in places or "label" not in places:
        raise EmgedgeError(f"{path}: cannot tell the times from the labels. {_ADVICE}")
    unit = 1.0
    if header:
        name = header[places["start"]]
        unit = 1 / rate if "sample" in name.lower() else seconds_per_unit(name) or 1.0
    return tuple(_event(f"{path}, line {n}", row, places, unit) for n, row in body)


def _rows(path: Path, encoding: str | None) -> dict[int, list[str]]:
    text = open_text(path, encoding)
    lines = {number: line for number, line in enumerate(text.lines(), 1) if is_content(line)}
    for note in text.notes.values():
        logger.warning("%s: %s", path, note)
    late = list(lines.values())[len(lines) // 2 :]
    delimiter = next((mark for mark in "\t;," if _mostly(mark, late)), None)
    return {n: [c.removesuffix(",") for c in split(line, delimiter)] for n, line in lines.items()}


def _mostly(mark: str, lines: list[str]) -> bool:
    return 2 * sum(mark in line for line in lines) > len(lines)


def _by_names(header: list[str]) -> dict[str, int]:
    places: dict[str, int] = {}
    for index, name in enumerate(header):
        fitting = (key for key, names in _HEADINGS.items() if re.match(names, name.lower()))
        if role_of(name) is Role.LABEL or name == "trial_type":
            places["label"] = index
        elif key := next(fitting, None):
            places.setdefault(key, index)
    return places


def _by_order(row: list[str]) -> dict[str, int]:
    """Audacity writes start, end, label; Backyard Brains a marker and then its time."""
    if len(row) == 3:
        order = ("start", "end", "label") if _is_time(row[0]) else ("label", "start", "end")
        return {key: index for index, key in enumerate(order)}
    if len(row) != 2:
        return {}
    first = not _is_time(row[1]) or (_is_time(row[0]) and not row[0].isdecimal())
    if not first and row[0].isdecimal() and row[1].isdecimal():
        return {}
    return {"start": 0, "label": 1} if first else {"label": 0, "start": 1}


def _event(place: str, row: list[str], places: dict[str, int], unit: float) -> Event:
    cells = {key: row[index] if index < len(row) else "" for key, index in places.items()}
    times = {}
    for key in ("start", "end", "duration"):
        cell = cells.get(key, "")
        if _is_time(cell):
            times[key] = float(cell.replace(",", ".")) * unit
        elif key == "start" or cell not in ("", "n/a"):
            raise EmgedgeError(f"{place}: the {key} is {cell[:40]!r}, which is no time. {_ADVICE}")
    start = times["start"]
    end = times.get("end", start + times.get("duration", 0))
    if end < start:
        raise EmgedgeError(f"{place}: the event ends before it starts. {_ADVICE}")
    label = "" if cells["label"] == "n/a" else cells["label"]
    return Event(label, start, end if end > start else None)


def _is_time(cell: str) -> bool:
    cell = cell.replace(",", ".")
    return is_number(cell) and math.isfinite(float(cell))
