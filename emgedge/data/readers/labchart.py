"""Text files of ADInstruments' LabChart.

Each block has a header of lines such as `Interval=`. A row holds the time and the date if they were
asked for, then the channels, then any comment, such as `#* squeeze`.
"""

import re
from dataclasses import replace

from emgedge.data.readers import blocks, signals
from emgedge.data.readers.decoding import Text
from emgedge.data.readers.layout import delimiter_of, filled, is_content, split
from emgedge.data.readers.roles import seconds_per_unit
from emgedge.data.readers.table import Table
from emgedge.errors import EmgedgeError

_HEADING = re.compile(r'[\s"]*[A-Za-z]+=')
_COMMENT = re.compile(r"#(\*|\d+)")


def read(text: Text, head: list[str]) -> list[Table] | None:
    keys = {
        match[0].strip(' \t"'): n for n, s in enumerate(head[:20]) if (match := _HEADING.match(s))
    }
    if "Interval=" not in keys or "ChannelTitle=" not in keys:
        return None
    start = next(n for n, line in enumerate(head) if _HEADING.match(line))
    delimiter = delimiter_of(head[keys["ChannelTitle="]])
    rows = (n for n, s in enumerate(head) if n > start and is_content(s) and not _HEADING.match(s))
    first = blocks.first_row(text, head, next(rows, len(head)), delimiter)
    header = blocks.header_of(head[start:first], delimiter)
    titles, row = _titles(header), split(head[first], delimiter)
    leading = row[: max(0, filled(row[: _comment_at(row)]) - len(titles))]
    if len(leading) > 2 or not titles:
        raise EmgedgeError(
            f"{text.name}, line {first + 1}: {filled(row)} values, but ChannelTitle names "
            f"{len(titles)} channels. Export the file from LabChart again, with tabs."
        )
    names = [
        "Date" if re.fullmatch(r"\d+([-/.]\d+){2}", cell) else signals.TIME for cell in leading
    ]
    names += signals.distinct(titles, [f"Channel {n + 1}" for n in range(len(titles))])
    form = blocks.Form(first + 1, delimiter, names, _HEADING, comment_at=_comment_at)
    body = blocks.read(text, form)
    length = len(body.table.columns[0].values)
    headers = {0: header} | {row: later for row, later in body.headers.items() if row < length}
    tables = []
    for table, own in zip(body.parts(list(headers)), headers.values(), strict=True):
        if _titles(header | own) != titles:
            raise EmgedgeError(
                f"{table.place(0)}: this block has other channels than the first. Export the "
                "blocks to separate files."
            )
        units = ["s"] * len(leading) + _units(header | own, len(titles))
        columns = (replace(c, auxiliary=True) if c.name == "Date" else c for c in table.columns)
        table = replace(table, columns=tuple(columns))
        tables.append(signals.described(table, _rate(table, header | own), units))
    return tables


def _comment_at(cells: list[str]) -> int:
    return next((n for n, cell in enumerate(cells) if _COMMENT.match(cell)), len(cells))


def _titles(header: blocks.Header) -> list[str]:
    titles = header.get("ChannelTitle=", [])
    return titles[: max(filled(titles), filled(header.get("Range=", [])))]


def _rate(table: Table, header: blocks.Header) -> float:
    interval, _, unit = " ".join(header.get("Interval=", [])).strip().partition(" ")
    seconds = seconds_per_unit(unit) if re.fullmatch(r"\D+", unit) else None
    if seconds is None:
        raise EmgedgeError(
            f"{table.name}: the Interval is not a time such as '0.001 s'. Export the file from "
            "LabChart again, with tabs."
        )
    return signals.rate_of(table.name, interval, seconds)


def _units(header: blocks.Header, count: int) -> list[str]:
    """A channel without a unit conversion has `*` as its unit, and is in that of its range."""
    named, ranges = (dict(enumerate(header.get(key, []))) for key in ("UnitName=", "Range="))
    return [
        named.get(n, "").strip("*") or ranges.get(n, "").partition(" ")[2] for n in range(count)
    ]
