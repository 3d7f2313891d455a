"""The class of each sample."""

import logging
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array
from emgedge.data.recording import UNLABELLED
from emgedge.data.runs import run_starts
from emgedge.data.table import Column, Table, is_number
from emgedge.data.wording import clean, natural_order
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_MOST_CHANGES_UNQUESTIONED = 50
_SHORTEST_MEAN_RUN = 3


@dataclass(frozen=True, eq=False)
class Labelling:
    """The labels of one recording, before those of the others are known."""

    codes: Array
    """For each sample an index into `names`."""
    names: tuple[str, ...]
    """An empty name means no label."""

    def indices(self, classes: tuple[str, ...]) -> Array:
        """For each sample an index into `classes`, or `UNLABELLED`."""
        lookup = [classes.index(name) if name else UNLABELLED for name in self.names]
        indices: Array = np.array(lookup, np.int32)[self.codes]
        return indices


def constant(label: str | None, length: int) -> Labelling:
    """The same label, or none, for every sample."""
    return Labelling(np.zeros(length, np.uint8), (clean(label or ""),))


def from_column(table: Table, column: Column) -> Labelling:
    """Labels from cells: 3.0 is the class `3`, and an empty cell or NaN is no label."""
    values = np.nan_to_num(column.values, nan=np.inf, posinf=np.inf, neginf=np.inf)
    starts = run_starts(values)
    if len(starts) > max(_MOST_CHANGES_UNQUESTIONED, len(values) / _SHORTEST_MEAN_RUN):
        raise EmgedgeError(
            f"{table.name}: {table.title(column)} changes {len(starts) - 1} times in {len(values)} "
            "rows, unlike labels. Check --label-column, and that the rows are in order of time."
        )
    distinct, codes = np.unique(values[starts], return_inverse=True)
    texts = column.texts
    names = (texts[value] if texts else str(float(value)) for value in distinct.tolist())
    return Labelling(
        np.repeat(codes, np.diff(starts, append=len(values))), tuple(map(_plain, names))
    )


def classes(labellings: Iterable[Labelling]) -> tuple[str, ...]:
    """Every label, in natural order, with a warning for two that look like one."""
    names = natural_order(name for labelling in labellings for name in labelling.names if name)
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if twin != name:
            logger.warning(
                "%r and %r are two classes. If they are one, spell them alike.", twin, name
            )
    return tuple(names)


def _plain(cell: str) -> str:
    if not is_number(cell):
        return clean(cell)
    number = float(cell)
    if not np.isfinite(number):
        return ""
    return str(int(number)) if number.is_integer() else str(number)
