"""The base class of features, and the windowing and training statistics that they are given."""

from collections.abc import Callable, Sequence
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
        """`x` quantised as on the chip, so that floats and integers compare alike to thresholds."""
        return np.ldexp(np.floor(np.ldexp(x, self.fraction) + 0.5), -self.fraction)


@dataclass(frozen=True, eq=False)
class Context:
    """What a feature may learn from the training recordings."""

    rate: float
    """The sample rate in Hz, after decimation."""
    framing: Framing
    scale: float
    """ADC counts per unit of the recordings."""
    noise: FloatArray
    """Each channel's RMS where it is quietest."""
    rest: FloatArray
    """The resting level, which is subtracted from each channel's envelope."""
    normalise: bool
    reference_level: FloatArray
    """Each channel's reference level (as MVC), as a mean absolute value."""
    dropped: tuple[int, ...] = ()
    """Channels that no column of another channel may depend on."""
    signals: Sequence[FloatArray] = ()
    """The filtered training recordings, each of (channels, samples)."""


@dataclass(frozen=True)
class Column:
    name: str
    channels: tuple[int, ...]
    """The channels that the column is computed from."""
    own: int = 1
    """How many of them, from the first, it describes. The others only normalise it."""

    @property
    def own_channels(self) -> tuple[int, ...]:
        return self.channels[: self.own]


@dataclass(frozen=True, eq=False)
class Feature(Record):
    """One or more columns of the feature vector."""

    @property
    def shortest_window(self) -> int:
        return 1

    def steps(self, framing: Framing) -> int:
        """The number of time steps if the columns form a sequence, otherwise 1."""
        return 1

    def columns(self, channels: int) -> list[Column]:
        raise NotImplementedError

    def compute(self, signal: FloatArray, framing: Framing) -> FloatArray:
        """The feature as (windows, columns), from a signal of (channels, samples)."""
        raise NotImplementedError


Maker = Callable[[Context, float | None], Feature]
"""Makes a feature from the context and the number in `name:number`, or raises ValueError."""
