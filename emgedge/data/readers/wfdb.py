"""PhysioNet's WFDB records: samples in `NAME.dat`, which `NAME.hea` describes.

Each record may have its own gains, so the samples are given in physical units. The `wfdb` package
would bring pandas and an HTTP stack for these few lines.
"""

import re
from pathlib import Path

import numpy as np

from emgedge.arrays import Array
from emgedge.data.readers.decoding import open_bytes, open_text
from emgedge.data.readers.roles import is_other_unit
from emgedge.data.readers.table import Column, Table
from emgedge.errors import EmgedgeError

_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?"
_RECORD = re.compile(r"[^\s/]+\s+(\d{1,9})\s+(\d{1,9}\.?\d*)(?:/\S*)?(?:\s+(\d{1,18}))?(?:\s.*)?")
_SIGNAL = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d+)(?:x1)?(?::0)?(?:\+(?P<skip>\d{1,9}))?"
    rf"(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d{{1,18}})\))?(?:/(?P<unit>\S*))?"
    r"(?:\s+\d+(?:\s+(?P<zero>-?\d{1,18})(?:(?:\s+-?\d+){1,3}(?:\s+(?P<name>.*))?)?)?)?)?"
)
_DEFAULT_GAIN = 200
_BITS = {"16": 16, "24": 24, "32": 32, "212": 12}


def header_of(path: Path) -> Path:
    return path.with_name(re.sub(r"(?i)\.dat(\.gz)?$", "", path.name) + ".hea")


def read(path: Path) -> list[Table]:
    header = header_of(path)
    lines = [line.strip() for line in open_text(header).lines()]
    first, *others = [line for line in lines if line and line[0] != "#"] or [""]
    record, signals = _RECORD.fullmatch(first), list(filter(None, map(_SIGNAL.fullmatch, others)))
    storages = {signal.group("file", "format", "skip") for signal in signals}
    valid = record is not None and int(record[1]) == len(signals) and float(record[2]) > 0
    if not record or not valid or len(storages) != 1 or signals[0]["format"] not in _BITS:
        raise EmgedgeError(
            f"{header}: damaged, or not a WFDB record of one file and one rate in format "
            f"{', '.join(_BITS)}. Convert it to EDF or CSV."
        )
    bits = _BITS[signals[0]["format"]]
    with open_bytes(path) as file:
        counts = _counts(file.read()[int(signals[0]["skip"] or 0) :], bits)
    found, stated = len(counts) // len(signals), int(record[3] or 0)
    frames = counts[: min(found, stated or found) * len(signals)].reshape(-1, len(signals))
    columns = []
    for signal, values in zip(signals, frames.T, strict=True):
        baseline = float(signal["baseline"] or signal["zero"] or 0)
        physical = (values - baseline) / (float(signal["gain"] or 0) or _DEFAULT_GAIN)
        physical[values == -(1 << (bits - 1))] = np.nan  # the format's mark for a missing sample
        columns.append(Column(signal["name"], physical, auxiliary=is_other_unit(signal["unit"])))
    notes = (f"cut off after {found} of {stated} samples.",) if found < stated else ()
    return [Table(str(path), tuple(columns), float(record[2]), notes=notes)]


def _counts(content: bytes, bits: int) -> Array:
    """Signed little-endian numbers. Of 12 bits, two share their middle byte."""
    if bits in (16, 32):
        return np.frombuffer(content, f"<i{bits // 8}", len(content) * 8 // bits)
    padded = np.frombuffer(content + bytes(-len(content) % 3), np.uint8)
    low, middle, high = padded.reshape(-1, 3).T.astype(np.int32)
    if bits == 24:
        unsigned = low | middle << 8 | high << 16
    else:
        unsigned = np.column_stack([low | (middle & 15) << 8, high | (middle >> 4) << 8]).ravel()
    sign = 1 << (bits - 1)
    signed: Array = (unsigned[: len(content) * 8 // bits] ^ sign) - sign
    return signed
