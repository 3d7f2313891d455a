"""Infers labels and repetitions from file and folder names when there is no `--pattern`."""

import logging
import re
from collections import Counter
from pathlib import Path

from emgedge.data.wording import CLASS_WORD, COUNTER_WORD, TRAILING_NUMBER, split_number
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_GROUP_WORD = r"(?:s|p|sub(?:j(?:ect)?)?|participant|user|day|ses(?:sion)?|sitting)"
_COUNTED = re.compile(rf"{COUNTER_WORD}?[ _.-]?\d+", re.IGNORECASE)
_GESTURE = re.compile(r"rest|relax|neutral|idle|fist|open|close|flex|exten|pinch|grip|point", re.I)
_GROUP = re.compile(
    rf"(.*[ _.-])?(train(ing)?|test(ing)?|val(idation)?|{_GROUP_WORD}|{COUNTER_WORD})[ _.-]?\d*",
    re.IGNORECASE,
)


def _part(expression: str) -> re.Pattern[str]:
    """A part of a name, which separators or the name's ends bound."""
    return re.compile(rf"(?<![^ _.-])(?:{expression})(?![^ _.-])", re.IGNORECASE)


_NUMBERED_CLASS = _part(rf"(?:c|{CLASS_WORD})[ _-]?\d+")
_NUMBERED_REPETITION = _part(rf"(?:r|{COUNTER_WORD})[ _-]?(\d+)")
_DATE = r"20\d\d[_.-]?[01]\d[_.-]?[0-3]\d(?:[ _T-]?\d\d(?:[_.-]?\d\d){1,2}(?:[_.-]\d{3})?)?"
_NO_CLASS = _part(rf"{_DATE}|{_GROUP_WORD}-?\d+|(?!.[ _]){_GROUP_WORD}[ _]\d+|s?emg$")


def fields_from_names(source: Path, stems: list[Path]) -> list[dict[str, str]]:
    """A `label`, and a `rep` if there is one, for each absolute path without its suffixes."""
    found = [_class_and_number(stem.name) for stem in stems]
    if _folders_are_classes(source, stems, [label for label, _ in found]):
        numbers = [TRAILING_NUMBER.fullmatch(_without_metadata(stem.name)) for stem in stems]
        found = [(s.parent.name, n[2] if n else None) for s, n in zip(stems, numbers, strict=True)]
    else:
        _report_guess([stem.name for stem in stems], found)
    return [{"label": label} | ({} if rep is None else {"rep": rep}) for label, rep in found]


def _without_metadata(name: str) -> str:
    """The name without any date, subject or session number and final `emg`, if a word is left."""
    pieces = (piece.strip(" _.-") for piece in _NO_CLASS.split(name))
    rest = "_".join(filter(None, pieces))
    has_word = re.search(r"[^\W\d_]", rest) and not _COUNTED.fullmatch(rest)
    return rest if has_word and _NO_CLASS.search(name) else name


def _class_and_number(name: str) -> tuple[str, str | None]:
    """In `R_2_C_5` and `day1_gesture5_trial2`, words say which number is which."""
    classes, repetitions = _NUMBERED_CLASS.findall(name), _NUMBERED_REPETITION.findall(name)
    if len(classes) == len(repetitions) == 1 and not _GESTURE.search(name):
        return classes[0], repetitions[0]
    return split_number(_without_metadata(name))


def _report_guess(names: list[str], found: list[tuple[str, str | None]]) -> None:
    """Say how a name is read, unless all are as plain as `fist_3`."""
    numbered = all(re.search(r"\d", label) for label, _ in found)
    for name, (label, number) in zip(names, found, strict=True):
        if (label, number) != split_number(name) or (numbered and number is not None):
            logger.warning(
                "%s is read as class '%s'%s. If that is wrong, give --pattern.",
                *(name, label, "" if number is None else f", repetition {number}"),
            )
            return


def _folders_are_classes(source: Path, stems: list[Path], labels: list[str]) -> bool:
    """Whether the folder names are the classes, rather than the `labels` from the file names."""
    folders = {stem.parent.name for stem in stems}
    pairs = {(stem.parent.name, label) for stem, label in zip(stems, labels, strict=True)}
    names = Counter(name for _, name in pairs)
    only_counted = all(_COUNTED.fullmatch(stem.name) for stem in stems)
    if len(folders) == 1:
        return only_counted and (len(stems) == 1 or bool(_GESTURE.fullmatch(stems[0].parent.name)))
    if all(map(_GROUP.fullmatch, folders)):
        return False
    if only_counted or len(names) == 1 or max(names.values()) == 1:
        return True
    # The same names recur in several folders: alice/fist.csv, or fist/alice.csv.
    in_folders, in_names = any(map(_GESTURE.search, folders)), any(map(_GESTURE.search, names))
    if in_folders != in_names:
        return in_folders
    if all(map(_GROUP.fullmatch, names)):
        return True
    raise EmgedgeError(
        f"{source}: the class of {stems[0].parent.name}/{stems[0].name} could be its folder or its "
        "name. Say which with --pattern, such as '{label}/*' or '*/{label}_{rep}.csv'."
    )
