"""`Table`, `Column` and `Event`: what every reader returns, before columns are given roles."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from emgedge.arrays import Array
from emgedge.data.stated_adc import StatedAdc

_MOST_CHANNELS_UNQUESTIONED = 32


@dataclass(frozen=True, eq=False)
class Column:
    name: str | None
    values: Array
    """One number per row; for a column of text, indices into `texts`."""
    texts: tuple[str, ...] | None = None
    """The distinct cells of a column that holds anything but numbers."""
    auxiliary: bool = False
    """The format says that this is no EMG, though it may hold labels, repetitions or time."""
    unit: str | None = None
    rate: float | None = None
    """Its own rate, and so its own length, in a format whose columns can differ in that."""
    times: Array | None = None
    """The second at which each value was taken, where that is not a column itself."""


@dataclass(frozen=True)
class Event:
    """A label for a time interval, in seconds. Without an end, it lasts until the next."""

    label: str
    start: float
    end: float | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """One contiguous segment of a file."""

    name: str
    """The file, and the trial in it if it holds several."""
    columns: tuple[Column, ...]
    rate: float | None = None
    fields: Mapping[str, str] = field(default_factory=dict)
    """Fields that the file gives for all these rows, such as `label` and `rep`."""
    line_of_row: Callable[[int], int] | None = None
    events: tuple[Event, ...] = ()
    notes: tuple[str, ...] = ()
    """What the reader dropped or assumed, which the user should know."""
    adc: StatedAdc | None = None
    arranged: bool = False
    """Whether the reader has applied `--axes`, so that the layout is settled."""
    transposed: bool = False
    """Whether the reader guessed that these columns are the rows of the file's matrix."""
    chosen: bool = False
    """Whether `--channels` and `--label-column` were applied before the table was rearranged."""
    matrices: tuple[str, ...] = ()
    """The file's variables with several columns, which `--target` can name too."""

    def place(self, row: int) -> str:
        """Where a row is, for a message."""
        if self.line_of_row is None:
            return f"{self.name}, sample {row}"
        return f"{self.name}, line {self.line_of_row(row)}"

    def title(self, column: Column) -> str:
        """What to call a column in a message."""
        return f"column '{column.name}'" if column.name else f"column {self.columns.index(column)}"


def has_time_along_rows(rows: int, columns: int) -> bool:
    """Whether a matrix has too many columns for them to be channels."""
    return columns > max(rows, _MOST_CHANNELS_UNQUESTIONED)
