"""The build folder: atomic replacement of its files, and detection of later changes.

report.json lists each file that the build wrote with its SHA-256. Nothing else in the folder is
ever replaced or deleted. What building again could not bring back is first copied to `earlier-N`.
The user may edit some files of a sketch; those stay for as long as the build would not change them.

A new build is written to a staging folder, and one rename of that folder commits it. Its files are
then moved into place. If the process dies before the commit, the earlier build is untouched; if
after it, whoever next opens the folder finishes the move.
"""

import itertools
import json
import logging
import os
import shutil
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emgedge.errors import EmgedgeError
from emgedge.files import check_folder, holds, in_the_way, sha256, write_atomically

if TYPE_CHECKING:
    from emgedge.targets.tools.image import Image

logger = logging.getLogger(__name__)

ELF, BIN, HEX = "firmware.elf", "firmware.bin", "firmware.hex"
REPORT, MODEL, EXCERPT, LIBRARY = "report.json", "model.emge", "excerpt.npz", "library"
PAGE = "report.html"

_SOURCES = (".c", ".cpp", ".h", ".ino")
_STAGING, _COMMITTED = ".emgedge-staging", ".emgedge-committed"


def library_files(name: str) -> tuple[str, str]:
    return f"{LIBRARY}/{name}.c", f"{LIBRARY}/{name}.h"


def archive_file(name: str) -> str:
    return f"lib{name}.a"


def firmware_files(image: "Image") -> dict[str, bytes]:
    return {ELF: image.elf, BIN: image.binary(), HEX: image.intel_hex()}


def read_report(directory: Path) -> dict[str, Any]:
    if (directory / _COMMITTED).is_dir():
        with _locked(directory):
            _finish(directory)
    report = _report(directory)
    if not report:
        raise EmgedgeError(
            f"{directory}: holds no build ({REPORT} is missing or damaged). Run emgedge build."
        )
    return report


def is_unchanged(directory: Path, report: Mapping[str, Any], name: str) -> bool:
    return holds(directory / name, report["files"].get(name))


def check_writable(directory: Path, files: Mapping[str, bytes | None]) -> None:
    """Refuse to replace a file that no build wrote, unless it already has the given content."""
    check_folder(directory)
    ours = set()
    for report in filter(None, (_report(directory), _report(directory / _COMMITTED))):
        ours |= {REPORT, *report["files"]}
    for name, content in files.items():
        path = directory / name
        if path.parent.exists() and not path.parent.is_dir():
            path = path.parent
        elif not path.exists() or (name in ours and path.is_file()):
            continue
        if content is None or not holds(path, sha256(content)):
            if not ours and (directory / REPORT).exists() and (directory / LIBRARY).is_dir():
                raise EmgedgeError(
                    f"{directory / REPORT}: is damaged, so nothing tells which files a build "
                    "wrote. Delete the folder, or choose another -o."
                )
            raise in_the_way(path, "no build wrote it")


def publish(
    directory: Path,
    files: Mapping[str, bytes],
    report: Mapping[str, Any],
    editable: Collection[str] = (),
) -> None:
    """Replace the build in `directory` atomically with `files` and their report.json.

    A file in `editable` keeps the user's changes if the last build wrote the same as this one.
    """
    listed = {**report, "files": {name: sha256(files[name]) for name in sorted(files)}}
    files = {**files, REPORT: (json.dumps(listed, indent=2) + "\n").encode()}
    staging = directory / _STAGING
    with _locked(directory):
        _finish(directory)
        check_writable(directory, files)
        earlier = _report(directory).get("files", {})
        for name in editable:
            if earlier.get(name) == sha256(files[name]) and (directory / name).is_file():
                files[name] = (directory / name).read_bytes()
        _keep_irreplaceable(directory, files, bool(report.get("simulated")), editable)
        try:
            shutil.rmtree(staging, ignore_errors=True)
            for name, content in files.items():
                write_atomically(staging / name, content)
            staging.rename(directory / _COMMITTED)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
            _finish(directory)


def _keep_irreplaceable(
    directory: Path, files: Mapping[str, bytes], simulated: bool, editable: Collection[str]
) -> None:
    """Back up edited sources and models, and a real model that a simulated one would replace."""
    earlier = _report(directory)
    places = (directory / f"earlier-{number}" for number in itertools.count(1))
    aside = next(place for place in places if not os.path.lexists(place))
    for name, digest in earlier.get("files", {}).items():
        path, real = directory / name, name == MODEL and earlier.get("simulated") is False
        replaced = name in files and not holds(path, sha256(files[name]))
        if not path.is_file() or not (replaced or (name not in files and _in_sketch(name))):
            continue
        if (name in (MODEL, *editable) or name.endswith(_SOURCES)) and not holds(path, digest):
            cause = "was changed after the last build"
        elif real and simulated:
            cause = "came from real recordings"
        else:
            continue
        write_atomically(aside / name, path.read_bytes())
        logger.warning("%s %s, so a copy is kept in %s.", path, cause, aside)


def _in_sketch(name: str) -> bool:
    """Whether the file is compiled with a sketch, so that it must not outlast its build."""
    return name.endswith(_SOURCES) and not name.startswith(f"{LIBRARY}/")


def _finish(directory: Path) -> None:
    """Move a committed build into place, its report last. Safe to repeat."""
    committed = directory / _COMMITTED
    if new := _report(committed):
        for name, digest in _report(directory).get("files", {}).items():
            if name not in new["files"] and (holds(directory / name, digest) or _in_sketch(name)):
                (directory / name).unlink(missing_ok=True)
        for name in (*new["files"], REPORT):
            (directory / name).parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileNotFoundError):
                (committed / name).replace(directory / name)
    shutil.rmtree(committed, ignore_errors=True)


def _report(directory: Path) -> dict[str, Any]:
    """The report that a build wrote there, or an empty one."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        report: dict[str, Any] = json.loads((directory / REPORT).read_bytes())
        paths = [Path(name) for name, _ in report["files"].items()]
        inside = not any(path.is_absolute() or ".." in path.parts for path in paths)
        if inside and all(isinstance(report[key], str) for key in ("board", "name", "core")):
            return report
    return {}


@contextmanager
def _locked(directory: Path) -> Iterator[None]:
    """Keep two builds from moving files at once, and name the folder in any failure."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        if sys.platform == "win32":
            yield
            return
        import fcntl

        handle = os.open(directory, os.O_RDONLY)
        try:
            with suppress(OSError):  # Some network file systems have no locks.
                fcntl.flock(handle, fcntl.LOCK_EX)
            yield
        finally:
            os.close(handle)
    except OSError as error:
        raise EmgedgeError(f"{directory}: cannot write: {error.strerror or error}.") from error
