"""What the signal check and the parts of `--robust` share: the stream that they work on."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray, Int64Array
from emgedge.pipeline.front_end import FrontEnd
from emgedge.records import Record


class Position(Enum):
    """Where a part runs in each decision."""

    SIGNAL = auto()  # beside the features, on the signal itself
    FEATURES = auto()  # between the features and the classifier
    SCORES = auto()  # between the classifier's scores and their softmax


@dataclass(frozen=True, eq=False)
class Stream:
    """Consecutive windows from power-on, one row each. A part returns a changed copy."""

    front: FrontEnd
    signal: FloatArray
    """(channels, filtered samples), in counts."""
    x: FloatArray
    """The feature vectors, with the corrections of the parts so far."""
    level: FloatArray
    faults: Int64Array
    """(windows, channels): the `Reason` of each faulty electrode, or else 0."""
    missing: BoolArray
    """(windows, channels): the channels of `x` whose features come from a faulty electrode."""
    turn: FloatArray
    """The armband's turn, in electrodes."""
    unknown: BoolArray
    """Whether the movement is like none of the trained gestures."""
    tolerated: int = 0
    """How many electrodes may be faulty while the model still decides."""
    scores: FloatArray | None = None
    """(windows, classes): natural logarithms. Only the parts at `Position.SCORES` get them."""
    samples: Array | None = None
    """(samples, channels) as recorded. The parts at `Position.SIGNAL` need them."""

    @staticmethod
    def of(front: FrontEnd, samples: Array) -> "Stream":
        """For (samples, channels) as recorded, before any part has run."""
        signal = front.signal(samples)
        x = front.vectors(signal)
        faults, turn = np.zeros((len(x), len(signal)), np.int64), np.zeros(len(x))
        level = front.level(signal)
        return Stream(
            front, signal, x, level, faults, faults != 0, turn, turn != 0, samples=samples
        )


@dataclass(frozen=True, eq=False)
class Part(Record):
    """A fitted part, in floats. It never looks ahead, and needs no labels."""

    name: ClassVar[str]
    """As `--robust` spells it."""
    position: ClassVar[Position]

    def apply(self, stream: Stream) -> Stream:
        raise NotImplementedError
