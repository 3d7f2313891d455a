"""Tells the files of a build from the recordings, in a folder that holds both."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

_REPORT = "report.json"
_BACKUP = re.compile(r"earlier-\d+")


def without_build(folder: Path, paths: Iterable[Path]) -> list[Path]:
    """Those of `paths`, which lie in `folder`, that no build wrote there."""
    try:
        written = {_REPORT, *json.loads((folder / _REPORT).read_bytes())["files"].keys()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return list(paths)
    inside = ((path, path.relative_to(folder)) for path in paths)
    return [
        path
        for path, name in inside
        if name.as_posix() not in written and not _BACKUP.fullmatch(name.parts[0])
    ]
