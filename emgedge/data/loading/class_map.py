"""The `--classes` option, which gives each label, file number or file name its class."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase

from emgedge.data.limits import MAX_LABELS
from emgedge.data.wording import clean, folded
from emgedge.errors import EmgedgeError

_NUMBERS = re.compile(r"(-?\d{1,18})(?:-(\d{1,18}))?")
_LAST_NUMBER = re.compile(r"(?:^-)?\d{1,18}$")


@dataclass(frozen=True)
class ClassMap:
    """Either `entries` or `cycle` is empty. A label such as `gesture3` also has the number 3."""

    entries: tuple[tuple[str, str], ...] = ()
    """Pairs of a class and a number, a range of numbers, or a name that may have wildcards."""
    cycle: tuple[str, ...] = ()
    """The classes of the numbers 0, 1 and so on, which then repeat."""

    def __call__(self, label: str) -> str:
        """The class of a label. One that the map does not cover stays as it is."""
        return self._find(label) or label

    def covers(self, label: str) -> bool:
        return self._find(label) is not None

    def matches(self, label: str) -> list[str]:
        """The classes whose entries fit a label."""
        return list(dict.fromkeys(name for name, key in self.entries if _fits(key, label)))

    def names(self, label: str) -> bool:
        """Whether an entry has this label by name rather than by number."""
        return any(not _NUMBERS.fullmatch(key) and _fits(key, label) for _, key in self.entries)

    def round_of(self, label: str) -> str | None:
        """How many times the cycle has begun by this number, which is its repetition."""
        number = _number(label)
        return str(number // len(self.cycle) + 1) if self.cycle and number is not None else None

    def unused(self, labels: set[str]) -> list[str]:
        return [key for _, key in self.entries if not any(_fits(key, label) for label in labels)]

    def _find(self, label: str) -> str | None:
        if self.cycle:
            number = _number(label)
            return None if number is None else self.cycle[number % len(self.cycle)]
        found = self.matches(label)
        if len(found) > 1:
            raise EmgedgeError(
                f"--classes puts '{label}' in both {found[0]} and {found[1]}. Keep it in one."
            )
        return found[0] if found else None


def parse(text: str | None) -> ClassMap | None:
    """Read `rest=0,3;fist=1,4-6`, `mod:3` or `mod:rest,fist,open`."""
    if not text:
        return None
    if text.startswith("mod:") and "=" not in text:
        cycle = [clean(name) for name in text.removeprefix("mod:").split(",")]
        if len(cycle) == 1 and re.fullmatch(r"\d{1,9}", cycle[0]) and int(cycle[0]) <= MAX_LABELS:
            cycle = list(map(str, range(int(cycle[0]))))
        if len(cycle) > 1 and all(cycle):
            return ClassMap(cycle=tuple(cycle))
    else:
        groups = [group.partition("=") for group in text.split(";") if group.strip()]
        entries = [(clean(name), clean(key)) for name, _, keys in groups for key in keys.split(",")]
        if entries and all(map(all, entries)):
            return ClassMap(tuple(entries))
    raise EmgedgeError(
        f"--classes '{text}': write CLASS=VALUES;... such as 'rest=0,3;fist=1,4-6', or a cycle of "
        f"2 to {MAX_LABELS} classes such as mod:3 or mod:rest,fist,open."
    )


def _number(label: str) -> int | None:
    match = _LAST_NUMBER.search(label)
    return int(match[0]) if match and not re.fullmatch(r"-?\d+\.\d+", label) else None


def _fits(key: str, label: str) -> bool:
    if not label or folded(key) == folded(label):
        return bool(label)
    if match := _NUMBERS.fullmatch(key):
        number = _number(label)
        return number is not None and int(match[1]) <= number <= int(match[2] or match[1])
    return fnmatchcase(folded(label), folded(key))
