"""Checks a call of a verb against its annotations, and says what to pass instead.

Options are not checked here: `emgedge.options.config` checks them as it does flags and keys.
"""

import inspect
import os
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from emgedge.data import Dataset
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.options.config import GROUPS, fields_of

_EQUIVALENTS: dict[Any, Any] = {
    int: Integral,
    float: Real,
    Sequence: Iterable,
    bool: object,
    Any: object,
}
"""What passes for an annotated type, so that NumPy's scalars and arrays do."""
_WORDS: dict[Any, str] = {
    str: "text",
    os.PathLike: "a path",
    int: "a whole number",
    float: "a number",
    Sequence: "a list",
    Callable: "a function",
}


def check_arguments(
    verb: str, signature: inspect.Signature, args: Sequence[Any], kwargs: Mapping[str, Any]
) -> None:
    """Raise `EmgedgeError` unless `verb(*args, **kwargs)` fits `signature`."""
    parameters, options = signature.parameters, fields_of(*GROUPS)
    positional = [name for name, p in parameters.items() if p.kind == p.POSITIONAL_OR_KEYWORD]
    named = [name for name, p in parameters.items() if p.kind != p.VAR_KEYWORD]
    given = dict(zip(positional, args, strict=False)) | dict(kwargs)
    for name in (name for name in named if name in given and name not in options):
        value, kinds = given[name], _kinds(parameters[name].annotation)
        if not any(isinstance(value, _EQUIVALENTS.get(kind, kind)) for kind in kinds):
            advice = _advice(verb, positional, name, kinds, given)
            raise EmgedgeError(f"{verb}(): {name} cannot be of type {_type(value)}. {advice}")
    if len(named) == len(parameters) and (unknown := [n for n in kwargs if n not in named]):
        raise unknown_name("keyword", unknown[0], named)
    try:
        signature.bind(*args, **kwargs)
    except TypeError as error:
        usage = ", ".join([*positional, "keyword=value", "..."])
        raise EmgedgeError(f"{verb}(): {error}. Write emgedge.{verb}({usage}).") from None


def _kinds(annotation: Any) -> list[Any]:
    """The classes that an annotation allows, without their type arguments."""
    is_union = typing.get_origin(annotation) in (types.UnionType, typing.Union)
    members = typing.get_args(annotation) if is_union else (annotation,)
    return [typing.get_origin(member) or member for member in members]


def _type(value: object) -> str:
    return "Model" if _is_model(type(value)) else type(value).__name__


def _is_model(kind: type) -> bool:
    """By name, because importing `Model` would slow down the verbs that need none."""
    return any(base.__name__ == "Model" and "emgedge" in base.__module__ for base in kind.__mro__)


def _advice(
    verb: str, positional: list[str], name: str, kinds: list[Any], given: Mapping[str, Any]
) -> str:
    value = given[name]
    unnamed = (types.NoneType, str) if os.PathLike in kinds else (types.NoneType,)
    words = (_WORDS.get(kind, f"a {kind.__name__}") for kind in kinds if kind not in unnamed)
    wanted = f"Give {' or '.join(words)}"
    takes_model = any(map(_is_model, kinds))
    if Dataset in kinds and _is_paths(value):
        return f"{wanted}. For several files, name their folder and select them with where=."
    if Dataset in kinds and _is_array(value):
        before = ["model" if n == "source" else n for n in positional[: positional.index(name)]]
        rate = given["rate"] if isinstance(given.get("rate"), Real) else "RATE_IN_HZ"
        labels = "" if verb in ("predict", "verify") else "labels, "
        dataset = f"emgedge.data.from_arrays(samples, {labels}rate={rate})"
        if verb == "evaluate" and not before:
            before = [] if "protocol" in given else ["model"]
        after = [f"protocol={given['protocol']!r}"] if "protocol" in given else []
        return (
            f"{wanted}. For a signal of shape (samples, channels), write: "
            f"emgedge.{verb}({', '.join([*before, dataset, *after])})"
        )
    if takes_model and hasattr(value, "fit"):
        return f"{wanted}. Compile an estimator first: model = emgedge.train(data, estimator=...)"
    if name == "output":
        labels = " Labels belong in emgedge.data.from_arrays()." if _is_array(value) else ""
        return f"{wanted} to write to, or leave it out.{labels}"
    if len(positional) > 1 and name in positional:
        return f"{wanted}. The order is emgedge.{verb}({', '.join(positional)})."
    return f"{wanted}."


def _is_array(value: object) -> bool:
    return isinstance(value, list | tuple | Mapping) or hasattr(value, "__array__")


def _is_paths(value: object) -> bool:
    is_list = isinstance(value, list | tuple) and len(value) > 0
    return is_list and all(isinstance(item, str | os.PathLike) for item in typing.cast(Any, value))
