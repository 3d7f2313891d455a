"""On-chip recalibration: adapts a nearest-class-mean classifier from labelled examples.

The embedding is a linear map of the features that whitens the within-class covariance. Examples
move each class's centre in that space. Once there is an example, a class's score is a bias minus
the squared distance from its moved centre. The trained model's scores still contribute, but by a
bounded amount, because after a large electrode shift that model is confidently wrong.
"""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.program import Program
from emgedge.fixed.ranges import Range, require, require_table, require_within
from emgedge.fixed.stage import Buffer, Constants, VectorStage

MAX_EXAMPLES = 4095
"""Per class. Keeps the rounding division within 30 bits."""
_MAGIC = b"EGL1"


@dataclass(frozen=True, eq=False, kw_only=True)
class RecalibrationStage(
    VectorStage,
    kind="fixed.recalibration",
    stored_as={"max_penalty": "vote", "prior_count": "prior"},
):
    """From the scores, int32 (classes,), and the embedding, int16 (width,), to corrected scores."""

    kernel = "recalibration"
    template = "learning.c.j2"

    centres: Array
    """int16 (classes, width): the trained class means, in the format of the embedding."""
    bias: Array
    """int32 (classes,), in the format of the scores."""
    max_penalty: int
    """The most that the trained model can take off a score."""
    prior_count: int
    """How many examples a trained centre counts for."""
    shift: int
    """The right shift from a squared distance to a score."""
    learned: Array | None = None
    """Set only by `after_learning` and `while_learning`; the chip starts without examples.

    (classes, 1 + width): each class's number of examples, then the sums of their offsets from its
    centre. There is one such table, or one per decision.
    """

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        scores, embedding = inputs
        if self.learned is None:
            return (scores,)
        counts, sums = self.learned[..., :1], self.learned[..., 1:]
        moved = (2 * sums + counts + self.prior_count) // (2 * (counts + self.prior_count))
        differences = saturate(embedding[:, None] - self.centres - moved, 16)
        penalty = np.minimum(scores.max(axis=1, keepdims=True) - scores, self.max_penalty)
        distance = round_shift((differences * differences).sum(axis=2), self.shift)
        return (
            np.where(counts.any(axis=-2), saturate(self.bias - penalty - distance, 32), scores),
        )

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Checks preconditions only; the bounds rest on this argument.

        Learning and loading a blob both keep a count within MAX_EXAMPLES, and a sum within 2^15
        times its count. So a centre moves by at most 2^15, and the numerator of that division is
        below 2^30. Differences saturate to 16 bits, their squares are summed in 64 bits, and the
        score saturates to 32 bits.
        """
        scores, embedding = inputs
        scores.expect("int32")
        embedding.expect("int16")
        require_table(self.centres, "int16", (scores.size, embedding.size), "the centres")
        require_table(self.bias, "int32", (scores.size,), "the bias")
        require_within(self.max_penalty, 0, 2**31 - 1, "the largest penalty")
        require_within(self.prior_count, 1, MAX_EXAMPLES, "the weight of the trained centres")
        require_within(self.shift, 1, 62, "the shift")
        farthest = (embedding.size << 30 >> self.shift) + 1
        low = np.minimum(scores.low, self.bias - np.int64(self.max_penalty + farthest))
        return (Range.saturated("int32", low, np.maximum(scores.high, self.bias)),)

    def constants(self) -> Constants:
        require(self.learned is None, "what was learned belongs in a blob, not in the model")
        classes, width = self.centres.shape
        fields = {name: value for name, value in super().constants().items() if name != "learned"}
        return {"classes": classes, "width": width, **fields}

    def state(self) -> Buffer:
        return Buffer("int16", 1 + self.centres.shape[1])

    def memory(self) -> Buffer:
        return Buffer("int32", len(self.centres) + 1 + 2 * self.centres.size)

    @property
    def blob_bytes(self) -> int:
        return 4 * (3 + len(self.centres) + self.centres.size)


def recalibration_of(program: Program) -> RecalibrationStage | None:
    return next((s for s in program.stages if isinstance(s, RecalibrationStage)), None)


def after_learning(program: Program, frames: Array, labels: Array) -> Program:
    """The reference program after learning from `frames`.

    It matches a chip that ran them from reset, and after each decision called gesture_learn with
    that decision's entry in `labels`. An entry of -1 is skipped.
    """
    return _having_learned(program, _history(program, frames, labels)[-1])


def while_learning(program: Program, frames: Array, labels: Array) -> Program:
    """The reference program for those frames: each decision uses the examples before it."""
    return _having_learned(program, _history(program, frames, labels)[:-1])


def blob(taught: Program, model_hash: int) -> bytes:
    """What gesture_save writes. The hash is that of the program before it was taught."""
    body = _MAGIC + struct.pack("<I", model_hash) + _learned(taught).astype("<i4").tobytes()
    return body + struct.pack("<I", zlib.crc32(body))


def _history(program: Program, frames: Array, labels: Array) -> Int64Array:
    """What has been learned before each decision, and after the last."""
    stage, before = _stage(program), _learned(program)
    embedding = program.run(frames)[stage.inputs[1]]
    steps = np.zeros((1 + len(embedding), *before.shape), np.int64)
    for label, centre in enumerate(stage.centres):
        taken = np.flatnonzero(labels == label)[: MAX_EXAMPLES - before[label, 0]]
        steps[1 + taken, label, 0] = 1
        steps[1 + taken, label, 1:] = saturate(embedding[taken] - centre, 16)
    history: Int64Array = before + steps.cumsum(axis=0)
    return history


def _stage(program: Program) -> RecalibrationStage:
    stage = recalibration_of(program)
    assert stage is not None
    return stage


def _learned(program: Program) -> Int64Array:
    stage = _stage(program)
    classes, width = stage.centres.shape
    return np.zeros((classes, 1 + width), np.int64) if stage.learned is None else stage.learned


def _having_learned(program: Program, learned: Int64Array) -> Program:
    stage = _stage(program)
    stages = (replace(stage, learned=learned) if s is stage else s for s in program.stages)
    return replace(program, stages=tuple(stages))
