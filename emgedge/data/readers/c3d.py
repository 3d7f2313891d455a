"""The analog channels of C3D files, in their physical units. Force plates are no EMG."""

import math
import re
import shutil
import struct
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.data.limits import check_columns
from emgedge.data.readers.decoding import library_errors, open_bytes
from emgedge.data.readers.extras import require
from emgedge.data.readers.roles import is_other_unit, says_emg
from emgedge.data.readers.table import Column, Table
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

_BLOCK = 512
_KEY = 0x50
_INTEL, _DEC, _MIPS = 84, 85, 86
_MOST_HEADER_FRAMES = 0xFFFF
_FORCE_PLATE = re.compile(r"(.*[ ._-])?(\d?[FM][xyz]\d*|co[p][xyz]\d*)([ ._-]\d+)?", re.IGNORECASE)


def read(path: Path, options: DataOptions) -> list[Table]:
    ezc3d = require("ezc3d", "c3d", path)
    advice = "damaged, or no C3D file. Export it again."
    with open_bytes(path) as file, library_errors(path, advice):
        _check_size(path, file)
        with tempfile.TemporaryDirectory() as folder:  # ezc3d opens only plain files, by name
            with (copy := Path(folder, "recording.c3d")).open("wb") as target:
                shutil.copyfileobj(file, target)
            content = ezc3d.c3d(str(copy))
        groups, signals = content["parameters"], content["data"]["analogs"][0]
        if not signals.size:
            raise EmgedgeError(
                f"{path}: holds no analog channels, and so no EMG. Export it with them, or leave "
                "it out with --exclude."
            )
        rate = float(_values(groups, "ANALOG", "RATE")[0])
        if not 0 < rate < math.inf:
            raise ValueError("no rate")
        columns = _columns(groups, signals)
    return [Table(str(path), columns, rate)]


def _columns(groups: Any, signals: Any) -> tuple[Column, ...]:
    names, units, descriptions = (
        dict(enumerate(str(text).strip() for text in _values(groups, "ANALOG", key)))
        for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    used = any(_values(groups, "FORCE_PLATFORM", "USED"))
    plates = {int(n) - 1 for n in _values(groups, "FORCE_PLATFORM", "CHANNEL")} if used else set()
    # Vicon calls a channel after its muscle, and names the device in its description.
    described = {index for index, text in descriptions.items() if says_emg(text)}
    columns = []
    for index, values in enumerate(signals):
        name, unit = names.get(index) or None, units.get(index) or None
        other = (
            index in plates
            or is_other_unit(unit)
            or bool(_FORCE_PLATE.fullmatch(name or ""))
            or (bool(described) and index not in described and not says_emg(name))
        )
        columns.append(Column(name, values, auxiliary=other, unit=unit))
    return tuple(columns)


def _values(groups: Any, group: str, key: str) -> list[Any]:
    """A parameter's values, which go on in `LABELS2` after the 255th."""
    found = groups[group] if group in groups else {}  # noqa: SIM401
    parts = (found[name]["value"] for name in (key, f"{key}2") if name in found)
    return [value for part in parts for value in np.ravel(part).tolist()]


def _check_size(path: Path, file: Any) -> None:
    """Check the header against the file's length, since ezc3d fills in what is missing."""
    head = file.read(_BLOCK)
    file.seek((head[0] - 1) * _BLOCK + 3)
    processor = file.read(1)[0]
    if head[1] != _KEY or processor not in (_INTEL, _DEC, _MIPS):
        raise ValueError("no C3D header")
    order = ">" if processor == _MIPS else "<"
    points, analogs, first, last, _, _, _, start, per_frame = struct.unpack_from(
        f"{order}9H", head, 2
    )
    check_columns(str(path), analogs // max(per_frame, 1))
    floats = head[{_INTEL: 15, _DEC: 13, _MIPS: 12}[processor]] >= 0x80  # the scale's sign
    frame = (4 * points + analogs) * (4 if floats else 2)
    frames = last - first + 1 if last < _MOST_HEADER_FRAMES else 1
    if file.seek(0, 2) < (start - 1) * _BLOCK + frames * frame:
        raise EmgedgeError(f"{path}: the file ends before its last frame. Copy or export it again.")
    file.seek(0)
