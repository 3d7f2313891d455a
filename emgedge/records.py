"""Frozen dataclasses of numbers, text and arrays that can be stored without pickle."""

import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from emgedge.arrays import Array

_KINDS: dict[str, type["Record"]] = {}


@dataclasses.dataclass(frozen=True, eq=False)
class Record:
    """Base of all that a model file holds.

    A subclass names its `kind`, which is written to files and so never changes. Fields may be
    None, numbers, text, numeric arrays, other records, and tuples of these. A field added later
    defaults to None, which is not written, so older files keep their meaning and their hash.
    A field that is renamed keeps its name in files through `stored_as={"new": "old"}`.
    """

    kind: ClassVar[str]
    stored_as: ClassVar[Mapping[str, str]] = {}

    def __init_subclass__(
        cls, kind: str | None = None, stored_as: Mapping[str, str] | None = None
    ) -> None:
        cls.stored_as = {**cls.stored_as, **(stored_as or {})}
        if kind is not None:
            if kind in _KINDS:
                raise TypeError(f"record kind '{kind}' is taken")
            cls.kind = kind
            _KINDS[kind] = cls


def encode(value: object, arrays: list[Array]) -> Any:
    """`value` as JSON data. Its arrays are appended to `arrays` and referred to by index."""
    if isinstance(value, Record):
        parts = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
        kept = ((f.name, part) for f, part in parts if part is not None or f.default is not None)
        fields = {value.stored_as.get(name, name): encode(part, arrays) for name, part in kept}
        return {"kind": value.kind} | fields
    if isinstance(value, np.ndarray):
        arrays.append(np.ascontiguousarray(value, dtype=value.dtype.newbyteorder("<")))
        return {"array": len(arrays) - 1}
    if isinstance(value, tuple | list):
        return [encode(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def decode(data: Any, arrays: Mapping[int, Array]) -> Any:
    """The inverse of `encode`. Raises ValueError, KeyError or TypeError on foreign data."""
    if isinstance(data, list):
        return tuple(decode(item, arrays) for item in data)
    if not isinstance(data, dict):
        return data
    if "kind" not in data:
        return arrays[data["array"]]
    if data["kind"] not in _KINDS:
        raise ValueError(f"it holds a part of the unknown kind '{data['kind']}'")
    record = _KINDS[data["kind"]]
    names = {stored: name for name, stored in record.stored_as.items()}
    fields: dict[Any, Any] = {
        names.get(key, key): decode(item, arrays) for key, item in data.items()
    }
    del fields["kind"]
    return record(**fields)
