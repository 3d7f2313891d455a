"""The analog channels of C3D files, in their physical units. Force plates are no EMG."""

import math
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import BinaryIO

import numpy as np

from emgedge.arrays import Array
from emgedge.data.limits import check_columns
from emgedge.data.readers import c3d_process
from emgedge.data.readers.decoding import library_errors, open_bytes
from emgedge.data.readers.extras import require
from emgedge.data.readers.roles import is_other_unit, says_emg
from emgedge.data.readers.table import Column, Table
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

_BLOCK = 512
_SECONDS, _SLOWEST_BYTES_PER_SECOND = 20, 100_000
_KEY = 0x50
_INTEL, _DEC, _MIPS = 84, 85, 86
_MOST_HEADER_FRAMES = 0xFFFF
_FORCE_PLATE = re.compile(r"(.*[ ._-])?(\d?[FM][xyz]\d*|cop[xyz]\d*)([ ._-]\d+)?", re.IGNORECASE)


def read(path: Path, options: DataOptions) -> list[Table]:
    require("ezc3d", "c3d", path)
    advice = "damaged, or no C3D file. Export it again."
    with open_bytes(path) as file, library_errors(path, advice):
        fewest = _checked_length(path, file)
        content = _converted(file)
        if not content["signals"].size:
            raise EmgedgeError(
                f"{path}: holds no analog channels, and so no EMG. Export it with them, or leave "
                "it out with --exclude."
            )
        rate = float(content["RATE"][0])
        if not 0 < rate < math.inf or content["signals"].shape[1] < fewest:
            raise ValueError("the parameters contradict the header")
        return [Table(str(path), _columns(content), rate)]


def _converted(file: BinaryIO) -> dict[str, Array]:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "recording.c3d"), Path(folder, "analog.npz")
        with source.open("wb") as copy:  # ezc3d opens only unpacked files, by name
            shutil.copyfileobj(file, copy)
        subprocess.run(
            [sys.executable, "-P", c3d_process.__file__, source, target],
            check=True,
            capture_output=True,
            timeout=_SECONDS + source.stat().st_size / _SLOWEST_BYTES_PER_SECOND,
        )
        with np.load(target) as content:
            return dict(content)


def _columns(content: dict[str, Array]) -> tuple[Column, ...]:
    names, units, descriptions = (
        dict(enumerate(str(text).strip() for text in content[key]))
        for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    plates = {int(number) - 1 for number in content["CHANNEL"]} if any(content["USED"]) else set()
    # Vicon calls a channel after its muscle, and names the device in its description.
    described = {index for index, text in descriptions.items() if says_emg(text)}
    columns = []
    for index, values in enumerate(content["signals"]):
        name, unit = names.get(index) or None, units.get(index) or None
        other = (
            index in plates
            or is_other_unit(unit)
            or bool(_FORCE_PLATE.fullmatch(name or ""))
            or (bool(described) and index not in described and not says_emg(name))
        )
        columns.append(Column(name, values, auxiliary=other, unit=unit))
    return tuple(columns)


def _checked_length(path: Path, file: BinaryIO) -> int:
    """The samples that the header promises. ezc3d would not notice that some are missing."""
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
    return int(frames * per_frame)
