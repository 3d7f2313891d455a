"""What all verification targets share: the calls to make, and the trace of their outputs."""

import enum
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Protocol

from emgedge.arrays import Int16Array


class Function(enum.IntEnum):
    """A function of the library that takes frames. The numbers are those of replay.c."""

    STEP = 0
    PUSH = 1
    FEED = 2


class Answer(enum.IntEnum):
    """A recalibration function that returns something. The numbers are those of replay.c."""

    LOAD = 0
    LEARN = 1
    SAVE = 2


@dataclass(frozen=True)
class RecalibrationVector:
    """A recalibration test vector.

    The harness loads the blobs in turn, calls `forget` if asked, runs the frames with a call of
    `learn` after each result, and then calls `save`.
    """

    label: int
    blobs: tuple[bytes, ...] = ()
    forget: bool = False


@dataclass(frozen=True)
class Calls:
    function: Function
    block: int
    """Frames per call."""
    traced: bool = True
    """Whether the trace callback reports each stage's output. Otherwise only results come out."""
    recalibration: RecalibrationVector | None = None


@dataclass
class Trace:
    calls: Calls
    """As they were made: a serial link may have had to use smaller blocks."""
    tensors: defaultdict[tuple[int, int], bytearray] = field(
        default_factory=lambda: defaultdict(bytearray)
    )
    """All the output of each tensor and channel, joined."""
    results: list[tuple[int, bytes]] = field(default_factory=list)
    """For each result, the frames that had gone in by then, and its struct."""
    answers: defaultdict[int, bytearray] = field(default_factory=lambda: defaultdict(bytearray))
    """For each `Answer`, a byte for each truth value that came back, or the blob."""


class CannotLearn(Exception):
    """The target is an image that does not know the requests for recalibration test vectors."""


class Target(Protocol):
    """A place where the C runs."""

    where: str

    def run(self, frames: Int16Array, calls: Calls) -> Trace:
        """Run `frames` from reset. Raises CheckFailed if the code does not get through them."""
        ...
