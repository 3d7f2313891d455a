"""Writing a package into a folder that may hold the user's own files.

A list in the folder has the SHA-256 of each file that an export wrote. A file is replaced or
deleted only while it still has that content.
"""

import json
import logging
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from emgedge.files import holds, in_the_way, nearest_existing, sha256, write_atomically

logger = logging.getLogger(__name__)

LIST, _STAGING = ".emgedge-export.json", ".emgedge-export"


def write_package(directory: Path, texts: Mapping[str, str]) -> None:
    """Write a package. Files are staged before any is moved in, so a full disk changes nothing.

    An example that the user has edited stays as it is.
    """
    files, listed = {name: text.encode() for name, text in texts.items()}, _read_list(directory)
    sums = {name: [sha256(content)] for name, content in files.items()}
    for name in texts:
        if obstacle := _obstacle(directory / name, listed.get(name, []) + sums[name]):
            if name not in listed or not name.startswith("examples/"):
                raise in_the_way(obstacle, "no export wrote it as it is")
            logger.warning(
                "%s has been edited, so it is kept. Delete it to get a new one.", obstacle
            )
            del files[name]
    staging = directory / _STAGING
    try:
        for name, content in files.items():
            write_atomically(staging / name, content)
        # While the files move, either version counts as ours, so the next export can finish.
        both = {name: listed.get(name, []) + sums.get(name, []) for name in listed | sums}
        write_atomically(directory / LIST, json.dumps(both))
        for name in files:
            (directory / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).replace(directory / name)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    for name in listed.keys() - sums.keys():
        if holds(directory / name, *listed[name]):
            (directory / name).unlink()
    write_atomically(directory / LIST, json.dumps(sums, indent=2) + "\n")


def _obstacle(path: Path, ours: list[str]) -> Path | None:
    """What would be lost by writing to `path`."""
    nearest = nearest_existing(path)
    free = holds(path, *ours) if nearest == path else nearest.is_dir()
    return None if free else nearest


def _read_list(directory: Path) -> dict[str, list[str]]:
    with suppress(OSError, ValueError, TypeError, AttributeError):
        inside = directory.resolve()
        return {
            name: list(sums)
            for name, sums in json.loads((directory / LIST).read_bytes()).items()
            if (inside / name).resolve().is_relative_to(inside)
        }
    return {}
