"""Text files: a device's export if its first lines say so, and plain delimited text otherwise."""

from collections.abc import Callable
from pathlib import Path

from emgedge.data.readers import delimited, delsys, openbci, opensignals, serial_log
from emgedge.data.readers.decoding import Text, open_text
from emgedge.data.readers.layout import head_of
from emgedge.data.readers.table import Table
from emgedge.options.data import DataOptions

Dialect = Callable[[Text, list[str]], Table | None]
"""Given a text and its first lines; gives None for a text of another kind."""

DIALECTS: tuple[Dialect, ...] = (
    opensignals.read,
    openbci.read,
    delsys.read_discover,
    delsys.read_emgworks,
    serial_log.read,
)


def read(path: Path, options: DataOptions) -> list[Table]:
    return [table_of(open_text(path, options.encoding))]


def table_of(text: Text) -> Table:
    head = head_of(text.lines())
    tables = (dialect(text, head) for dialect in DIALECTS)
    return next(filter(None, tables), None) or delimited.read(text, head)
