"""Text files: a device's export if its first lines say so, and plain delimited text otherwise."""

from collections.abc import Callable
from pathlib import Path

from emgedge.data.readers import (
    biopac,
    brainflow,
    delimited,
    delsys,
    edge_impulse_export,
    labchart,
    labview,
    list_cells,
    openbci,
    opensignals,
    serial_log,
    vicon,
)
from emgedge.data.readers.decoding import Text, open_text
from emgedge.data.readers.layout import head_of
from emgedge.data.readers.table import Table
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

Dialect = Callable[[Text, list[str]], Table | list[Table] | None]
"""Given a text and its first lines; gives None for a text of another kind."""

DIALECTS: tuple[Dialect, ...] = (
    opensignals.read,
    openbci.read,
    delsys.read_discover,
    delsys.read_emgworks,
    biopac.read,
    labchart.read,
    labview.read,
    vicon.read,
    serial_log.read,
    list_cells.read,
)


def read(path: Path, options: DataOptions) -> list[Table]:
    tables = _tables_of(open_text(path, options.encoding))
    return [edge_impulse_export.described(path, table) for table in tables]


def table_of(text: Text) -> Table:
    """The table in a text that must hold only one, such as a sheet."""
    table, *others = _tables_of(text)
    if others:
        raise EmgedgeError(f"{text.name}: holds several blocks. Use the text file that it is from.")
    return table


def _tables_of(text: Text) -> list[Table]:
    head = head_of(text.lines())
    for dialect in DIALECTS:
        if found := dialect(text, head):
            return found if isinstance(found, list) else [found]
    return [brainflow.described(delimited.read(text, head), head)]
