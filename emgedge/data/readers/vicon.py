"""CSV exports of Vicon Nexus.

The file has sections, such as Events, Devices and Trajectories. The analogue signals are in
Devices, under lines for the rate, the devices, the columns and their units.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, islice

import numpy as np

from emgedge.data.readers import blocks, signals
from emgedge.data.readers.decoding import Text
from emgedge.data.readers.layout import delimiter_of, filled, is_content, numbers_in, split
from emgedge.data.readers.roles import role_of, says_emg
from emgedge.data.readers.table import Table
from emgedge.data.wording import is_number
from emgedge.errors import EmgedgeError

_LISTS = "Events|Gait Cycle Parameters"
_TITLES = f"({_LISTS}|Devices|Trajectories|Model Outputs|Joints|Segments|Objects)"
_SECTION = re.compile(rf'[\s"]*{_TITLES}[\s",;|]*$')
_NAMES = re.compile(r'[\s"]*Frame[\s",;|]+Sub ?Frame', re.IGNORECASE)
_HEADER_LINES = 12


@dataclass(frozen=True)
class _Section:
    form: blocks.Form
    rate: float
    devices: list[str]
    units: list[str]

    @property
    def says_emg(self) -> bool:
        return any(map(says_emg, self.devices + self.form.names))

    @property
    def has_voltage(self) -> bool:
        return any(map(signals.is_volts, self.units))


def read(text: Text, head: list[str]) -> list[Table] | None:
    titles = (n for n, line in enumerate(head[:10]) if _SECTION.match(line))
    start = next(titles, None)
    if start is None or not (re.search(_LISTS, head[start]) or any(map(_NAMES.match, head))):
        return None
    sections = _devices(text)
    section = next(sections, None)
    if section is None:
        if not any(map(_NAMES.match, head)):
            return None
        raise EmgedgeError(
            f"{text.name}: this Vicon export has no Devices section, so it holds no EMG. Export it "
            "with the devices, or leave it out."
        )
    if not section.says_emg and not section.has_voltage:
        section = next((s for s in sections if s.says_emg or s.has_voltage), section)
    body = blocks.read(text, section.form)
    table = _without_other_devices(
        signals.described(body.table, section.rate, section.units), section
    )
    notes = _missing_rows(table)
    if any("Devices" in header for header in body.headers.values()):
        notes += (f"only the Devices section at {section.rate:g} Hz is read, not those below it.",)
    return [replace(table, notes=table.notes + notes)]


def _devices(text: Text) -> Iterator[_Section]:
    lines = enumerate(text.lines())
    for index, line in lines:
        if "Devices" in line and _SECTION.match(line):
            yield _section(text, index + 1, [line for _, line in islice(lines, _HEADER_LINES)])


def _section(text: Text, offset: int, lines: list[str]) -> _Section:
    """From the lines below the title, of which the first has the index `offset`."""
    named = next((n for n, line in enumerate(lines) if _NAMES.match(line)), 0)
    delimiter = delimiter_of(lines[named]) if named else None
    above = [split(line, delimiter) for line in lines[:named] if is_content(line)]
    rate = above[0][0].replace(",", ".") if above else ""
    if not is_number(rate) or not 0 < float(rate) < 1e9 or delimiter is None or above[2:]:
        raise EmgedgeError(
            f"{text.name}, line {offset}: the rate, the devices and a row 'Frame,Sub Frame' should "
            "follow 'Devices'. Export the file from Nexus again, with commas or tabs."
        )
    titles = split(lines[named], delimiter)
    titles = titles[: filled(titles)]
    first = blocks.first_row(text, lines, named + 1, delimiter)
    below = [split(line, delimiter) for line in lines[named + 1 : first] if is_content(line)]

    def padded(rows: list[list[str]]) -> list[str]:
        cells = rows[0] if rows and not numbers_in(rows[0]) else []
        return (cells + [""] * len(titles))[: len(titles)]

    def filled_in(left: str, cell: str) -> str:
        return cell or left

    devices = list(accumulate(padded(above[1:]), filled_in))
    names = signals.distinct(titles, devices)
    form = blocks.Form(offset + first + 1, delimiter, names, _SECTION, ends_at_heading=True)
    return _Section(form, float(rate), devices, padded(below))


def _without_other_devices(table: Table, section: _Section) -> Table:
    """Force plates give voltages too, so the devices' names count as well as the units."""
    devices = dict(zip(table.columns, section.devices, strict=False))
    candidates = [c for c in table.columns[2:] if not c.auxiliary and role_of(c.name) is None]
    emg = [c for c in candidates if says_emg(devices[c]) or says_emg(c.name)]
    emg = emg or [c for c in candidates if role_of(devices[c]) is None]
    if not any(signals.is_volts(c.unit) or not c.unit or section.says_emg for c in emg):
        raise EmgedgeError(
            f"{table.name}: none of its devices gives a voltage or is called EMG. Export it with "
            "the EMG device, or leave it out."
        )
    amplifiers = {devices[c] for c in emg}
    others = [c for c in candidates if devices[c] not in amplifiers]
    return signals.without(table, others, "another device")


def _missing_rows(table: Table) -> tuple[str, ...]:
    frames, subframes = table.columns[:2]
    if frames.texts or subframes.texts:
        return ()
    with np.errstate(all="ignore"):
        steps = np.diff(frames.values * (subframes.values.max() + 1.0) + subframes.values)
    if np.all(steps == 1):
        return ()
    return (
        f"the frames do not count on evenly after sample {np.argmax(steps != 1)}, so rows are "
        "missing or out of order. They are joined up.",
    )
