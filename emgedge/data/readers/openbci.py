"""Text files of the OpenBCI GUI: a counter, the channels in microvolts, then all else.

Only later versions name their columns, and the earliest do not even count their channels.
"""

import re
from dataclasses import replace

from emgedge.data.readers import delimited
from emgedge.data.readers.decoding import Text
from emgedge.data.readers.layout import head_of, is_content
from emgedge.data.readers.table import Table
from emgedge.errors import EmgedgeError

_BOARD_CHANNELS = (16, 8, 4)
_AXES = 3


def read(text: Text, head: list[str]) -> Table | None:
    if not any(re.match(r'"?%\s*OpenBCI', line) for line in head[:5]):
        return None
    first = next((n for n, line in enumerate(head, 1) if is_content(line)), 0)
    if first and re.fullmatch(r"(0\.0,\s*)+0\.0\s*", head[first - 1]):  # in place of the names
        text = text.rewritten(lambda number, line: "" if number == first else line)
        head = head_of(text.lines())
    table = delimited.read(text, head, described=True)
    width = len(table.columns)
    stated = re.search(r"Number of channels\s*=\s*(\d{1,4})", "\n".join(head))
    count = int(stated[1]) if stated else next((n for n in _BOARD_CHANNELS if n + _AXES < width), 0)
    if not 0 < count < width:
        raise EmgedgeError(
            f"{table.place(0)}: {width} values, too few for the channels of this OpenBCI file. "
            "Export it again."
        )
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(count))]
    names += [f"Accel Channel {n}" for n in range(_AXES)]
    columns = (
        replace(
            column,
            name=column.name or (names[index] if index < len(names) else None),
            auxiliary=not 1 <= index <= count,
        )
        for index, column in enumerate(table.columns)
    )
    return replace(table, columns=tuple(columns))
