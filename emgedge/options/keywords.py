"""An option as a Python keyword: the types that it accepts, and its description."""

import dataclasses
import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from emgedge.options.config import PathLike, value_type

_LIST = str | int | Sequence[str | float]
_TEXT_TYPES: dict[str, Any] = {
    "LIST": _LIST,
    "LABELS": _LIST,
    "COLUMNS": _LIST,
    "LOW,HIGH": str | Sequence[float],
    "LABEL": str | int,
    "NAME|INDEX": str | int,
    "SIZE": str | int,
    "FILE": PathLike,
    "NAME|DIR": PathLike,
}
"""By metavar, what Python may pass for an option that is text on the command line."""


def keyword(field: dataclasses.Field[Any]) -> inspect.Parameter:
    """The keyword-only parameter that stands for an option in a signature."""
    kind, metavar = value_type(field), field.metadata["metavar"]
    if kind is str:
        kind = _TEXT_TYPES.get(metavar, str)
    elif kind is tuple:
        kind = str | Sequence[str] | Mapping[str, Any] if "=" in metavar else str | Sequence[str]
    return inspect.Parameter(
        field.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=field.default,
        annotation=kind | None if field.default is None else kind,
    )


def description(field: dataclasses.Field[Any]) -> str:
    """The help text of an option, with its default unless that means "not set"."""
    text: str = field.metadata["help"]
    if value_type(field) is tuple:
        return f"{text} Give several as a list{' or a dict' * ('=' in field.metadata['metavar'])}."
    return text if field.default is None else f"{text} Default: {field.default!r}."
