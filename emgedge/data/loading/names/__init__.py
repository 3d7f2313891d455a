"""Classes and repetitions from the names of files and folders.

`guess` reads the names in the usual ways. `design` checks that guess against the other parts of the
paths, which `scheme` lines up, and against the signal's `levels`.
"""

import logging
import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median

from emgedge.arrays import Array
from emgedge.data.loading import class_map
from emgedge.data.loading.class_map import ClassMap
from emgedge.data.loading.names import guess, words
from emgedge.data.loading.names.design import Design
from emgedge.data.loading.names.guess import Reading
from emgedge.data.loading.names.levels import Levels
from emgedge.data.loading.names.scheme import Scheme, classes_of
from emgedge.data.loading.paths import absolute, relative
from emgedge.data.readers import split_suffix
from emgedge.data.wording import listing, split_number
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

logger = logging.getLogger(__name__)

_FILES_PER_STRAY = 4
"""Odd names are strays only beside at least this many regular ones each."""
_NO_GESTURE = re.compile(
    r"(?<![a-z])(raw|data|all|test|temp|tmp|stream|combined|merged|calibration|output|results?)"
    r"(?![a-z])",
    re.IGNORECASE,
)


def read(
    source: Path,
    samples: Mapping[Path, Array],
    rate: float,
    options: DataOptions,
    label_columns: Sequence[str],
) -> dict[Path, dict[str, str]]:
    """A `label`, and a `rep` if there is one, for each file that is not passed over.

    `label_columns` are the unused columns whose values could be labels.
    """
    files = list(samples)
    if classes := class_map.parse(options.classes):
        return _fields(files, _for_map(source, files, classes))
    if unmarked := _unmarked(files):
        shown = listing((relative(source, file) for file in unmarked), most=5)
        logger.warning("%s: passed over %s, since the names give no class.", source, shown)
        files = [file for file in files if file not in unmarked]
    if not options.ignore and not options.where:  # either may already leave a stray out
        _refuse_strays(source, files)
    signals = [samples[file] for file in files]
    seconds = median(map(len, signals)) / rate
    design = Design(source, _scheme(source, files), Levels(signals), seconds, label_columns)
    reading = design.settled(guess.candidates(list(map(_stem, files))))
    _report(files, reading)
    return _fields(files, reading)


def check_pattern(source: Path, found: Mapping[Path, Mapping[str, str]]) -> None:
    """Refuse a pattern whose `{label}` is `R_0_C` and whose `{rep}` is the class in `R_0_C_5`."""
    marks = {file: mark for file in found if (mark := guess.marked(_stem(file).name))}
    for file, (label, _) in marks.items():
        taken, word = found[file].get("label", ""), label.rstrip("0123456789").rstrip(" _-")
        if not (taken.endswith(word) and guess.marked(taken + found[file].get("rep", ""))):
            return
    if marks:
        reading = Reading(*zip(*marks.values(), strict=True))
        offer = _scheme(source, list(marks)).offer(reading) or "another --pattern"
        given = classes_of([fields["label"] for fields in found.values()])
        raise EmgedgeError(
            f"{source}: the pattern takes the class's number in {next(iter(marks)).name} as the "
            f"repetition {given}. Give {offer}."
        )


def suggestion(source: Path, files: list[Path]) -> str | None:
    """A `--pattern` for these files, with the classes that it gives."""
    return _scheme(source, files).offer(first_guess(files))


def first_guess(files: list[Path]) -> Reading:
    """What the names seem to say, unchecked."""
    return guess.candidates(list(map(_stem, files)))[0]


def _stem(file: Path) -> Path:
    return absolute(file).parent / split_suffix(file)[0]


def _scheme(source: Path, files: list[Path]) -> Scheme:
    return Scheme([relative(source, file).removesuffix(".gz") for file in files])


def _fields(files: list[Path], reading: Reading) -> dict[Path, dict[str, str]]:
    return {
        file: {"label": label} | ({} if rep is None else {"rep": rep})
        for file, label, rep in zip(files, reading.labels, reading.repetitions, strict=True)
    }


def _for_map(source: Path, files: list[Path], classes: ClassMap) -> Reading:
    """What `--classes` speaks of: the labels in the names, the files' numbers, or their names."""
    stems = list(map(_stem, files))
    candidates = guess.candidates(stems)
    for reading in candidates:
        numbered = words.are_numbered_classes(reading.labels) and len(set(reading.labels)) > 1
        if any(
            classes.names(label) or (numbered and classes.covers(label)) for label in reading.labels
        ):
            return reading
    keys = []
    for file, stem, number in zip(files, stems, candidates[0].repetitions, strict=True):
        last = re.findall(r"\d+", number or stem.name)[-1:]
        key = stem.name if classes.names(stem.name) or not last else last[0]
        if not classes.covers(key):
            path = relative(source, file)
            raise EmgedgeError(
                f"{source}: --classes gives no class to {path}. Add its number or name, or give "
                f"--exclude {shlex.quote(path)}."
            )
        keys.append(key)
    return Reading(tuple(keys), tuple(map(classes.round_of, keys)))


def _unmarked(files: list[Path]) -> list[Path]:
    """The few files that name no class, where the rest are like `R_2_C_5`."""
    stems = {file: _stem(file) for file in files}
    others = [file for file in files if not guess.marked(stems[file].name)]
    named = any(words.are_classes([stems[file].name]) for file in others)
    return [] if named or len(files) < (_FILES_PER_STRAY + 1) * len(others) else others


def _refuse_strays(source: Path, files: list[Path]) -> None:
    """Stop at a file such as `all_data.csv` among numbered ones, which would become a class."""
    odd = [file for file in files if not re.search(r"\d", _stem(file).name)]
    if not odd or len(files) < (_FILES_PER_STRAY + 1) * len(odd):
        return
    folders = {file.parent for file in files if file not in odd}
    labels = dict(zip(files, first_guess(files).labels, strict=True))
    sizes = Counter(labels.values())
    for file in odd:
        label, path = labels[file], relative(source, file)
        apart = file.parent not in folders and label != file.parent.name
        doubtful = apart or _NO_GESTURE.search(file.name)
        if doubtful and sizes[label] == 1 and not words.are_classes([label]):
            raise EmgedgeError(
                f"{source}: {path} is not named like the other files. Leave it out with "
                f"--exclude {shlex.quote(path)}, or keep it as a class with "
                f"--classes {shlex.quote(f'{label}={label}')}."
            )


def _report(files: list[Path], reading: Reading) -> None:
    """Say how a name is read, unless all are as plain as `fist_3` or `fist/3`."""
    numbered = all(re.search(r"\d", label) for label in reading.labels)
    for file, label, number in zip(files, reading.labels, reading.repetitions, strict=True):
        stem = _stem(file)
        plain = (label, number) == split_number(stem.name) and not (numbered and number)
        if not plain and label != stem.parent.name:
            logger.warning(
                "%s is read as class '%s'%s. If that is wrong, give --pattern.",
                *(
                    stem.name,
                    label,
                    f", repetition {number}" if number and number.isdecimal() else "",
                ),
            )
            return
