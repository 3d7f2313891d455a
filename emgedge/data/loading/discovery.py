"""Finds the recording files under a path, skipping documentation and build folders."""

import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path

from emgedge.data.limits import check_depth
from emgedge.data.loading.built import without_build
from emgedge.data.loading.pattern import Pattern
from emgedge.data.readers import READERS, split_suffix, wfdb
from emgedge.data.wording import listing, natural_key
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_NOT_RECORDINGS = re.compile(
    r"(readme|licen[cs]e|copying|citation|changelog)([ ._-].*)?|"
    r"(notes?|notice|authors|requirements|cmakelists|(md5|sha\d+)sums)(\.txt)?|"
    r"thumbs\.db|desktop\.ini|makefile|records|.*\.(emge|hea|toml|md|py|ipynb|json|pdf|png|jpe?g|html)|"
    r"(.*[_.-])?events\.(tsv|csv|txt)|(participants|.*_(channels|electrodes|scans|sessions))\.tsv",
    re.IGNORECASE,
)
_AMBIGUOUS_SUFFIXES = (".log", ".bin", ".raw")
"""Files with these suffixes are skipped if there are recordings of another format."""
_TOOL_FOLDERS = {"build", "__pycache__", "__MACOSX"}
_TOOL_MARKS = ("firmware.elf", "report.json", "pyvenv.cfg")


def find(source: Path, pattern: str | None, *, labelled: bool) -> dict[Path, dict[str, str]]:
    """The files to read, in natural order, each with the fields in its path.

    Unless `labelled`, a single file need not match the pattern.
    """
    try:
        if not source.exists():
            raise EmgedgeError(f"{source}: no such file or folder. Check the path.")
        paths = wfdb.by_record(_files(source)) if source.is_dir() else [source]
    except OSError as error:
        raise EmgedgeError(
            f"{error.filename}: cannot read: {error.strerror}. Check the path and its permissions."
        ) from error
    if not pattern or not paths:
        return {path: {} for path in _of_known_format(source, paths)}
    if found := _matching(source, paths, Pattern(pattern)):
        return found
    if paths == [source] and not labelled:
        return {source: {}}
    example = paths[0].relative_to(source).as_posix() if source.is_dir() else source.name
    raise EmgedgeError(
        f"{source}: no file matches --pattern '{pattern}'. It must fit paths such as '{example}'."
    )


def absolute(path: Path) -> Path:
    """The whole path under the names that the user gave it: links are not followed."""
    return Path(os.path.normpath(path.absolute()))


def holds_recordings(folder: Path) -> bool:
    """Whether it holds a file of a known format, other than those of a build and logs."""
    return any(split_suffix(path)[1] in READERS.keys() - {".log"} for path in _files(folder))


def _files(folder: Path) -> list[Path]:
    return without_build(folder, _walk(folder, frozenset()))


def _walk(folder: Path, above: frozenset[Path]) -> Iterator[Path]:
    real = folder.resolve()
    if real in above:
        return
    check_depth(folder, len(above))
    for path in sorted(folder.iterdir(), key=lambda entry: natural_key(entry.name)):
        if path.name.startswith((".", "~$")):
            continue
        if path.is_dir():
            if path.name not in _TOOL_FOLDERS and not any((path / m).exists() for m in _TOOL_MARKS):
                yield from _walk(path, above | {real})
        elif (path.is_file() or path.is_symlink()) and not _NOT_RECORDINGS.fullmatch(path.name):
            yield path


def _of_known_format(source: Path, paths: list[Path]) -> list[Path]:
    known = [path for path in paths if path == source or split_suffix(path)[1] in READERS]
    known = [path for path in known if split_suffix(path)[1] not in _AMBIGUOUS_SUFFIXES] or known
    if not known:
        raise EmgedgeError(
            f"{source}: no recordings here. Names must fit --pattern or end in "
            f"{', '.join(READERS)}."
        )
    if len(known) < len(paths):
        unknown = sorted({path.name for path in set(paths) - set(known)})
        logger.warning("%s: passed over files of unknown format: %s.", source, listing(unknown))
    return known


def _matching(source: Path, paths: list[Path], pattern: Pattern) -> dict[Path, dict[str, str]]:
    """Match from `source` down; failing that, match the ends of the paths."""
    found = {path: pattern.match(path.relative_to(source).as_posix()) for path in paths}
    if not source.is_dir() or all(fields is None for fields in found.values()):
        found = {path: pattern.match(absolute(path).as_posix(), anywhere=True) for path in paths}
    return {path: fields for path, fields in found.items() if fields is not None}
