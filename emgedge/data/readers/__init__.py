"""The registry of file formats. A reader maps a path to tables, and is listed in `READERS`."""

import zlib
from collections.abc import Callable
from pathlib import Path

from emgedge.data.limits import check_columns
from emgedge.data.readers import (
    binary,
    c3d,
    edf,
    excel,
    json_files,
    matlab,
    numpy_files,
    text,
    wav,
    wfdb,
    xdf,
)
from emgedge.data.readers.table import Table
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

Reader = Callable[[Path, DataOptions], list[Table]]


def _text_or_binary(path: Path, options: DataOptions) -> list[Table]:
    """Read a file whose suffix does not tell its format."""
    return (binary.read if options.binary else text.read)(path, options)


def _dat(path: Path, options: DataOptions) -> list[Table]:
    if wfdb.header_of(path).is_file() and not options.binary:
        return wfdb.read(path)
    return _text_or_binary(path, options)


def _hea(path: Path, options: DataOptions) -> list[Table]:
    return wfdb.read(path)


READERS: dict[str, Reader] = {
    ".csv": text.read,
    ".tsv": text.read,
    ".txt": text.read,
    ".log": text.read,
    ".lvm": text.read,
    ".xlsx": excel.read,
    ".npy": numpy_files.read,
    ".npz": numpy_files.read,
    ".mat": matlab.read,
    **dict.fromkeys(json_files.SUFFIXES, json_files.read),
    ".c3d": c3d.read,
    ".wav": wav.read,
    ".edf": edf.read,
    ".bdf": edf.read,
    ".xdf": xdf.read,
    ".xdfz": xdf.read,
    ".bin": binary.read,
    ".raw": binary.read,
    ".dat": _dat,
    ".hea": _hea,
}


def split_suffix(path: Path) -> tuple[str, str]:
    """The name without its suffixes, and the suffix that tells the format: `.gz` does not."""
    if path.suffix.lower() == ".gz":
        path = path.with_suffix("")
    return path.stem, path.suffix.lower()


def read(path: Path, options: DataOptions) -> list[Table]:
    """The tables in a file."""
    reader = READERS.get(split_suffix(path)[1], _text_or_binary)
    try:
        if path.stat().st_size == 0:
            raise EmgedgeError(f"{path}: the file is empty. Remove it or record it again.")
        tables = reader(path, options)
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise EmgedgeError(f"{path}: cannot read: {cause}. Check or replace the file.") from error
    for table in tables:
        check_columns(table.name, len(table.columns))
    return tables
