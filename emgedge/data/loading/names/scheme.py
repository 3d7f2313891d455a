"""Lines up the paths of a folder part by part, and writes the `--pattern` for a reading of them."""

import re
import shlex
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from emgedge.data.loading.class_map import ClassMap
from emgedge.data.loading.names import words
from emgedge.data.loading.names.guess import Reading, echo_of, without_identifiers
from emgedge.data.loading.pattern import Pattern
from emgedge.data.wording import COUNTER_WORD, listing, natural_order

_TOKEN = re.compile(
    rf"(?P<date>{words.DATE}(?!\d))|(?P<number>\d+)|(?P<separator>[ _.()-]+)|"
    r"(?P<word>[^\d _.()-](?:[^\d _.()A-Z-]|(?<![a-z])[A-Z])*)"
)
_COUNTER = re.compile(rf"(r|t|{COUNTER_WORD})[ _.-]?", re.IGNORECASE)
_MOST_MAPPED = 12

_Token = tuple[str, str]
"""A kind, as `Part.kind`, and a text."""


@dataclass(frozen=True, eq=False)
class Part:
    """The same place in every path."""

    kind: str
    """`word`, `number`, `date`, `separator`, `random`, or `echo` for a repeated folder name."""
    values: tuple[str, ...]
    prefix: str = ""
    """The fixed word before a number, as in `trial_3`."""

    @property
    def varies(self) -> bool:
        return len(set(self.values)) > 1

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.prefix + value for value in self.values)

    @property
    def counts(self) -> bool:
        """Whether its prefix says that it is a repetition."""
        return bool(_COUNTER.fullmatch(self.prefix))


def crossed(first: Sequence[Hashable], second: Sequence[Hashable], fraction: float = 0.75) -> bool:
    """Whether both vary and most combinations of their values occur, as of people and gestures."""
    sizes = len(set(first)), len(set(second))
    pairs = len(set(zip(first, second, strict=True)))
    return min(sizes) > 1 and pairs > fraction * sizes[0] * sizes[1]


def determines(first: Sequence[Hashable], second: Sequence[Hashable]) -> bool:
    """Whether each value of `first` goes with only one of `second`."""
    return len(set(zip(first, second, strict=True))) == len(set(first))


class Scheme:
    """How a set of files is named. `paths` are relative, with forward slashes and no `.gz`."""

    def __init__(self, paths: Sequence[str]) -> None:
        self.paths = paths
        files = [PurePosixPath(path) for path in paths]
        depth = min(len(file.parts) for file in files)
        self._start = "**/" if any(len(file.parts) > depth for file in files) else ""
        self._end = files[0].suffix if len({file.suffix for file in files}) == 1 else ".*"
        self._levels = [
            _aligned([_tokens(file.parts[level]) for file in files]) for level in range(-depth, -1)
        ]
        self._levels.append(_aligned(_name_tokens(files)))
        self.factors = [
            part
            for level in self._levels
            for part in level
            if part.varies and part.kind in ("word", "number")
        ]
        self.numbers = [p for p in self._levels[-1] if p in self.factors and p.kind == "number"]
        """The numbers that vary in the files' own names."""

    def reading(self, labels: tuple[str, ...]) -> Reading:
        """These classes, with the likeliest number that is left over as the repetition."""
        left = [p for p in self.factors if p.kind == "number" and not determines(labels, p.values)]
        found = [p for p in left if p.counts] or [
            p for p in left if p in self.numbers and not words.are_groups(p.names)
        ]
        return Reading(labels, found[-1].values if found else (None,) * len(labels))

    def pattern(self, reading: Reading) -> str | None:
        """A pattern that has been tried on every path and gives this reading's classes."""
        for text in self._drafts(reading):
            pattern = Pattern(text)
            found = ((pattern.match(path) or {}).get("label") for path in self.paths)
            if all(one == label for one, label in zip(found, reading.labels, strict=True)):
                return text
        return None

    def offer(self, reading: Reading) -> str | None:
        """An option to paste, with its classes: a pattern, or a map if none cuts the names so."""
        if pattern := self.pattern(reading):
            return f"--pattern {shlex.quote(pattern)} {classes_of(reading.labels)}"
        entries = tuple((label, f"*{label}*") for label in natural_order(reading.labels))
        text = ";".join(map("=".join, entries))
        if len(entries) > _MOST_MAPPED or re.search(r"[,\[?\d]", text):
            return None
        stems = (PurePosixPath(path).stem for path in self.paths)
        found = map(ClassMap(entries).matches, stems)
        fits = all(one == [label] for one, label in zip(found, reading.labels, strict=True))
        return f"--classes {shlex.quote(text)}" if fits else None

    def _drafts(self, reading: Reading) -> Iterator[str]:
        for level in reversed(self._levels):
            for start in range(len(level)):
                first = ""
                for stop in range(start, len(level)):
                    first += level[stop].values[0]
                    if first == reading.labels[0]:
                        yield self._draft(level[start : stop + 1], reading, named=False)
                        yield self._draft(level[start : stop + 1], reading, named=True)
        for text in ("{label}_{rep}", "{label}-{rep}", "{label}{rep}", "{label}", "{label}/*"):
            yield f"**/{text}{self._end}"

    def _draft(self, label: list[Part], reading: Reading, *, named: bool) -> str:
        """If `named`, a field stands for the folder and its echo, which may hold separators."""
        free = [part for level in self._levels for part in level if part not in label]
        rep = [part for part in free if part.values == reading.repetitions][-1:]

        def text(part: Part) -> str:
            if part in label:
                return "{label}" if part is label[0] else ""
            if part in rep:
                return "{rep}"
            if named and part.kind == "echo":
                return "{group}"
            return "*" if part.varies else re.sub(r"[{}\\]", "*", part.values[0])

        names = [re.sub(r"\*+", "*", "".join(map(text, level))) for level in self._levels]
        if "{group}" in names[-1] and len(names) > 1:
            names[-2] = "{group}"
        return self._start + "/".join(names) + self._end


