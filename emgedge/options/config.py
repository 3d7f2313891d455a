"""Resolves options: flags or keywords override `emgedge.toml`, which overrides the defaults."""

import dataclasses
import json
import os
import re
import tomllib
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from emgedge.errors import EmgedgeError, unknown_name
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.data import DataOptions
from emgedge.options.evaluation import EvaluateOptions
from emgedge.options.search import SearchOptions
from emgedge.options.training import TrainOptions

CONFIG_NAME = "emgedge.toml"
GROUPS = (DataOptions, TrainOptions, SearchOptions, EvaluateOptions, BuildOptions, VerifyOptions)
MAX_CONFIG_BYTES = 1 << 16

PathLike = str | os.PathLike[str]
Group = TypeVar("Group")

_BACKSLASHES = "In a path write / for each backslash, or put it in single quotes."
_COMMON_MISTAKES = {
    r'".*\\': _BACKSLASHES,
    "[\u2018-\u201e]": 'Use straight quotes, as in model = "lda".',
    "[\u00a0\u200b\u202f\ufeff]": "The line has an invisible character; type it again.",
    r"=\s*-?\d+,\d": "Write a number with a decimal point, and a list in brackets.",
    r"(?i)=\s*(true|false|yes|no|on|off)\b": "Write a switch as true or false, in lower case.",
}


def flag(name: str) -> str:
    """The command line's spelling of an option."""
    return "--" + name.replace("_", "-")


def fields_of(*groups: type) -> dict[str, dataclasses.Field[Any]]:
    return {field.name: field for group in groups for field in dataclasses.fields(group)}


def value_type(field: dataclasses.Field[Any]) -> Any:
    """What an option holds when it is set: `float` for `float | None`, `tuple` if repeatable."""
    kind: Any = field.type
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        kind = typing.get_args(kind)[0]
    return typing.get_origin(kind) or kind


@dataclass(frozen=True)
class Settings:
    """Valid option values, by where they came from."""

    given: Mapping[str, Any]
    """From flags or keywords."""
    stored: Mapping[str, Any]
    """From the configuration file."""
    data: Path | None = None
    """The recordings that the configuration file names."""

    def options(self, group: type[Group]) -> Group:
        """One group of options. `--where set=test` replaces only the file's `set=...`."""
        values = {}
        for name, field in fields_of(group).items():
            found = [source[name] for source in (self.stored, self.given) if name in source]
            if len(found) == 2 and "=" in field.metadata["metavar"] and not field.metadata["whole"]:
                values[name] = _override_pairs(*found)
            elif found:
                values[name] = found[-1]
        return group(**values)

    def given_flags(self, *groups: type) -> list[str]:
        return [flag(name) for name in fields_of(*groups) if name in self.given]


