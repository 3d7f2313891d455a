"""Sliding windows: their length and hop, and how the chip buffers the signal in blocks."""

from dataclasses import dataclass

from emgedge.fixed.ranges import require, require_within
from emgedge.records import Record

MAX_LENGTH = 32767
"""Keeps a block's sum of |x[n] - x[n-1]| within 32 bits."""


@dataclass(frozen=True, eq=False)
class Windows(Record, kind="fixed.windows"):
    """Lengths are in filtered samples. Only `length` and `hop` bear on the results."""

    length: int
    hop: int
    block: int
    """The most samples that the chip collects before it adds them to the open windows."""
    history: int
    """The look-back: how many samples the chip keeps before a block."""
    whole: bool
    """Whether the chip keeps each whole window as one block."""

    @property
    def slots(self) -> int:
        """How many windows are open at once."""
        return 1 if self.whole else -(-self.length // self.hop)

    def prove(self) -> None:
        """Checks the sizes that the kernels' bounds rely on."""
        require_within(self.length, 1, MAX_LENGTH, "the window")
        require_within([self.hop, self.block], 1, self.length, "the hop and the block")
        require_within(self.history, 0, self.length - 1, "the history")
        require(not self.whole or self.block == self.length, "a whole window is one block")
