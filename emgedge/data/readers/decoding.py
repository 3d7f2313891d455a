"""Opens files for the readers: gzip and zip checks, text encodings, and line splitting."""

import gzip
import io
import json
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, count
from pathlib import Path

from emgedge.data.limits import MAX_LINE_CHARACTERS, check_unpacked
from emgedge.errors import EmgedgeError

_GZIP_MARK = b"\x1f\x8b"
_SNIFFED_BYTES = 4096
_BLOCK = 1 << 16
_UNDECODED = re.compile("[\udc80-\udcff]")
_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}m")
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_TYPOGRAPHY = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": "", "\u200b": ""}


@dataclass(frozen=True, eq=False)
class Text:
    """The lines of a file without their line endings. They can be iterated more than once."""

    name: str
    blocks: Callable[[], Iterator[list[str]]]
    notes: dict[str, str] = field(default_factory=dict)
    """What was assumed or dropped on the way, by topic."""

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(self.blocks())

    def rewritten(self, change: Callable[[int, str], str]) -> "Text":
        """With `change(number, line)` for each line, so that messages keep their line numbers."""

        def blocks() -> Iterator[list[str]]:
            numbers = count(1)
            return ([change(next(numbers), line) for line in block] for block in self.blocks())

        return replace(self, blocks=blocks)


def open_bytes(path: Path) -> io.BytesIO | io.BufferedReader:
    """The content of a file, unpacked if it is gzipped."""
    with path.open("rb") as file:
        packed = file.read(len(_GZIP_MARK)) == _GZIP_MARK
    if not packed:
        return path.open("rb")
    content = io.BytesIO()
    with gzip.open(path) as unpacked:  # counted as it comes: the size that it states may be false
        while content.write(unpacked.read(1 << 20)):
            check_unpacked(path, content.tell())
    content.seek(0)
    return content


def check_zip(path: Path, file: io.BytesIO | io.BufferedReader) -> None:
    """Check a zip archive against the size limits before a library unpacks it."""
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            check_unpacked(path, sum(member.file_size for member in archive.infolist()))
            if any(member.compress_type > zipfile.ZIP_DEFLATED for member in archive.infolist()):
                raise zipfile.BadZipFile("packed in a way that cannot be unpacked in pieces")
            if archive.testzip():
                raise zipfile.BadZipFile("a member is not what the directory states")
    file.seek(0)


@contextmanager
def library_errors(path: Path, message: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turn whatever a format's library raises into `message`, and collect its warnings."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    except EmgedgeError:
        raise
    except ImportError as error:
        raise EmgedgeError(
            f"{path}: reading this format needs {error.name}. Run: pip install {error.name}"
        ) from error
    except Exception as error:  # none of these libraries has one error for a damaged file
        raise EmgedgeError(f"{path}: {message}") from error


def open_text(path: Path, encoding: str | None = None) -> Text:
    """The lines of a file, whatever ends them.

    Unicode is recognised. Anything else is in `encoding`, or with a note in Windows-1252.
    """
    with open_bytes(path) as file:
        head = file.read(_SNIFFED_BYTES)
        unpacked = file.getvalue() if isinstance(file, io.BytesIO) else None
    codec = _codec(path, head)
    notes: dict[str, str] = {}

    def blocks() -> Iterator[list[str]]:
        source = path.open("rb") if unpacked is None else io.BytesIO(unpacked)
        errors = "surrogateescape" if codec == "utf-8-sig" else "replace"
        with io.TextIOWrapper(source, codec, errors) as file:
            while block := file.read(_BLOCK):
                block += file.readline(MAX_LINE_CHARACTERS + 1)
                if not block.isascii():
                    if _UNDECODED.search(block):
                        block = _decoded(path, block, encoding, notes)
                    block = without_typography(block)
                if "\x1b" in block:
                    block = _COLOUR.sub("", block)
                lines = block.removesuffix("\n").split("\n")
                if len(lines[-1]) > MAX_LINE_CHARACTERS:
                    raise EmgedgeError(
                        f"{path}: a line is longer than {MAX_LINE_CHARACTERS:,} characters. Save "
                        "one row per sample."
                    )
                yield lines

    return Text(str(path), blocks, notes)


def _codec(path: Path, head: bytes) -> str:
    codec = json.detect_encoding(head)  # by the byte-order mark, or by where the zeros stand
    codec = "utf-8-sig" if codec == "utf-8" else codec
    text = head.decode(codec, "replace").rstrip("\0")
    if re.search("[\0-\x06]", text) or not re.search(r"[\s\d]", text + " " * (len(text) < 80)):
        raise EmgedgeError(
            f"{path}: not a text file. If it holds bare samples, give their type and channels, "
            "such as --binary int16:8; otherwise export it as CSV."
        )
    return codec


def without_typography(text: str) -> str:
    """Undo what word processors do to minus signs and spaces."""
    for fancy, plain in _TYPOGRAPHY.items():
        text = text.replace(fancy, plain)
    return text


def _decoded(path: Path, block: str, encoding: str | None, notes: dict[str, str]) -> str:
    """Decode a block in which some bytes were not UTF-8."""
    if encoding is None:
        word = re.search(rf"\w{{0,20}}{_UNDECODED.pattern}[\w\udc80-\udcff]{{0,20}}", block)
        notes.setdefault(
            "encoding",
            "not UTF-8, so it is read as Windows-1252, which gives "
            f"{word and word[0].translate(_WESTERN)!r}. If that is wrong, give --encoding.",
        )
        return block.translate(_WESTERN)
    try:
        return block.encode(errors="surrogateescape").decode(encoding)
    except (LookupError, ValueError) as error:
        raise EmgedgeError(
            f"{path}: cannot be read as --encoding {encoding}. Name its code page, such as "
            "cp1250, or save it as UTF-8."
        ) from error
