"""What every feature offers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.records import Record


@dataclass(frozen=True, eq=False)
class Framing(Record, kind="feature.framing"):
    """How the filtered signal is cut into windows, in its own samples."""

    length: int
    hop: int
    fraction: int = 0
    """The chip resolves the signal to 2^-fraction counts."""

    def on_grid(self, x: FloatArray) -> FloatArray:
        """`x` as the chip resolves it, so that a threshold sees the same ties on both sides."""
        return np.ldexp(np.floor(np.ldexp(x, self.fraction) + 0.5), -self.fraction)


@dataclass(frozen=True, eq=False)
class Context:
    """What a feature may learn from the training recordings."""

    rate: float
    """After decimation."""
    framing: Framing
    scale: float
    """Counts for each unit of the recordings."""
    noise: FloatArray
    """Each channel's RMS where it is quietest."""
    rest: FloatArray
    """What to take off each channel's envelope."""
    normalise: bool
    full_force: FloatArray
    """Each channel's mean absolute value at full force."""
    dropped: tuple[int, ...] = ()
    """Channels that no column of another channel may depend on."""


@dataclass(frozen=True)
class Column:
    name: str
    channels: tuple[int, ...]
    """All that it is computed from."""


@dataclass(frozen=True, eq=False)
class Feature(Record):
    """One or more columns of the feature vector."""

    @property
    def shortest_window(self) -> int:
        return 1

    def steps(self, framing: Framing) -> int:
        """If its columns are a sequence, one time step after the other: the number of steps."""
        return 1

    def columns(self, channels: int) -> list[Column]:
        raise NotImplementedError

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        """(windows, columns)"""
        raise NotImplementedError


Maker = Callable[[Context, float | None], Feature]
"""From the training context and the number after the colon. A ValueError says what it must be."""
