"""From a file to bytes, and from bytes to lines of text."""

import codecs
import gzip
import io
from pathlib import Path

from emgedge.errors import EmgedgeError

_GZIP_MARK = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 4096


def open_bytes(path: Path) -> gzip.GzipFile | io.BufferedReader:
    """The content of a file, unpacked if it is gzipped."""
    with path.open("rb") as file:
        packed = file.read(len(_GZIP_MARK)) == _GZIP_MARK
    return gzip.GzipFile(path) if packed else path.open("rb")


def open_text(path: Path) -> io.TextIOWrapper:
    """The lines of a file, whatever ends them: UTF-8, unless a byte-order mark says otherwise."""
    with open_bytes(path) as file:
        head = file.read(_SNIFFED_BYTES)
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in head:
        raise EmgedgeError(f"{path}: not a text file. Export it as CSV in UTF-8, .npy or .mat.")
    return io.TextIOWrapper(open_bytes(path), encoding)


def undecodable(path: Path, error: UnicodeError) -> EmgedgeError:
    """What to tell the user when reading from `open_text` fails."""
    place = str(path)
    if isinstance(error, UnicodeDecodeError) and error.encoding == "utf-8":
        with open_text(path) as file:
            file.reconfigure(errors="replace")
            number = next((n for n, line in enumerate(file, 1) if "\ufffd" in line), 1)
        place += f", line {number}"
    return EmgedgeError(f"{place}: the text is not in a known encoding. Save the file as UTF-8.")