def resolve(given: Mapping[str, Any], config: PathLike | None, *groups: type) -> Settings:
    """Validate the options `given` against `groups`, and read `config`. None means not set."""
    checked = _check(given, fields_of(*groups), "option")
    if config is None:
        return Settings(checked, {})
    path = Path(config)
    table = _read(path)
    try:
        data = table.pop("data", None)
        if not isinstance(data, str | None) or data == "":
            raise EmgedgeError('data must be a path in quotes, such as data = "recordings".')
        stored = _check(table, fields_of(*GROUPS), "key", also=("data",))
    except EmgedgeError as error:
        raise EmgedgeError(f"{path}: {error}") from None
    if "events" in stored:
        stored["events"] = str(path.parent / Path(stored["events"]).expanduser())
    folder = None if data is None else path.parent / Path(data).expanduser()
    return Settings(checked, stored, folder)


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_CONFIG_BYTES + 1)
        if len(content) > MAX_CONFIG_BYTES:
            raise EmgedgeError(f"{path}: over {MAX_CONFIG_BYTES >> 10} KiB, too large for options.")
        text = content.decode(json.detect_encoding(content))  # any form of Unicode
        table = tomllib.loads("\n".join(text.replace("\r\n", "\n").split("\r")))
    except OSError as error:
        raise EmgedgeError(f"{path}: cannot read: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise EmgedgeError(f"{path}, line {line}: not UTF-8 text. Save it as UTF-8.") from None
    except RecursionError:
        raise EmgedgeError(f"{path}: nested too deeply. Write one key = value per line.") from None
    except ValueError as error:
        raise EmgedgeError(f"{path}: {error}. {_advice(text, str(error))}") from None
    for key, value in table.items():
        if isinstance(value, str) and re.search("[\0-\x1f]", value):
            raise EmgedgeError(f"{path}: {key} is {value!r}. {_BACKSLASHES}")
    return table


def _advice(text: str, cause: str) -> str:
    """What to do about the line that `cause` names."""
    number = re.search(r"line (\d+)", cause)
    line = text.splitlines()[int(number[1]) - 1 :][:1] if number else text.splitlines()[-1:]
    advice = (advice for mark, advice in _COMMON_MISTAKES.items() if re.search(mark, "".join(line)))
    return next(advice, 'Write one key = value per line, with text in quotes: model = "lda".')


def _check(
    values: Mapping[str, Any],
    fields: Mapping[str, dataclasses.Field[Any]],
    what: str,
    also: Iterable[str] = (),
) -> dict[str, Any]:
    checked = {}
    for key, value in values.items():
        name = key.replace("-", "_")
        if name not in fields:
            if what == "key" and isinstance(value, dict):
                raise EmgedgeError(f"unknown section [{key}]. Put the keys at the top level.")
            raise unknown_name(what, key, [*fields, *also])
        if name in checked:
            raise EmgedgeError(f"{what} '{key}' is given twice, with - and with _. Remove one.")
        if what == "key" and fields[name].metadata["whole"] and isinstance(value, dict):
            _require_lists(key, value)
        if value is not None:
            checked[name] = _validate(fields[name], value, key if what == "key" else flag(name))
    return checked


def _require_lists(name: str, table: Mapping[str, Any]) -> None:
    """In TOML, a key that follows a table's heading belongs to it, and would go unnoticed there."""
    for key, value in table.items():
        if not isinstance(value, list):
            raise EmgedgeError(
                f"{key!r} in [{name}] is not a list in brackets. If it is an option, move it above "
                "the first table. Put a name with a dot in quotes."
            )


def _validate(field: dataclasses.Field[Any], value: Any, shown: str) -> Any:
    import pydantic

    kind = value_type(field)
    if isinstance(value, bool) and kind is not bool:
        raise EmgedgeError(f"{shown} is not a switch. Give it a value.")
    if dataclasses.is_dataclass(value):
        raise EmgedgeError(
            f"{shown} cannot be a {type(value).__name__}. Give that as the first argument."
        )
    limits = {key: field.metadata[key] for key in ("gt", "ge", "lt", "le") if key in field.metadata}
    if kind is float:
        limits["allow_inf_nan"] = False
    annotation: Any = Annotated[field.type, pydantic.Field(**limits)]
    try:
        return pydantic.TypeAdapter(annotation).validate_python(_as_typed(value, kind))
    except pydantic.ValidationError as error:
        cause = error.errors()[0]["msg"].replace("Input should", "it should").split(", unable")[0]
        raise EmgedgeError(f"{shown} cannot be {value!r}: {cause}.") from None


def _as_typed(value: Any, kind: Any) -> Any:
    """Turn what is natural in TOML or Python (numbers, lists, tables) into the text of a flag."""
    if kind is str and not isinstance(value, Mapping):
        return _text(value)
    if kind is not tuple:
        return value
    if isinstance(value, Mapping):
        return tuple(f"{key}={_text(item)}" for key, item in value.items())
    return tuple(map(_text, value if isinstance(value, list | tuple) else [value]))


def _text(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple | range) else str(value)


def _override_pairs(stored: tuple[str, ...], given: tuple[str, ...]) -> tuple[str, ...]:
    keys = {pair.partition("=")[0].strip() for pair in given}
    return (*(pair for pair in stored if pair.partition("=")[0].strip() not in keys), *given)
