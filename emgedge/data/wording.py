"""Text helpers for labels and names: normalisation, natural sort order, and parsing numbers."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

COUNTER_WORD = (
    r"(?:rep(?:etition|etici[oó]n)?|trial|take|run|attempt|prueba|ensayo|intento|tentativa|essai|"
    r"versuch|percobaan)"
)
CLASS_WORD = r"(?:g|gesture|class|label|movement|motion|pose|grasp)"
TRAILING_NUMBER = re.compile(rf"(.*?)(?:[ _.-]+{COUNTER_WORD})?[ _.-]*\(?(\d+)\)?", re.IGNORECASE)
WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+")
"""A word in a name. A capital letter starts a new one, as in `waveIn`."""

_LEADING_NUMBER = re.compile(rf"{COUNTER_WORD}?[ _.-]?(\d+)[ _.-]+(\D.*)", re.IGNORECASE)
_ENDS_IN_CLASS_WORD = re.compile(rf"(.*[ _.-])?{CLASS_WORD}", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(\d{1,2}):(\d\d):(\d\d)(?:[.,:](\d{1,9}))?")


def clean(name: str) -> str:
    """Strip spaces and normalise to Unicode NFC, since macOS decomposes accents in file names."""
    return unicodedata.normalize("NFC", name.strip())


def folded(name: str) -> str:
    """A key for comparing names that ignores case and surrounding spaces."""
    return clean(name).casefold()


def natural_order(names: Iterable[str]) -> list[str]:
    """The distinct names, with numbers in them compared as numbers: 2 comes before 10."""
    return sorted(set(names), key=natural_key)


def natural_key(name: str) -> tuple[list[str | int], str]:
    """The sort key of `natural_order`."""
    parts = re.split(r"(^-\d{1,18}$|\d{1,18})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def listing(names: Iterable[str], most: int = 12) -> str:
    """Join names for a one-line message, leaving out the middle of a long list."""
    shown = [" ".join(name.split()) for name in names]
    if len(shown) > most:
        shown = [*shown[: most - 2], "...", shown[-1]]
    return ", ".join(shown)


def first_and_more(names: Iterable[str]) -> str:
    """As in `fist_1.csv and 5 more`."""
    first, *others = dict.fromkeys(names)
    return f"{first} and {len(others)} more" if others else first


def time_of_day(text: str) -> float:
    """The seconds since midnight in a text with `12:00:53.329`; NaN if there are none."""
    if not (match := _TIME_OF_DAY.search(text)):
        return math.nan
    return 3600 * int(match[1]) + 60 * int(match[2]) + float(f"{match[3]}.{match[4] or 0}")


def order_of(names: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    """The index in `names` of each wanted name, or None unless each occurs exactly once."""
    have, want = list(map(folded, names)), list(map(folded, wanted))
    if have == want:
        return list(range(len(have)))
    if len(set(want)) < len(want) or any(have.count(name) != 1 for name in want):
        return None
    return [have.index(name) for name in want]


def split_number(name: str) -> tuple[str, str | None]:
    """`fist_3` as `fist` and `3`. In `3` and `gesture3` the number is the class, and stays."""
    if match := TRAILING_NUMBER.fullmatch(name):
        if match[1] and not _ENDS_IN_CLASS_WORD.fullmatch(match[1]):
            return match[1], match[2]
    elif match := _LEADING_NUMBER.fullmatch(name):
        return match[2], match[1]
    return name, None


def is_number(cell: str) -> bool:
    """Whether NumPy reads this cell as a number. NaN and infinity count."""
    try:
        float(cell)
    except ValueError:
        return False
    return cell.isascii() and "_" not in cell


def label_of(cell: str) -> str:
    """The label in a cell: 3.0 is the class `3`, and NaN or an empty cell is no label."""
    if not is_number(cell):
        return clean(cell)
    number = float(cell)
    if not math.isfinite(number):
        return ""
    return str(int(number)) if number.is_integer() else str(number)
