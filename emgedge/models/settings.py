"""The settings that a model accepts as KEY=VALUE text."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

from emgedge.errors import EmgedgeError, unknown_name


class Setting(Protocol):
    def parse(self, key: str, text: str) -> object:
        """The value that `text` stands for, or an error that names `key`."""


Settings = Mapping[str, Setting]


@dataclass(frozen=True)
class Number:
    """A number from `low` to `high`, both included."""

    kind: type[int] | type[float]
    low: float
    high: float

    def parse(self, key: str, text: str) -> float:
        try:
            value = self.kind(text)
        except ValueError:
            value = None
        if value is None or not self.low <= value <= self.high:
            what = "a whole number" if self.kind is int else "a number"
            raise EmgedgeError(
                f"{key} cannot be '{text}'. Give {what} from {self.low:g} to {self.high:g}."
            )
        return value


@dataclass(frozen=True)
class Numbers:
    """One or more of `each`, separated by commas."""

    each: Number

    def parse(self, key: str, text: str) -> tuple[float, ...]:
        return tuple(self.each.parse(key, part.strip()) for part in text.split(","))


@dataclass(frozen=True)
class Choice:
    """One of a few words."""

    words: tuple[str, ...]

    def parse(self, key: str, text: str) -> str:
        if text not in self.words:
            raise EmgedgeError(f"{key} cannot be '{text}'. Give one of {', '.join(self.words)}.")
        return text


@dataclass(frozen=True)
class Flag:
    """`true` or `false`."""

    def parse(self, key: str, text: str) -> bool:
        return Choice(("true", "false")).parse(key, text.lower()) == "true"


def parse_settings(model: str, accepted: Settings, params: Iterable[str]) -> dict[str, object]:
    """Keyword arguments for the estimator of `model`. The last value of a key counts."""
    values = {}
    for param in params:
        key, equals, text = (part.strip() for part in param.partition("="))
        if not equals:
            raise EmgedgeError(f"the setting '{param}' has no value. Write it as KEY=VALUE.")
        if key not in accepted:
            raise unknown_name(f"{model} setting", key, accepted)
        values[key] = accepted[key].parse(key, text)
    return values
