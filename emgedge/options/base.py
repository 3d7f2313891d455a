"""How an option is declared."""

from dataclasses import field
from typing import TypeVar

T = TypeVar("T")


def option(default: T, metavar: str, help: str, **limits: float) -> T:
    """A dataclass field with its help text. `limits` are pydantic's `gt`, `ge`, `lt` and `le`.

    A `bool` field is a switch and has no metavar. A `tuple[str, ...]` field can be repeated.
    The metavar of a `str` field also selects the types of its Python keyword; see `keywords.py`.
    """
    return field(default=default, metadata={"metavar": metavar, "help": help, **limits})
