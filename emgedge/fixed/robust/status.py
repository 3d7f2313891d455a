"""The status of a window: why it must get no decision, which channel is faulty, and the turn."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.ranges import Range, require, require_within
from emgedge.fixed.stage import Call, VectorStage

NO_CHANNEL = -1
ONE_ELECTRODE = 256
"""The armband's turn is given in Q8 of the distance between two electrodes."""
ROLES = ("faults", "unknown", "turn")


class Reason(IntEnum):
    """Why a window got no decision. The numbers are part of the C interface."""

    NONE = 0
    UNSURE = 1  # the decision rule rejected it, for its confidence, entropy, level or vote
    UNKNOWN = 2  # the movement is like none of the trained gestures
    FLAT = 3  # a channel is dead, or stuck with a little noise
    RAILED = 4  # a channel is at the limits of the ADC
    NOISY = 5  # a channel carries hum or noise, as from a loose electrode


def window_status(faults: Array, unknown: Array, turn: Array, tolerated: int) -> Int64Array:
    """(windows, 3): reason, first faulty channel and turn.

    `faults` is (windows, channels) and holds a `Reason` for each; the others are (windows,).
    """
    count, first = np.count_nonzero(faults, axis=1), (faults != 0).argmax(axis=1)
    fault = faults[np.arange(len(faults)), first]
    reason = np.where(count > tolerated, fault, np.where(unknown, Reason.UNKNOWN, Reason.NONE))
    return np.stack([reason, np.where(count, first, NO_CHANNEL), turn], axis=1).astype(np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class StatusStage(VectorStage, kind="fixed.status"):
    """From any of faults (channels,), unknown (1,) and turn (1,) to `window_status`, all int16."""

    kernel = "status"

    roles: tuple[str, ...]
    """Which of `ROLES` each input is."""
    channels: int
    tolerated: int
    """How many channels may be faulty while the model still decides."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        given = dict(zip(self.roles, inputs, strict=True))
        zeros = np.zeros((len(inputs[0]), 1), np.int64)
        faults, unknown, turn = (given.get(role, zeros) for role in ROLES)
        return (window_status(faults, unknown[:, 0], turn[:, 0], self.tolerated),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """It only copies values, so there is no accumulator to bound."""
        known = len(set(self.roles) & set(ROLES))
        require(0 < known == len(self.roles) == len(inputs), "an input's role is unknown")
        require_within(self.channels, 1, 256, "the number of channels")
        require_within(self.tolerated, 0, self.channels - 1, "the number of tolerated faults")
        for role, x in zip(self.roles, inputs, strict=True):
            x.expect("int16", self.channels if role == "faults" else 1)
            if role == "faults":
                require_within([x.low, x.high], 0, max(Reason), "a fault")
        low, high = [0, NO_CHANNEL, -32768], [max(Reason), self.channels - 1, 32767]
        return (Range.of("int16", 3, low, high),)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        given = dict(zip(self.roles, self.inputs, strict=True))
        constants = {"channels": self.channels, "tolerated": self.tolerated}
        return [Call("emg_status", constants, [given.get(role) for role in ROLES])]
