"""File formats. A reader is a function from a path to tables, and one line in `READERS`."""

import zlib
from collections.abc import Callable
from pathlib import Path

from emgedge.data.readers import delimited, matlab, numpy_files
from emgedge.data.table import Table
from emgedge.errors import EmgedgeError

Reader = Callable[[Path], list[Table]]

READERS: dict[str, Reader] = {
    ".csv": delimited.read,
    ".tsv": delimited.read,
    ".txt": delimited.read,
    ".dat": delimited.read,
    ".npy": numpy_files.read,
    ".npz": numpy_files.read,
    ".mat": matlab.read,
}


def split_suffix(path: Path) -> tuple[str, str]:
    """The name without its suffixes, and the suffix that tells the format: `.gz` does not."""
    if path.suffix.lower() == ".gz":
        path = path.with_suffix("")
    return path.stem, path.suffix.lower()


def read(path: Path) -> list[Table]:
    """The tables in a file. One with an unknown suffix is tried as text."""
    reader = READERS.get(split_suffix(path)[1], delimited.read)
    try:
        if path.stat().st_size == 0:
            raise EmgedgeError(f"{path}: the file is empty. Remove it or record it again.")
        return reader(path)
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise EmgedgeError(f"{path}: cannot read: {cause}. Check or replace the file.") from error
