"""The first guess at each file's class and repetition, from the usual ways to name files."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from emgedge.data.loading.names import words
from emgedge.data.loading.names.words import COUNTED, DATE, GESTURE, GROUP_WORD, PIECE_WORD
from emgedge.data.wording import CLASS_WORD, COUNTER_WORD, TRAILING_NUMBER, split_number


@dataclass(frozen=True)
class Reading:
    """One way to read the paths, with an entry for each file."""

    labels: tuple[str, ...]
    repetitions: tuple[str | None, ...]


def _bounded(expression: str) -> re.Pattern[str]:
    """A part of a name, which separators or the name's ends bound."""
    return re.compile(rf"(?<![^ _.-])(?:{expression})(?![^ _.-])", re.IGNORECASE)


_NUMBERED_CLASS = _bounded(rf"(?:c|{CLASS_WORD})[ _-]?\d+")
_NUMBERED_REPETITION = _bounded(rf"(?:r|{COUNTER_WORD})[ _-]?(\d+)")
_NO_CLASS = _bounded(rf"{DATE}|{GROUP_WORD}-?\d+|(?!.[ _]){GROUP_WORD}[ _]\d+|s?emg$")
_PIECE = re.compile(rf"(?<=\d)[ _.-]*{PIECE_WORD}[ _.-]?\d+$", re.IGNORECASE)


def candidates(stems: list[Path]) -> list[Reading]:
    """The likely reading of absolute paths without suffixes, or two if the words cannot tell."""
    names = [_PIECE.sub("", stem.name) for stem in stems]
    if all(map(words.CHANNEL.search, names)):
        names = [words.CHANNEL.sub("", name).lstrip(" _.-") or "1" for name in names]
    names, identifiers = without_identifiers(names)
    folders = [stem.parent.name for stem in stems]
    numbers = [TRAILING_NUMBER.fullmatch(_without_metadata(name)) for name in names]
    counts = (n[2] if n else other for n, other in zip(numbers, identifiers, strict=True))
    by_folder = Reading(tuple(folders), tuple(counts))
    found = [_class_and_number(name) for name in _without_folders(names, folders)]
    counts = (n or other for (_, n), other in zip(found, identifiers, strict=True))
    by_name = Reading(tuple(label for label, _ in found), tuple(counts))
    in_folders = _folders_are_classes(folders, names, by_name.labels)
    return [by_name, by_folder] if in_folders is None else [by_folder if in_folders else by_name]


def marked(name: str) -> tuple[str, str] | None:
    """The class and repetition of a name that says which is which, as `R_2_C_5` does."""
    classes, repetitions = _NUMBERED_CLASS.findall(name), _NUMBERED_REPETITION.findall(name)
    if len(classes) == len(repetitions) == 1 and not GESTURE.search(name):
        return classes[0], repetitions[0]
    return None


def echo_of(folder: str) -> re.Pattern[str]:
    """Finds the folder's name where the name of a file in it repeats it."""
    return _bounded(re.escape(folder))


def _class_and_number(name: str) -> tuple[str, str | None]:
    return marked(name) or split_number(_without_metadata(name))


def _without(expression: re.Pattern[str], name: str) -> str:
    """The name without what matches, provided that a word is left."""
    rest = "_".join(filter(None, (piece.strip(" _.-") for piece in expression.split(name))))
    has_word = re.search(r"[^\W\d_]", rest) and not COUNTED.fullmatch(rest)
    return rest if has_word and expression.search(name) else name


def _without_metadata(name: str) -> str:
    """The name without any date, subject or session number and final `emg`."""
    return _without(_NO_CLASS, name)


def _without_folders(names: list[str], folders: list[str]) -> list[str]:
    """The names without their folder's, if all repeat it: `ann/fist_ann_1` is `fist_1`."""
    echoes = {folder: echo_of(folder) for folder in set(folders) if not folder.isdecimal()}
    if len(echoes) < len(set(folders)) or (len(echoes) == 1 and not words.are_groups(folders)):
        return names
    rests = [_without(echoes[folder], name) for name, folder in zip(names, folders, strict=True)]
    shorter = all(rest != name for rest, name in zip(rests, names, strict=True))
    return rests if shorter and not any(map(marked, names)) else names


def without_identifiers(names: list[str]) -> tuple[list[str], list[str | None]]:
    """Split off random text, as in `fist.3k9a1b2c`. Files that share it are one recording."""
    dotted = [name.split(".") for name in names]
    splits = [
        [(".".join(parts[:index]), parts[index]) for parts in dotted]
        for index in range(1, min(map(len, dotted)))
    ]
    for separator in "_ -":
        splits.append([name.rpartition(separator)[::2] for name in names])
        splits.append([name.partition(separator)[::2] for name in names])
        splits.append([name.partition(separator)[::-2] for name in names])
    for split in splits:
        if all(rest for rest, _ in split) and words.are_identifiers(one for _, one in split):
            return [rest for rest, _ in split], [one for _, one in split]
    return names, [None] * len(names)


def _folders_are_classes(
    folders: list[str], names: list[str], labels: tuple[str, ...]
) -> bool | None:
    """Whether the folders are the classes, rather than the `labels` from the names, if known."""
    spread = Counter(label for _, label in set(zip(folders, labels, strict=True)))
    only_counted = all(map(COUNTED.fullmatch, names))
    if len(set(folders)) == 1:
        return only_counted and (len(names) == 1 or bool(GESTURE.fullmatch(folders[0])))
    if words.are_groups(folders):
        return False
    if only_counted or len(spread) == 1:
        return True
    if max(spread.values()) == 1:  # each name is in one folder only
        finer = len(spread) > len(set(folders)) and words.are_classes(spread)
        return None if finer and not words.are_classes(folders) else True
    # The same names recur in several folders: ann/fist.csv, or fist/ann.csv.
    for in_folders, in_names in (
        (any(map(GESTURE.search, set(folders))), any(map(GESTURE.search, spread))),
        (words.are_classes(folders), words.are_classes(spread)),
    ):
        if in_folders != in_names:
            return in_folders
    return True if words.are_groups(spread) else None
