"""Reads headerless binary files of interleaved samples, in the layout that `--binary` gives."""

import re
from pathlib import Path

import numpy as np

from emgedge.data.limits import check_columns
from emgedge.data.readers.decoding import open_bytes
from emgedge.data.readers.table import Column, Table
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

_FORMAT = re.compile(r"(u?int(?:8|16|32)|float(?:32|64))(le|be)?[:x, ]+([1-9]\d{0,8})")


def read(path: Path, options: DataOptions) -> list[Table]:
    match = _FORMAT.fullmatch((options.binary or "").strip().lower())
    if match is None:
        raise EmgedgeError(
            f"{path}: bare samples do not say what they are. Give --binary TYPE:CHANNELS, such as "
            "int16:8. Types are int8 to int32, uint8 to uint32, float32 and float64; int16be is "
            "big-endian."
        )
    dtype = np.dtype(match[1]).newbyteorder(">" if match[2] == "be" else "<")
    channels = int(match[3])
    check_columns(str(path), channels)
    with open_bytes(path) as file:
        content = file.read()
    frames, rest = divmod(len(content), channels * dtype.itemsize)
    samples = np.frombuffer(content, dtype, frames * channels).reshape(frames, channels)
    note = f"{rest} bytes at the end make no whole frame, so they are dropped. Check --binary."
    columns = tuple(Column(None, values) for values in samples.T)
    return [Table(str(path), columns, notes=(note,) if rest else ())]
