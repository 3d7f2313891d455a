"""Labels and repetitions from the names of files and folders, when no pattern says where."""

import logging
import re
from collections import Counter
from pathlib import Path

from emgedge.data.wording import COUNTER_WORD, TRAILING_NUMBER, split_number
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_COUNTED = re.compile(rf"{COUNTER_WORD}?[ _.-]?\d+", re.IGNORECASE)
_GESTURE = re.compile(r"rest|relax|neutral|idle|fist|open|close|flex|exten|pinch|grip|point", re.I)
_GROUP = re.compile(
    r"(.*[ _.-])?(train(ing)?|test(ing)?|val(idation)?|s|p|subj(ect)?|participant|user|day|"
    rf"session|sitting|{COUNTER_WORD})[ _.-]?\d*",
    re.IGNORECASE,
)


def fields_from_names(source: Path, stems: list[Path]) -> list[dict[str, str]]:
    """A `label`, and a `rep` if there is one, for each absolute path without its suffixes."""
    if _folders_are_classes(source, stems):
        numbers = [TRAILING_NUMBER.fullmatch(stem.name) for stem in stems]
        found = [(s.parent.name, n[2] if n else None) for s, n in zip(stems, numbers, strict=True)]
    else:
        found = [split_number(stem.name) for stem in stems]
        label, number = found[0]
        if number is not None and all(label[-1].isdigit() for label, _ in found):
            logger.warning(
                "%s is read as class '%s', repetition %s. If that is wrong, give --pattern.",
                *(stems[0].name, label, number),
            )
    return [{"label": label} | ({} if rep is None else {"rep": rep}) for label, rep in found]


def _folders_are_classes(source: Path, stems: list[Path]) -> bool:
    folders = {stem.parent.name for stem in stems}
    pairs = {(stem.parent.name, split_number(stem.name)[0]) for stem in stems}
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
