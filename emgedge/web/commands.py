"""The values in a command from the page, which may be any JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from emgedge.errors import EmgedgeError

_LARGEST = 1e9
_MOST_TEXTS = 100


def number(command: Mapping[str, Any], name: str, default: float, *, whole: bool = False) -> float:
    value = command.get(name, default)
    if type(value) not in (int, float) or not abs(value) < _LARGEST or (whole and value % 1):
        raise EmgedgeError(f"Give {name} as a {'whole ' * whole}number.")
    return float(value)


def texts(command: Mapping[str, Any], name: str, default: Sequence[str]) -> Sequence[str]:
    if name not in command:
        return default
    value = command[name]
    if not isinstance(value, list) or not all(isinstance(one, str) for one in value):
        raise EmgedgeError(f"Give {name} as a list of names.")
    if len(value) > _MOST_TEXTS:
        raise EmgedgeError(f"Give at most {_MOST_TEXTS} {name}.")
    return value