def classes_of(labels: Sequence[str]) -> str:
    distinct = natural_order(labels)
    return f"(class{'es' if len(distinct) > 1 else ''} {listing(distinct, most=6)})"


def _tokens(name: str) -> list[_Token]:
    return [(str(match.lastgroup), match[0]) for match in _TOKEN.finditer(name)]


def _name_tokens(files: list[PurePosixPath]) -> list[list[_Token]]:
    """The tokens of the files' own names, in which random text and an echo are one each."""
    names, identifiers = without_identifiers([file.stem for file in files])
    folders = [file.parent.name for file in files]
    echoes = {name: echo_of(name) for name in set(folders) if name and not name.isdecimal()}
    found = [echoes[f].search(n) for f, n in zip(folders, names, strict=True) if f in echoes]
    rows = list(map(_tokens, names))
    if len(echoes) > 1 and len(found) == len(files) and all(found):
        rows = [
            [*_tokens(m.string[: m.start()]), ("echo", m[0]), *_tokens(m.string[m.end() :])]
            for m in filter(None, found)
        ]
    for row, file, name, identifier in zip(rows, files, names, identifiers, strict=True):
        if identifier and file.stem.startswith(name):
            row += [("separator", file.stem[len(name)]), ("random", file.stem[len(name) + 1 :])]
        elif identifier:
            row[:0] = [("random", identifier), ("separator", file.stem[len(identifier)])]
    return rows


def _aligned(rows: list[list[_Token]]) -> list[Part]:
    """Take the tokens that line up from both ends. What is left between them is one part."""
    ends: dict[int, list[Part]] = {0: [], -1: []}
    while min(map(len, rows)) > 1:
        end = next((end for end in (-1, 0) if _lines_up(rows, end)), None)
        if end is None:
            break
        ends[end].append(Part(rows[0][end][0], tuple(row[end][1] for row in rows)))
        rows = [row[:-1] if end else row[1:] for row in rows]
    kinds = {row[0][0] if len(row) == 1 else "word" for row in rows}
    middle = Part(kinds.pop() if len(kinds) == 1 else "word", tuple(map(_text, rows)))
    parts = [*ends[0], middle, *reversed(ends[-1])]
    return [_with_prefix(part, parts[:index]) for index, part in enumerate(parts)]


def _lines_up(rows: list[list[_Token]], end: int) -> bool:
    """A word that varies is a part by itself only if it varies independently of the other words."""
    if len({row[end][0] for row in rows}) > 1:
        return False
    texts = [row[end][1] for row in rows]
    if rows[0][end][0] != "word" or len(set(texts)) == 1:
        return True
    others = [tuple(t for t in (row[:-1] if end else row[1:]) if t[0] == "word") for row in rows]
    return len(set(others)) == 1 or crossed(texts, others)


def _text(row: list[_Token]) -> str:
    return "".join(text for _, text in row)


def _with_prefix(part: Part, before: list[Part]) -> Part:
    near = before[-2:] if before and before[-1].kind == "separator" else before[-1:]
    if part.kind != "number" or not near or near[0].kind != "word" or near[0].varies:
        return part
    return Part(part.kind, part.values, "".join(one.values[0] for one in near))
