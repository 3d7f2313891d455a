"""The tables by which a kernel that takes one row at a time finds its place in the output."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array
from emgedge.fixed.ranges import Range
from emgedge.fixed.stage import Call, Constants, WindowStage


def one_entry_per_row(rows: Iterable[tuple[int, int]]) -> list[dict[int, int]]:
    """From (entry, row) to each row's entry. A row with several entries takes several calls."""
    calls: list[dict[int, int]] = []
    for entry, row in rows:
        free = next((call for call in calls if row not in call), None)
        if free is None:
            calls.append(free := {})
        free[int(row)] = entry
    return calls


def entry_constants(entries: Mapping[int, int], member: str = "entries") -> Constants:
    """The fields of an `emg_entries_t`."""
    table = np.array([entries.get(row, -1) for row in range(max(entries) + 1)], np.int32)
    in_order = table[0] >= 0 and (np.diff(table) == 1).all()
    return {
        f"{member}.rows": len(table),
        f"{member}.first": int(table[0]) if in_order else 0,
        f"{member}.indices": None if in_order else table,
    }


@dataclass(frozen=True, eq=False, kw_only=True)
class RowStage(WindowStage):
    """A stage that does the same for each of some rows."""

    by_row = True

    rows: Array
    """[count]: the rows of the signal (channels) to read."""

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        shared = {name: value for name, value in self.constants().items() if name != "rows"}
        return [
            Call(f"emg_{self.kernel}", {**entry_constants(each), "count": len(self.rows), **shared})
            for each in one_entry_per_row(enumerate(self.rows))
        ]
