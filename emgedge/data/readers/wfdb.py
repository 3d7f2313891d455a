"""PhysioNet's WFDB records: a header `NAME.hea`, and the signal files that it names.

Each record may have its own gains, so the samples are given in physical units. The usual kind, of
one file and one rate, is read here. The others need the `wfdb` package, which is an extra because
it brings pandas and an HTTP stack.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from emgedge.arrays import Array
from emgedge.data.limits import MAX_UNPACKED_BYTES, check_columns
from emgedge.data.readers.decoding import library_errors, open_bytes, open_text
from emgedge.data.readers.extras import require
from emgedge.data.readers.roles import is_other_unit
from emgedge.data.readers.table import Column, Table
from emgedge.errors import EmgedgeError

_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?"
_RECORD = re.compile(
    r"[^\s/]+(?:/(?P<segments>\d{1,9}))?\s+(?P<signals>\d{1,9})"
    r"(?:\s+(?P<rate>\d{1,9}\.?\d*)(?:/\S*)?(?:\s+(?P<length>\d{1,18}))?(?:\s.*)?)?"
)
_SEGMENT = re.compile(r"(?P<file>[-\w]+|~)\s+(?P<length>\d{1,18})")
_SIGNAL = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d+)(?:x(?P<frame>\d{1,9}))?(?::(?P<skew>\d{1,9}))?"
    r"(?:\+(?P<skip>\d{1,9}))?"
    rf"(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d{{1,18}})\))?(?:/(?P<unit>\S*))?"
    r"(?:\s+\d+(?:\s+(?P<zero>-?\d{1,18})(?:(?:\s+-?\d+){1,3}(?:\s+(?P<name>.*))?)?)?)?)?"
)
_DEFAULT_GAIN = 200
_BITS = {"16": 16, "24": 24, "32": 32, "212": 12}
_OWN_FORMATS = (".mat", ".edf", ".bdf", ".wav")
"""A header may describe such a file, which in a folder is still read by its own reader."""


@dataclass(frozen=True)
class _Header:
    path: Path
    record: re.Match[str]
    lines: list[re.Match[str]]
    """One per signal, or one per segment."""

    @property
    def files(self) -> list[Path]:
        """The signal files, which lie beside the header, perhaps gzipped."""
        names = dict.fromkeys(Path(line["file"]).name for line in self.lines if line["file"] != "~")
        paths = [(self.path.parent / name, self.path.parent / f"{name}.gz") for name in names]
        return [
            packed if packed.is_file() and not path.is_file() else path for path, packed in paths
        ]

    @property
    def unusual(self) -> str | None:
        """What makes the record need the package."""
        if self.record["segments"]:
            return "several segments"
        if formats := sorted({line["format"] for line in self.lines} - set(_BITS)):
            return f"format {formats[0]}"
        if len({line.group("file", "format", "skip") for line in self.lines}) > 1:
            return "several signal files"
        if any(int(line["frame"] or 1) != 1 for line in self.lines):
            return "several samples per frame"
        return "skewed signals" if any(int(line["skew"] or 0) for line in self.lines) else None


def header_of(path: Path) -> Path:
    return path.with_name(re.sub(r"(?i)\.(dat|hea)(\.gz)?$", "", path.name) + ".hea")


def by_record(paths: list[Path]) -> list[Path]:
    """The paths, with a header in place of its signal files unless they are just `NAME.dat`."""
    headers: dict[Path, Path] = {}
    for folder in dict.fromkeys(path.parent for path in paths):
        for path in sorted(folder.glob("[!.]*.hea")):
            try:
                header = _header(path)
            except (EmgedgeError, OSError):  # reported if its signal file is read
                continue
            files = [] if header.record["segments"] else header.files
            if not all(f.suffix.lower() in _OWN_FORMATS or header_of(f).is_file() for f in files):
                headers.update(dict.fromkeys(files, path))
    return list(dict.fromkeys(headers.get(path, path) for path in paths))


def read(path: Path) -> list[Table]:
    """The record of a header, or of the signal file of the same name."""
    header = _header(path if path.suffix.lower() == ".hea" else header_of(path))
    if header.unusual:
        return [_read_by_package(path, header)]
    # A signal file that is given by name is the one to read. Renaming leaves headers outdated.
    choices = [*header.files, path.with_suffix(".dat")] if path == header.path else [path]
    source = next((file for file in choices if file.is_file()), None)
    if source is None:
        raise _missing(header, choices[0])
    signals, rate = header.lines, _rate(header)
    bits = _BITS[signals[0]["format"]]
    with open_bytes(source) as file:
        counts = _counts(file.read()[int(signals[0]["skip"] or 0) :], bits)
    found, stated = len(counts) // len(signals), int(header.record["length"] or 0)
    frames = counts[: min(found, stated or found) * len(signals)].reshape(-1, len(signals))
    columns = []
    for signal, values in zip(signals, frames.T, strict=True):
        baseline = float(signal["baseline"] or signal["zero"] or 0)
        physical = (values - baseline) / (float(signal["gain"] or 0) or _DEFAULT_GAIN)
        physical[values == -(1 << (bits - 1))] = np.nan  # the format's mark for a missing sample
        columns.append(_column(signal["name"], physical, signal["unit"], rate))
    notes = (f"cut off after {found} of {stated} samples.",) if found < stated else ()
    return [Table(str(path), tuple(columns), rate, notes=notes)]


def _header(path: Path) -> _Header:
    lines = [line.strip() for line in open_text(path).lines()]
    first, *others = [line for line in lines if line and line[0] != "#"] or [""]
    if record := _RECORD.fullmatch(first):
        if not int(record["signals"]):
            raise EmgedgeError(f"{path}: this WFDB record holds no signal. Give one with the EMG.")
        kind = _SEGMENT if record["segments"] else _SIGNAL
        found = list(filter(None, map(kind.fullmatch, others)))
        count = int(record["segments"] or record["signals"])
        if 0 < count == len(found) and float(record["rate"] or 1) > 0:
            check_columns(str(path), int(record["signals"]))
            return _Header(path, record, found)
    raise EmgedgeError(f"{path}: damaged, or not a WFDB header. Replace it with the original.")


def _rate(header: _Header) -> float | None:
    """The format's default of 250 Hz is meant for ECG, so a header without a rate gives none."""
    return float(header.record["rate"]) if header.record["rate"] else None


