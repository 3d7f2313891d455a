"""How an option is declared."""

from dataclasses import field
from typing import TypeVar

T = TypeVar("T")


def option(default: T, metavar: str, help: str, *, whole: bool = False, **limits: float) -> T:
    """A dataclass field with its help text. `limits` are pydantic's `gt`, `ge`, `lt` and `le`.

    A `bool` field is a switch and has no metavar. A `tuple[str, ...]` field can be repeated.
    The metavar of a `str` field also selects the types of its Python keyword; see `keywords.py`.
    A flag for a table of NAME=VALUE pairs replaces the file's pairs of the same names, unless the
    table is `whole`: one whose order matters, and whose values are lists.
    """
    metadata = {"metavar": metavar, "help": help, "whole": whole, **limits}
    return field(default=default, metadata=metadata)
