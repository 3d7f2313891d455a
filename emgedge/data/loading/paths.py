"""A file's path as patterns and messages see it."""

import os
from pathlib import Path


def absolute(path: Path) -> Path:
    """The whole path under the names that the user gave it: links are not followed."""
    return Path(os.path.normpath(path.absolute()))


def relative(source: Path, path: Path) -> str:
    """The path from the folder `source` down, with forward slashes, or a lone file's name."""
    return path.name if path == source else path.relative_to(source).as_posix()
