"""Atomic writes, and checks that keep the user's files from being overwritten."""

import contextlib
import hashlib
import os
from pathlib import Path

from emgedge.errors import EmgedgeError


def write_atomically(path: Path, content: bytes | str) -> None:
    """Write `content` under a temporary name beside `path`, then rename it."""
    data = content.encode() if isinstance(content, str) else content
    temporary = path.parent / f".{path.name}.{os.getpid()}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise EmgedgeError(f"{path}: cannot write: {error.strerror or error}.") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def nearest_existing(path: Path) -> Path:
    """`path`, or else the closest of its parents that is there. A broken link is there."""
    return next(place for place in (path, *path.parents) if os.path.lexists(place))


def check_folder(folder: Path, advice: str = "Choose another -o.") -> None:
    """Refuse a folder that can be neither written to nor made, before any work is done."""
    nearest = nearest_existing(folder)
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise EmgedgeError(f"{nearest}: not a folder that you can write to. {advice}")


def in_the_way(path: Path, cause: str) -> EmgedgeError:
    """The error for a file of the user's that would be replaced."""
    return EmgedgeError(f"{path}: is in the way, and {cause}. Move it, or choose another -o.")


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def holds(path: Path, *sums: str | None) -> bool:
    """Whether `path` is a file whose content has one of these SHA-256 sums."""
    try:
        return path.is_file() and sha256(path.read_bytes()) in sums
    except OSError:
        return False
