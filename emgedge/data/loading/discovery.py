"""Finds the recording files under a path, skipping documentation and build folders."""

import logging
import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from emgedge.data.limits import check_depth
from emgedge.data.loading import names, unsupported
from emgedge.data.loading.built import without_build
from emgedge.data.loading.names.words import are_classes
from emgedge.data.loading.paths import absolute, relative
from emgedge.data.loading.pattern import Pattern
from emgedge.data.readers import READERS, json_files, numpy_files, split_suffix, wfdb
from emgedge.data.readers.roles import MOTION_SENSOR, PROCESSED
from emgedge.data.wording import folded, listing, natural_key
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_NOT_RECORDINGS = re.compile(
    r"(readme|licen[cs]e|copying|citation|changelog)([ ._-].*)?|"
    r"(notes?|notice|authors|requirements|cmakelists|(md5|sha\d+)sums)(\.txt)?|"
    r"thumbs\.db|desktop\.ini|makefile|records|.*\.(emge|hea|toml|md|py|ipynb|pdf|png|jpe?g|html)|"
    r".*\.(ino|pde|c|cpp|h|m|mlx|r|js|sh|ya?ml|docx?|pptx?|gif|svg|fig|mp4)|"
    r"(classes|labels|description)\.txt|"
    r".*\.labels|(dataset_description|package(-lock)?|meta(data)?|config|info|labels)\.json|"
    r"(compare|library|report)\.json|"
    r"(.*[_.-])?events\.(tsv|csv|txt)|(participants|.*_(channels|electrodes|scans|sessions))\.tsv",
    re.IGNORECASE,
)
_AMBIGUOUS_SUFFIXES = (".log", ".bin", ".raw")
"""Files with these suffixes are skipped if there are recordings of another format."""
_TOOL_FOLDERS = {"build", "__pycache__", "__MACOSX"}
_TOOL_MARKS = ("firmware.elf", "report.json", "pyvenv.cfg")


Files = dict[Path, dict[str, str]]
"""Files in natural order, each with the fields in its path."""


def find(
    source: Path, pattern: str | None, *, labelled: bool, exclude: Sequence[str] = ()
) -> Files:
    """The files to read. Unless `labelled`, a single file need not match the pattern."""
    try:
        if not source.exists():
            raise EmgedgeError(f"{source}: no such file or folder. Check the path.")
        paths = wfdb.by_record(_files(source)) if source.is_dir() else [source]
    except OSError as error:
        raise EmgedgeError(
            f"{error.filename}: cannot read: {error.strerror}. Check the path and its permissions."
        ) from error
    if source.is_dir():
        paths = _without_excluded(source, paths, exclude)
    if not pattern or not paths:
        return {path: {} for path in _of_known_format(source, _without_sidecars(paths))}
    if found := _matching(source, paths, Pattern(pattern)):
        return {path: found[path] for path in _without_sidecars(list(found))}
    if paths == [source] and not labelled:
        return {source: {}}
    paths = _without_sidecars(paths)
    paths = [path for path in paths if split_suffix(path)[1] in READERS] or paths
    offer = names.suggestion(source, paths)
    advice = f", as does {offer}" if offer else ""
    raise unsupported.error_for(paths[0]) or EmgedgeError(
        f"{source}: no file matches --pattern '{pattern}'. It must fit paths such as "
        f"'{relative(source, paths[0])}'{advice}."
    )


def without_other_sensors(source: Path, files: Files) -> Files:
    """Pass over `fist_1_imu.csv` beside `fist_1_emg.csv`, and `filtered/` beside `raw/`."""
    words = {
        file: tuple(re.findall(r"[^\W\d_]+|\d+", folded(relative(source, file)))) for file in files
    }
    present = set(words.values())
    twins: dict[str, list[Path]] = defaultdict(list)
    for file, parts in words.items():
        for index, word in enumerate(parts[:-1]):
            before, after = parts[:index], parts[index + 1 :]
            beside_emg = word != "emg" and (*before, "emg", *after) in present
            beside_plain = before + after in present
            beside_raw = beside_plain or (*before, "raw", *after) in present
            if (
                (MOTION_SENSOR.fullmatch(word) and (beside_emg or beside_plain))
                or (beside_raw and PROCESSED.fullmatch(word) and not files[file])
                or (beside_emg and _is_unlabelled_twin(files[file], word, before + after))
            ):
                twins[word].append(file)
    others = {file for group in twins.values() for file in group}
    if others:
        logger.warning(
            "%s: passed over %d file%s named %s beside the EMG.",
            *(source, len(others), "s" * (len(others) > 1), listing(twins)),
        )
    return {file: fields for file, fields in files.items() if file not in others}


def without_empty(source: Path, files: Files) -> Files:
    """Recorders of bare samples, such as PyoMyo, make a file for every class that they offer."""
    empty = [file for file in files if file.is_file() and not file.stat().st_size]
    if not empty or len(empty) == len(files):
        return files
    shown = listing((relative(source, file) for file in empty), most=5)
    logger.warning("%s: passed over empty files: %s.", source, shown)
    return {file: fields for file, fields in files.items() if file not in empty}


