"""On-chip recalibration: adapts a nearest-class-mean classifier from labelled examples.

The embedding is a linear map of the features that whitens the within-class covariance. Examples
move each class's centre in that space. Once there is an example, a class's score is a bias minus
the squared distance from its moved centre. The trained model's scores still contribute, but by a
bounded amount, because after a large electrode shift that model is confidently wrong.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, BoolArray, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.classifiers.learning import MAX_EXAMPLES, Learning, LearningStage
from emgedge.fixed.intervals import any_value, between, confirmed, known, narrow, wide
from emgedge.fixed.program import Program
from emgedge.fixed.ranges import Range, require_table, require_within
from emgedge.fixed.stage import Buffer, Constants


@dataclass(frozen=True, eq=False, kw_only=True)
class RecalibrationStage(
    LearningStage,
    kind="fixed.recalibration",
    stored_as={"max_penalty": "vote", "prior_count": "prior"},
):
    """From the scores, int32 (classes,), and the embedding, int16 (width,), to corrected scores.

    `learned` is (classes, 1 + width): each class's number of examples, then the sums of their
    offsets from its centre. There is one such table, or one per decision.
    """

    kernel = "recalibration"
    magic = b"EGL1"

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

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        scores, embedding = inputs
        if self.learned is None:
            return (scores,)
        counts, sums = self.learned[..., :1], self.learned[..., 1:]
        moved = (2 * sums + counts + self.prior_count) // (2 * (counts + self.prior_count))
        return (np.where(counts.any(axis=-2), self._scores(scores, embedding, moved), scores),)

    def _scores(self, scores: Int64Array, embedding: Int64Array, moved: Int64Array) -> Int64Array:
        differences = saturate(embedding[:, None] - self.centres - moved, 16)
        behind = known(wide(scores.max(axis=1, keepdims=True)) - scores, low=0)
        distance = round_shift(wide(differences * differences).sum(axis=2), self.shift)
        return saturate(self.bias - np.minimum(behind, self.max_penalty) - distance, 32)

    def learn(self, inputs: Sequence[Int64Array], labels: Array) -> Learning:
        before, embedding = self._table(), inputs[1]
        steps = np.zeros((1 + len(embedding), *before.shape), np.int64)
        for label, centre in enumerate(self.centres):
            taken = np.flatnonzero(labels == label)[: MAX_EXAMPLES - before[label, 0]]
            steps[1 + taken, label, 0] = 1
            steps[1 + taken, label, 1:] = saturate(embedding[taken] - centre, 16)
        history = before + steps.cumsum(axis=0)  # before each decision, and after the last
        during, after = (replace(self, learned=table) for table in (history[:-1], history[-1]))
        return Learning(during, after, steps[1:, :, 0].sum(axis=1) > 0)

    def payload(self) -> bytes:
        return self._table().astype("<i4").tobytes()

    def _table(self) -> Int64Array:
        classes, width = self.centres.shape
        return np.zeros((classes, 1 + width), np.int64) if self.learned is None else self.learned

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Runs the scores on intervals, and the division that says how far a centre has moved.

        The premise is that learning and loading a blob both keep a count within MAX_EXAMPLES, and
        a sum within 2^15 times its count. So a centre moves by at most 2^15.
        """
        scores, embedding = inputs
        scores.expect("int32")
        embedding.expect("int16")
        require_table(self.centres, "int16", (scores.size, embedding.size), "the centres")
        require_table(self.bias, "int32", (scores.size,), "the bias")
        require_within(self.max_penalty, 0, 2**31 - 1, "the largest penalty")
        require_within(self.prior_count, 1, MAX_EXAMPLES, "the weight of the trained centres")
        require_within(self.shift, 1, 62, "the shift")
        sums = between(-32768, 32767) * MAX_EXAMPLES
        weight = between(0, MAX_EXAMPLES) + self.prior_count
        narrow(2 * sums + 65537 * weight)
        farthest = (embedding.size << 30 >> self.shift) + 1
        low = np.minimum(scores.low, self.bias - np.int64(self.max_penalty + farthest))
        out = self._scores(any_value(scores), any_value(embedding), between(-32768, 32768))
        return confirmed([out], Range.saturated("int32", low, np.maximum(scores.high, self.bias)))

    def constants(self) -> Constants:
        classes, width = self.centres.shape
        return {"classes": classes, "width": width, **super().constants()}

    def state(self) -> Buffer:
        return Buffer("int16", 1 + self.centres.shape[1])

    def memory(self) -> Buffer:
        return Buffer("int32", len(self.centres) + 1 + 2 * self.centres.size)


def recalibration_of(program: Program) -> LearningStage | None:
    """The stage behind gesture_learn: that of `--learn`, or that of `--robust drift`."""
    return next((s for s in program.stages if isinstance(s, LearningStage)), None)


def learning(program: Program, frames: Array, labels: Array) -> tuple[Program, Program, BoolArray]:
    """The reference programs during and after learning from `frames`, and what each call returned.

    They match a chip that ran the frames from reset, and after each decision called gesture_learn
    with that decision's entry in `labels`. An entry of -1 is refused, and so changes nothing.
    """
    stage, values = _stage(program), program.run(frames)
    learnt = stage.learn([values[name] for name in stage.inputs], labels)
    during, after = (
        replace(program, stages=tuple(new if s is stage else s for s in program.stages))
        for new in (learnt.during, learnt.after)
    )
    return during, after, learnt.accepted


def after_learning(program: Program, frames: Array, labels: Array) -> Program:
    return learning(program, frames, labels)[1]


def blob(taught: Program, model_hash: int) -> bytes:
    """What gesture_save writes. The hash is that of the program before it was taught."""
    return _stage(taught).blob(model_hash)


def _stage(program: Program) -> LearningStage:
    stage = recalibration_of(program)
    assert stage is not None
    return stage
