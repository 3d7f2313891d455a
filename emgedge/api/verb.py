"""The decorator that gives a verb its full signature, its docstring and its argument checks."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Collection
from typing import ParamSpec, TypeVar

from emgedge.api.arguments import check_arguments
from emgedge.options.config import CONFIG_NAME, fields_of
from emgedge.options.keywords import description, keyword

P = ParamSpec("P")
R = TypeVar("R")

_WIDTH = 92
_CONFIG = f"A TOML file of options, such as {CONFIG_NAME}. Keywords override its keys."


def verb(*groups: type, hidden: Collection[str] = ()) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Show the options of `groups`, except those `hidden`, in place of a function's `**options`.

    The function's docstring ends with an `Args:` section for its own parameters, to which `config`
    and the options are appended. The function receives only the keywords that the caller gave.
    """
    fields = [field for name, field in fields_of(*groups).items() if name not in hidden]

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        declared = inspect.signature(function)

        @functools.wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> R:
            check_arguments(function.__name__, declared, args, kwargs)
            return function(*args, **kwargs)

        own = [p for p in declared.parameters.values() if p.kind != p.VAR_KEYWORD]
        signature = declared.replace(parameters=[*own, *map(keyword, fields)])
        checked.__dict__["__signature__"] = signature
        meanings = {"config": _CONFIG} | {field.name: description(field) for field in fields}
        checked.__doc__ = _with_arguments(inspect.getdoc(function) or "", meanings)
        return checked

    return decorate


def _with_arguments(docstring: str, meanings: dict[str, str]) -> str:
    entries = (
        textwrap.fill(
            f"{name}: {text}",
            _WIDTH,
            initial_indent=" " * 4,
            subsequent_indent=" " * 8,
            break_on_hyphens=False,
        )
        for name, text in meanings.items()
    )
    return "\n".join([docstring if "\nArgs:" in docstring else f"{docstring}\n\nArgs:", *entries])
