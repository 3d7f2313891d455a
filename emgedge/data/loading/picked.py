"""`Picked`: the columns of one table that may be EMG."""

from dataclasses import dataclass, replace

from emgedge.arrays import Array
from emgedge.data.loading.samples import gather
from emgedge.data.readers.table import Column, Table
from emgedge.data.recording import ColumnUse


@dataclass(frozen=True, eq=False)
class Picked:
    """The channels of a table, before they are checked against the other recordings."""

    samples: Array
    """Finite values, in the smallest of int16, int32 and float64 that holds them exactly."""
    uses: tuple[ColumnUse, ...]
    notes: tuple[str, ...]
    """What the user should know about the choice."""
    label_candidates: tuple[str, ...]
    """If there is no label column, the unused columns whose values could be labels."""
    asked: bool
    """Whether the user chose the columns, so that they are not questioned."""
    labelled: bool
    """Whether the recording is read with labels, and not as the input of a trained model."""
    flat: frozenset[int]
    """The numbers of the columns that are constant here, or like a marker."""
    open_layout: bool
    """Whether no option and no format says that the columns are simultaneous."""
    transposed: bool

    @property
    def channels(self) -> list[ColumnUse]:
        taken = (use for use in self.uses if use.channel is not None)
        return sorted(taken, key=lambda use: use.channel or 0)

    @property
    def names(self) -> tuple[str, ...] | None:
        if not self.asked and not any(use.name for use in self.channels):
            return None
        return tuple(
            use.name or (f"col{use.number}" if self.asked else f"ch{use.channel}")
            for use in self.channels
        )

    def without(self, reasons: dict[int, str]) -> "Picked":
        """Leave out channels, given by their index, each with what it holds instead."""
        if not reasons:
            return self
        kept = [index for index in range(self.samples.shape[1]) if index not in reasons]
        uses = tuple(
            use
            if use.channel is None
            else replace(use, channel=None, holds=reasons[use.channel])
            if use.channel in reasons
            else replace(use, channel=kept.index(use.channel))
            for use in self.uses
        )
        samples = gather(Table("", ()), [Column(None, self.samples[:, index]) for index in kept])
        return replace(self, samples=samples, uses=uses)
