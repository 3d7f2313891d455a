"""The USB drive of a debug probe, which flashes any image that is copied onto it."""

import ctypes
import fnmatch
import os
import re
import string
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from emgedge.errors import EmgedgeError

MOUNTS = ("/Volumes/*", "/media/*", "/media/*/*", "/run/media/*/*", "/mnt/*")
"""Where macOS and Linux mount a drive, under its label."""
FAIL = "FAIL.TXT"
REMOUNT_SECONDS = 8.0
"""After flashing, DAPLink waits 0.5 s and takes its drive away for 2.5 s."""


def find_drives(labels: Sequence[str]) -> list[Path]:
    """The mounted drives with one of these labels, in which * is any text."""
    patterns = [label + twin for label in labels for twin in ("", "[0-9]", " [0-9]")]
    return [
        path
        for path, label in _volumes()
        if any(fnmatch.fnmatchcase(label.upper(), pattern.upper()) for pattern in patterns)
        and _is_probe(path)
    ]


def copy_onto(drive: Path, image: Path) -> None:
    """Copy without a temporary name, since the probe flashes the file and does not keep it."""
    try:
        with (drive / image.name).open("wb") as file:
            file.write(image.read_bytes())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise EmgedgeError(
            f"{drive}: cannot write: {error.strerror}. Plug the board in again."
        ) from error


def await_remount(drive: Path, image: Path) -> None:
    """Wait until the drive is back without the image: only then does it show the outcome."""
    deadline = time.monotonic() + REMOUNT_SECONDS
    while time.monotonic() < deadline:
        if not os.path.lexists(drive / image.name) and _is_probe(drive):
            return
        time.sleep(REMOUNT_SECONDS / 40)


def board_id(drive: Path) -> str | None:
    """The kind of board, if the probe runs DAPLink."""
    found = re.search(r"^Unique ID: *(\w{4})", _text(drive, "DETAILS.TXT") or "", re.MULTILINE)
    return found[1] if found else None


def complaint(drive: Path) -> str | None:
    """Why the probe refused the last image, if it has said so."""
    text = _text(drive, FAIL)
    return None if text is None else " ".join(text.split()) or "no reason is given"


def _text(drive: Path, name: str) -> str | None:
    """Some mount options show the names in lower case."""
    for path in (drive / name, drive / name.lower()):
        with suppress(OSError):
            return path.read_text(errors="replace")
    return None


def _is_probe(path: Path) -> bool:
    """A mount point that was left behind has the label too, but none of the probe's files."""
    with suppress(OSError):
        return any(file.name.upper().endswith((".HTM", "DETAILS.TXT")) for file in path.iterdir())
    return False


def _volumes() -> Iterator[tuple[Path, str]]:
    if sys.platform == "win32":
        label = ctypes.create_unicode_buffer(64)
        describe = ctypes.windll.kernel32.GetVolumeInformationW
        for root in (f"{letter}:\\" for letter in string.ascii_uppercase[2:]):
            if describe(root, label, len(label), None, None, None, None, 0):
                yield Path(root), label.value
    else:
        for pattern in MOUNTS:
            with suppress(OSError):
                yield from ((path, path.name) for path in sorted(Path("/").glob(pattern[1:])))