def _column(name: str | None, values: Array, unit: str | None, rate: float | None) -> Column:
    return Column(name, values, auxiliary=is_other_unit(unit), unit=unit or None, rate=rate)


def _missing(header: _Header, file: Path) -> EmgedgeError:
    return EmgedgeError(
        f"{header.path}: the file {file.name} that it names is missing. Put it beside the header."
    )


def _check_local(header: _Header) -> None:
    """The package also opens URLs, so it is given only plain names of files beside the header."""
    if "::" in str(header.path.absolute()):
        raise EmgedgeError(f"{header.path}: the path has '::' in it. Rename the file or folder.")
    segmented = bool(header.record["segments"])
    for name in dict.fromkeys(line["file"] for line in header.lines if line["file"] != "~"):
        file = header.path.parent / (f"{name}.hea" if segmented else name)
        if not re.fullmatch(r"[-\w]+(\.\w+)?", name) or not file.is_file():
            raise _missing(header, file)
        if segmented:
            segment = _header(file)
            if segment.record["segments"]:
                raise EmgedgeError(f"{file}: a segment cannot have segments. Replace the header.")
            _check_local(segment)
    if segmented:
        values = int(header.record["signals"]) * sum(int(line["length"]) for line in header.lines)
    else:
        values = sum(int(line["frame"] or 1) for line in header.lines)
        values *= int(header.record["length"] or 0)
    if 8 * values > MAX_UNPACKED_BYTES:
        raise EmgedgeError(
            f"{header.path}: states {values:,} values, but at most {MAX_UNPACKED_BYTES // 8:,} are "
            "read. Split the record."
        )


def _read_by_package(path: Path, header: _Header) -> Table:
    _check_local(header)
    try:
        package = require("wfdb", "wfdb", header.path)
    except EmgedgeError as error:
        kind = f"a WFDB record with {header.unusual}"
        raise EmgedgeError(str(error).replace("this file", kind)) from error
    advice = (
        f"the wfdb package cannot read this record with {header.unusual}. Check that its signal "
        "files are whole and match the header."
    )
    rate = _rate(header)
    with library_errors(header.path, advice):
        name = str(header.path.absolute().with_suffix(""))
        record = package.rdrecord(name, smooth_frames=False)
        # The package drops what is not ASCII, which would turn µV into V.
        units = record.units if header.record["segments"] else [s["unit"] for s in header.lines]
        signals = zip(
            record.sig_name, record.e_p_signal, units, record.samps_per_frame, strict=True
        )
        columns = [_column(n, v, unit, rate and rate * frame) for n, v, unit, frame in signals]
    if not header.record["segments"]:  # a skewed signal has no samples for the last frames
        skew = max(int(line["skew"] or 0) for line in header.lines)
        lengths = ((record.sig_len - skew) * frame for frame in record.samps_per_frame)
        columns = [replace(c, values=c.values[:n]) for c, n in zip(columns, lengths, strict=True)]
    return Table(str(path), tuple(columns), rate)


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
