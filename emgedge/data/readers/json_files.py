"""JSON and JSON Lines: parses them, and tells recordings from the other JSON files in a folder."""

import json
import re
import zlib
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgedge.data.limits import MAX_DEPTH, check_depth, check_unpacked
from emgedge.data.readers import edge_impulse_json
from emgedge.data.readers.array_axes import FEWEST_SAMPLES
from emgedge.data.readers.decoding import open_bytes, without_typography
from emgedge.data.readers.json_arrays import Converter
from emgedge.data.readers.table import Table
from emgedge.data.readers.variables import tables_from
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

SUFFIXES = (".json", ".jsonl", ".ndjson")
_SPACE = re.compile(r"[\s\0\x1a]*")
_CUT_OFF = re.compile(r"\[(.*[^\]])?|\{(.*[^}])?")
_LARGEST_SIDECAR = 64 << 10


def read(path: Path, options: DataOptions) -> list[Table]:
    content, notes = parse(path, options.encoding)
    converter = Converter(path, options)
    if edge_impulse_json.is_sample(content):
        tables = [edge_impulse_json.table(path, content["payload"], converter)]
    else:
        tables = tables_from(str(path), converter.variables(content), options)
        notes += converter.notes
    return [replace(table, notes=table.notes + tuple(notes)) for table in tables]


def parse(path: Path, encoding: str | None = None) -> tuple[Any, list[str]]:
    """The value in a file, or a list if several follow each other, and what was assumed."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise EmgedgeError(f"{path}: an object has the key {key!r} twice. Rename one.")
        return members

    text, notes = _decoded(path, encoding)
    decoder = json.JSONDecoder(object_pairs_hook=unique, strict=False)
    values: list[Any] = []
    end = 0
    while (space := _SPACE.match(text, end)) and (start := space.end()) < len(text):
        try:
            value, end = decoder.raw_decode(text, start)
        except RecursionError:
            check_depth(path, MAX_DEPTH + 1)
        except ValueError as error:
            if len(values) > 1 and _CUT_OFF.fullmatch(text[start:].rstrip()):
                notes.append("the last line is incomplete, so it is dropped.")
                break
            place = getattr(error, "lineno", None)
            cause = re.sub(r":.*", "", str(error)).lower()
            raise EmgedgeError(
                f"{path}{f', line {place}' if place else ''}: not valid JSON ({cause}). Fix it, or "
                "leave the file out with --exclude."
            ) from error
        values.append(value)
    return values[0] if len(values) == 1 else values, notes


def _decoded(path: Path, encoding: str | None) -> tuple[str, list[str]]:
    check_unpacked(path, path.stat().st_size)
    with open_bytes(path) as file:
        content = file.read()
    try:
        return without_typography(content.decode(json.detect_encoding(content))), []
    except UnicodeError:
        note = "not UTF-8, so it is read as Windows-1252. If that is wrong, give --encoding."
    try:
        return content.decode(encoding or "cp1252"), [] if encoding else [note]
    except (LookupError, ValueError) as error:
        raise EmgedgeError(
            f"{path}: not text in a known encoding. Save it as UTF-8, or give --encoding."
        ) from error


def is_sidecar(path: Path) -> bool:
    """Whether a JSON file is too small for a recording. A damaged one may be a recording."""
    try:
        if path.stat().st_size > _LARGEST_SIDECAR:
            return False
        pending = [parse(path)[0]]
    except (EmgedgeError, OSError, EOFError, zlib.error):
        return False
    while pending:
        value = pending.pop()
        if isinstance(value, dict):
            numbered = len(value) >= FEWEST_SAMPLES and all(map(str.isdigit, value))
            pending += [list(value.values())] if numbered else value.values()
        elif isinstance(value, list):
            if len(value) >= FEWEST_SAMPLES and re.search(r"[\[ ]\'?-?\d", repr(value[:4])):
                return False
            pending += value
    return True
