"""Turns parsed JSON into named arrays, which are then read like those of a MATLAB file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.data.limits import check_columns, check_depth, check_unpacked
from emgedge.data.readers import array_axes
from emgedge.data.readers.roles import Role, role_of
from emgedge.data.readers.variable_names import is_label
from emgedge.data.readers.variables import UNNAMED
from emgedge.data.wording import is_number, natural_order
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

Named = Iterator[tuple[str, Array]]

_WIDEST_SAMPLE = 32
"""In a list of objects, a longer list of numbers may as well run along time."""
_ROW_KEY = re.compile(r"(?:(?:idx|trial|sample|row)_?)?(\d{1,18})", re.IGNORECASE)
_CHANNEL_KEYS = ("name", "channel", "muscle", "label")
_CHANNEL = re.compile(r".*e[mx]g.*|ch(an|annel)?[ _]?\d+", re.IGNORECASE)
_NUMBERS = {int, float}


class Converter:
    """Converts one file, and counts the arrays' size against the limits."""

    def __init__(self, path: Path, options: DataOptions) -> None:
        self.path, self.axes, self.size = path, array_axes.asked(options.axes), 0
        self.variable = options.variable
        self.notes: list[str] = []

    def variables(self, content: Any) -> dict[str, Array]:
        if isinstance(content, list) and len(content) > 2 and isinstance(content[0], dict):
            # JSON Lines often start with a line of settings.
            first, second = content[:2]
            if isinstance(second, dict) and 2 * len(first.keys() & second.keys()) < len(second):
                content = first | {"data": content[1:]}
        return dict(self._named("", content, 0))

    def _named(self, name: str, value: Any, depth: int) -> Named:
        check_depth(self.path, depth)
        value = _as_list(value)
        if isinstance(value, dict):
            if isinstance(value.get("columns"), list) and _holds(value.get("data"), list):
                header = [str(title) for title in value["columns"]]  # pandas' "split"
                value = {k: v for k, v in value.items() if k not in ("columns", "index")}
                value["data"] = [header, *value["data"]]
            for key, member in value.items():
                yield from self._member(f"{name}.{key}" if name else key, member, depth + 1)
        elif not isinstance(value, list):
            yield name or "data", self.vector([value]).reshape(())
        elif _holds(value, dict):
            yield from self._objects(name or "data", value, depth)
        elif _holds(value, list):
            yield name or "data", self.rows(name or "data", value, depth)
        else:
            yield name or "data", self.vector(value)

    def _member(self, name: str, value: Any, depth: int) -> Named:
        """A fault does not matter in a key that `--variable` leaves out."""
        try:
            yield from self._named(name, value, depth)
        except EmgedgeError:
            if self.variable is None or {*self.variable.split(".")} & {*name.split(".")}:
                raise
            yield name, _NONE

    def vector(self, cells: list[Any]) -> Array:
        """Numbers, even if quoted, or else text. null is NaN or an empty text."""
        kinds = set(map(type, cells))
        if kinds <= _NUMBERS | {type(None)} or kinds == {bool}:
            with suppress(OverflowError):
                return np.array(cells, np.float64)
        texts = ["" if cell is None else str(cell) for cell in cells]
        if all(map(is_number, texts)):
            return np.array(list(map(float, texts)))
        self._count(4 * len(texts) * max(map(len, texts)))
        return np.array(texts)

    def rows(self, name: str, rows: list[list[Any]], depth: int = 0) -> Array:
        """A list of lists as a matrix, a stack or list of trials, or a table with text."""
        check_depth(self.path, depth)
        if all(_holds(row, list) or _holds(row, dict) for row in rows):
            parts = [dict(self._named("", row, depth + 1)) for row in rows]
            kinds = {(*part, *((a.shape, a.dtype) for a in part.values())) for part in parts}
            if len(kinds) == 1 and "data" in parts[0] and parts[0]["data"].dtype.kind == "f":
                return np.stack([part["data"] for part in parts])
            return _listed(parts)
        if len(rows) > 1 and len(set(map(len, rows))) > 1:
            if self.axes == ("trials", "samples"):
                return _listed([{"data": self.vector(row)} for row in rows])
            return self._ragged(name, rows)
        if set(map(type, chain.from_iterable(rows))) <= _NUMBERS | {type(None)}:
            with suppress(OverflowError):
                return np.array(rows, np.float64)
        titles = [f"{UNNAMED}{index}" for index in range(len(rows[0]))]
        if len(rows) > 1 and all(isinstance(cell, str) for cell in rows[0]):
            header = rows[0]
            if not any(map(is_number, header)) or header == [t[1:] for t in titles]:
                titles, rows = (
                    [new or old for new, old in zip(header, titles, strict=True)],
                    rows[1:],
                )
        if titles[0].startswith(UNNAMED):
            cells = self.vector(list(chain.from_iterable(rows)))
            if cells.dtype.kind == "f":
                return cells.reshape(len(rows), -1)
        if len(set(titles)) < len(titles):
            raise EmgedgeError(f"{self.path}: two columns of '{name}' have one name. Rename one.")
        check_columns(str(self.path), len(titles))
        return self._table(dict(zip(titles, map(list, zip(*rows, strict=True)), strict=True)))

    def _ragged(self, name: str, rows: list[list[Any]]) -> Array:
        """Rows of unequal length are an error, unless they are too few to be samples."""
        if sum(map(len, rows)) < 4 * array_axes.FEWEST_SAMPLES:
            return np.array(None)
        odd = next(index for index, row in enumerate(rows) if len(row) != len(rows[0]))
        advice = "Fix or remove the row"
        if len(rows[0]) > _WIDEST_SAMPLE:
            advice += ", or give --axes trials,samples if each is a trial"
        raise EmgedgeError(
            f"{self.path}: row {odd} of '{name}' has {len(rows[odd])} values, but earlier rows "
            f"have {len(rows[0])}. {advice}."
        )

    def _objects(self, name: str, objects: list[dict[str, Any]], depth: int) -> Named:
        """Each object is a sample, a packet of samples, a channel or a trial."""
        lists = [found for one in objects[:8] for found in self._lists(one, depth)]
        longest = max(map(len, lists), default=0)
        nested = any(found and isinstance(found[0], list | dict) for found in lists)
        if not nested and (longest <= _WIDEST_SAMPLE or self.axes == ("samples", "channels")):
            yield name, self._samples(objects, depth)
            return
        parts = [dict(self._named("", one, depth + 1)) for one in objects]
        signal = max(parts[0], key=lambda key: parts[0][key].size)
        titles = _channel_titles(objects)
        if len(parts) == 1:
            yield from ((f"{name}.{key}", array) for key, array in parts[0].items())
        elif nested and longest <= _WIDEST_SAMPLE and "trials" not in self.axes:
            yield from self._packets(name, parts, signal)
        elif not nested and "trials" not in self.axes and (titles or "channels" in self.axes):
            for index, part in enumerate(parts):
                yield f"{name}.{titles[index] if titles else f'ch{index}'}", part.get(signal, _NONE)
            for key, array in parts[0].items():
                same = all(np.array_equal(array, part.get(key, _NONE)) for part in parts)
                if same and key != signal and (array.size == 1 or role_of(key)):
                    yield f"{name}.{key}", array
        elif (
            nested
            or "trials" in self.axes
            or len(lists) > len(objects[:8]) + 1
            or (any(map(is_label, parts[0])) and len(parts) < longest)
        ):
            yield name, _listed(parts)
        else:
            readings = [("trials", "samples"), ("channels", "samples"), ("samples", "channels")]
            raise EmgedgeError(
                f"{self.path}: cannot tell what the objects in '{name}' are. Give "
                f"{array_axes.offer(readings, (len(objects), longest))}."
            )

    def _lists(self, value: Any, depth: int) -> Iterator[list[Any]]:
        check_depth(self.path, depth)
        if isinstance(value, list):
            yield value
            yield from (row for row in value[:1] if isinstance(row, list))
        elif isinstance(value, dict):
            for member in value.values():
                yield from self._lists(member, depth + 1)

    def _packets(self, name: str, parts: list[dict[str, Array]], signal: str) -> Named:
        """Joins objects that hold a few consecutive samples each."""
        packets = [part.get(signal, _NONE) for part in parts]
        for index, packet in enumerate(packets):
            same = (packet.shape[1:], packet.dtype) == (packets[0].shape[1:], packets[0].dtype)
            if not same or not packet.ndim:
                raise EmgedgeError(
                    f"{self.path}: object {index} of '{name}' does not hold the same channels of "
                    f"numbers as the first. Fix or remove it."
                )
        joined = np.concatenate(packets)
        yield f"{name}.{signal}", joined
        self.notes.append(
            f"the objects in '{name}' are joined, as packets of {len(packets[0])} samples. If each "
            "is a trial, give --axes trials,samples,channels."
        )
        for key, first in parts[0].items():
            cells = [part.get(key, _NONE) for part in parts]
            if any(cell.ndim for cell in cells) or role_of(key) in (Role.TIME, Role.COUNTER):
                continue
            values = self.vector([cell.item() for cell in cells])
            constant = np.all(values == values[0])
            yield f"{name}.{key}", first if constant else np.repeat(values, list(map(len, packets)))

    def _samples(self, objects: list[dict[str, Any]], depth: int) -> Array:
        """One column per key and place in a list. JSON gives keys no order, so they are sorted."""
        if not set(map(type, chain.from_iterable(map(dict.values, objects)))).isdisjoint(
            (list, dict)
        ):
            objects = [dict(self._cells("", one, depth)) for one in objects]
        keys = natural_order(chain.from_iterable(objects))
        check_columns(str(self.path), len(keys))
        self._count(8 * len(keys) * len(objects))
        return self._table({key or UNNAMED: [one.get(key) for one in objects] for key in keys})

    def _cells(self, name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
        check_depth(self.path, depth)
        if isinstance(value, dict):
            for key, member in value.items():
                yield from self._cells(f"{name}.{key}" if name else key, member, depth + 1)
        elif isinstance(value, list):
            yield from ((f"{name}_{index}", cell) for index, cell in enumerate(value))
        else:
            yield name, value

    def _table(self, columns: dict[str, list[Any]]) -> Array:
        vectors = {title: self.vector(cells) for title, cells in columns.items()}
        if not vectors:
            return _NONE
        layout = [(title, vector.dtype) for title, vector in vectors.items()]
        table = np.empty(len(next(iter(vectors.values()))), layout)
        for title, vector in vectors.items():
            table[title] = vector
        return table

    def _count(self, size: int) -> None:
        self.size += size
        check_unpacked(self.path, self.size)


_NONE = np.array(None)


def _holds(value: Any, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kind) for v in value)


def _as_list(value: Any) -> Any:
    """An object whose keys number its members, as pandas writes it, is a list."""
    if not isinstance(value, dict) or len(value) < 2 or not all(map(_ROW_KEY.fullmatch, value)):
        return value
    members = list(value.values())
    by_class = len(value) <= _WIDEST_SAMPLE and next(iter(value)).isdigit()
    if by_class and isinstance(members[0], list | dict):  # or by channel
        return value
    return [value[key] for key in sorted(value, key=lambda key: int(re.sub(r"\D", "", key)))]


def _listed(trials: list[dict[str, Array]]) -> Array:
    return np.fromiter(trials, object, len(trials))


def _channel_titles(objects: list[dict[str, Any]]) -> list[str]:
    """The objects' names, if those say that each is a channel."""
    for key in _CHANNEL_KEYS:
        titles = [str(one.get(key, "")).replace(".", " ") for one in objects]
        telling = key in ("channel", "muscle") or any(map(_CHANNEL.fullmatch, titles))
        if telling and all(titles) and len(set(titles)) == len(titles):
            return titles
    return []
