"""Tables of results, and their places in the pages under docs/results.

A benchmark prints each table between the markers <!-- NAME --> and <!-- /NAME -->. With
--update-docs it also writes the table between the same markers in a page. To do that later, from
saved output: python benchmarks/tables.py OUTPUT...
"""

import argparse
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from emgedge.files import write_atomically

DOCS = Path(__file__).resolve().parents[1] / "docs"
_MARKED = re.compile(r"<!-- (\S+) -->\n(.*?)<!-- /\1 -->", re.DOTALL)


@dataclass(frozen=True)
class Table:
    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    """The first cell of a row is its title, which no other row has."""

    def markdown(self) -> str:
        lines = [f"|{' | '.join(map(_text, row))}|" for row in (self.headings, *self.rows)]
        lines.insert(1, "|---" * len(self.headings) + "|")
        # The empty lines keep a Markdown parser from taking a marker for a row.
        return "\n".join([f"<!-- {self.name} -->", "", *lines, "", f"<!-- /{self.name} -->"])

    def placed_in(self, page: str) -> str:
        """`page` with these rows. Its other rows stay, unless the headings have changed."""

        def replaced(found: re.Match[str]) -> str:
            if found[1] != self.name:
                return found[0]
            old = _parsed(found)
            kept = old.rows if list(old.headings) == list(self.headings) else []
            rows = {row[0]: row for row in (*kept, *self.rows)}
            return Table(self.name, self.headings, list(rows.values())).markdown()

        return _MARKED.sub(replaced, page)

    def write(self, folder: Path = DOCS / "results") -> None:
        for path in sorted(folder.glob("*.md")):
            page = path.read_text("utf-8")
            if any(table.name == self.name for table in tables_in(page)):
                write_atomically(path, self.placed_in(page))
                return
        sys.exit(f"error: no page in {folder} has the markers of '{self.name}'. Add them to one.")


def tables_in(text: str) -> Iterator[Table]:
    return map(_parsed, _MARKED.finditer(text))


def _parsed(found: re.Match[str]) -> Table:
    lines = re.findall(r"^\|(?!---).*", found[2], re.MULTILINE)
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
    return Table(found[1], rows[0] if rows else [], rows[1:])


def _text(cell: object) -> str:
    return f"{cell:,}" if isinstance(cell, int) else str(cell)


def percent(fraction: float) -> str:
    return f"{100 * fraction:.1f}"


@dataclass(frozen=True)
class Run:
    """Which rows a benchmark is to measure, and where its tables go."""

    update_docs: bool = False
    only: Sequence[str] = ()

    def chosen(self, titles: Iterable[str]) -> list[str]:
        """The titles that contain a word of --only, or all without that flag."""
        return [t for t in titles if any(word.lower() in t.lower() for word in self.only or [""])]

    def publish(self, table: Table) -> None:
        if not table.rows:
            print(f"{table.name}: no row matches --only", file=sys.stderr)
            return
        print(table.markdown(), end="\n\n", flush=True)
        if self.update_docs:
            table.write()


def command_line(description: str | None, *, only: bool = True) -> argparse.ArgumentParser:
    """The flags that the benchmarks share. `only` is for those that can measure single rows."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--update-docs", action="store_true", help="write the results into docs/")
    if only:
        parser.add_argument("--only", nargs="+", metavar="WORD", help="rows with such a title")
    parser.set_defaults(only=())
    return parser


def run_of(arguments: argparse.Namespace) -> Run:
    return Run(arguments.update_docs, arguments.only)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", nargs="+", type=argparse.FileType(encoding="utf-8"))
    for file in parser.parse_args().output:
        tables = list(tables_in(file.read()))
        if not tables:
            parser.error(f"{file.name} holds no table. Give the output of a finished benchmark.")
        for table in tables:
            table.write()


if __name__ == "__main__":
    main()