def exclusion_for(source: Path, file: Path, files: Files) -> str | None:
    """A quoted glob for a file whose name suggests another sensor, or no recording at all."""
    path = relative(source, file)
    for word in re.findall(r"[^\W\d_]+", path):
        others = (other for other in files if word not in relative(source, other))
        if MOTION_SENSOR.fullmatch(word.lower()) and any(others):
            return shlex.quote(f"*{word}*")
    unnumbered = [other for other in files if not re.search(r"\d", split_suffix(other)[0])]
    return shlex.quote(path) if file in unnumbered and 2 * len(unnumbered) < len(files) else None


def for_events_file(source: Path, files: Files, events_file: Path) -> Files:
    """The one recording that `--events` labels."""
    files = {
        path: fields for path, fields in files.items() if path.resolve() != events_file.resolve()
    }
    if len(files) != 1:
        raise EmgedgeError(
            f"{source}: --events labels one recording, but here are {len(files)}. Put a file "
            "NAME_events.csv beside each recording instead."
        )
    return files


def _is_unlabelled_twin(fields: dict[str, str], word: str, others: Iterable[str]) -> bool:
    """Whether the class lies elsewhere in the path, as in `fist_1_angles` beside `fist_1_emg`."""
    return not fields and not are_classes([word]) and are_classes([" ".join(others)])


def _without_excluded(source: Path, paths: list[Path], globs: Sequence[str]) -> list[Path]:
    kept = paths
    for glob in globs:
        matched = {path for path in paths if _is_excluded(relative(source, path), glob)}
        if not matched:
            logger.warning("%s: --exclude '%s' matches no recording.", source, glob)
        kept = [path for path in kept if path not in matched]
    if paths and not kept:
        raise EmgedgeError(f"{source}: --exclude leaves no file. Make it narrower.")
    return kept


def _is_excluded(path: str, glob: str) -> bool:
    """Whether the glob fits any consecutive names in the path; with a final slash, folders only."""
    glob = glob.replace("\\", "/").removeprefix("./").removeprefix("**/")
    parts = path.split("/")[: -1 if glob.endswith("/") else None]
    runs = ("/".join(parts[i : j + 1]) for j in range(len(parts)) for i in range(j + 1))
    return any(run == glob.strip("/") or fnmatchcase(run, glob.strip("/")) for run in runs)


def _without_sidecars(paths: list[Path]) -> list[Path]:
    """`y.npy` describes `X.npy`. JSON describes other formats, unless there is far more of it."""
    labels = set(map(numpy_files.labels_of, paths))
    paths = [path for path in paths if path not in labels]
    formats = READERS.keys() - json_files.SUFFIXES
    others = sum(split_suffix(path)[1] in formats for path in paths)
    json = {path for path in paths if split_suffix(path)[1] in json_files.SUFFIXES}
    if not others or len(json) > 4 * others + 4:
        json = set(filter(json_files.is_sidecar, json))
    if not others and 0 < len(json) < len(paths):
        logger.warning("passed over JSON without samples: %s.", listing(map(str, sorted(json)), 4))
    return [path for path in paths if path not in json] or paths


def holds_recordings(folder: Path) -> bool:
    """Whether it holds a file of a known format, other than those of a build and logs."""
    return any(
        suffix not in json_files.SUFFIXES or not json_files.is_sidecar(path)
        for path in _files(folder)
        if (suffix := split_suffix(path)[1]) in READERS.keys() - {".log"}
    )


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
        raise _nothing_known(source, paths)
    if len(known) < len(paths):
        unknown = sorted({path.name for path in set(paths) - set(known)})
        logger.warning("%s: passed over files of unknown format: %s.", source, listing(unknown))
    return known


def _nothing_known(source: Path, paths: list[Path]) -> EmgedgeError:
    formats = f"The suffixes that are read are {', '.join(READERS)}."
    if not paths:
        return EmgedgeError(f"{source}: no recordings here. {formats}")
    suffix = Counter(split_suffix(path)[1] for path in paths).most_common(1)[0][0]
    usual = [path for path in paths if split_suffix(path)[1] == suffix]
    return unsupported.error_for(usual[0]) or EmgedgeError(
        f"{source}: the format of {relative(source, usual[0])} is not supported. {formats} To read "
        f"such files as text, or as bare samples with --binary, give "
        f"{names.suggestion(source, usual) or '--pattern'}."
    )


def _matching(source: Path, paths: list[Path], pattern: Pattern) -> Files:
    """Match from `source` down; failing that, match the ends of the paths."""
    found = {path: pattern.match(relative(source, path)) for path in paths}
    if not source.is_dir() or all(fields is None for fields in found.values()):
        found = {path: pattern.match(absolute(path).as_posix(), anywhere=True) for path in paths}
    return {path: fields for path, fields in found.items() if fields is not None}
