"""What the stages that learn on the chip share: their interface, and the format of a blob."""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from emgedge.arrays import Array, BoolArray, Int64Array
from emgedge.fixed.ranges import require
from emgedge.fixed.stage import Constants, VectorStage

MAX_EXAMPLES = 4095
"""Per class. Keeps the rounding division of recalibration within 30 bits."""


class Learning(NamedTuple):
    """What comes of a run from reset in which gesture_learn is called after each decision."""

    during: "LearningStage"
    """The stage whose `run` gives the outputs of that run."""
    after: "LearningStage"
    accepted: BoolArray
    """What each call returned."""


@dataclass(frozen=True, eq=False, kw_only=True)
class LearningStage(VectorStage):
    """A stage that gives the library gesture_learn, gesture_forget, gesture_save and gesture_load.

    Its C file defines emg_KERNEL_learn, _forget, _save and _load. A program has at most one.
    """

    template = "learning.c.j2"
    magic: ClassVar[bytes]
    """The first four bytes of its blobs."""

    learned: Array | None = None
    """Set only by `learn`; the chip starts with nothing learned."""

    def learn(self, inputs: Sequence[Int64Array], labels: Array) -> Learning:
        """`labels` has the argument of gesture_learn for each decision."""
        raise NotImplementedError

    def payload(self) -> bytes:
        """What has been learned, as whole little-endian words."""
        raise NotImplementedError

    def blob(self, model_hash: int) -> bytes:
        body = self.magic + struct.pack("<I", model_hash) + self.payload()
        return body + struct.pack("<I", zlib.crc32(body))

    @property
    def blob_bytes(self) -> int:
        return len(self.blob(0))

    def constants(self) -> Constants:
        require(self.learned is None, "what was learned belongs in a blob, not in the model")
        return {name: value for name, value in super().constants().items() if value is not None}
