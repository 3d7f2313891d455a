"""Drift tracking: follows slow change in the features, and takes it off them.

A nearest-class-mean classifier runs in the embedding, a linear map of the features that whitens
the within-class covariance. Each class's centres are moved by an offset of its own and by one that
all share. A window that passes the guards moves both towards itself. A labelled example moves its
class's offset, and the anchor that this offset leaks towards and stays near. The shared offset and
the posterior-weighted class offsets are projected back, and subtracted from the features.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, BoolArray, Int64Array
from emgedge.fixed.arithmetic.log2 import exp2
from emgedge.fixed.arithmetic.primitives import ONE_Q15, dot, round_shift, saturate
from emgedge.fixed.classifiers.decision import MAX_CLASSES
from emgedge.fixed.classifiers.learning import MAX_EXAMPLES, Learning, LearningStage
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import (
    Range,
    linear_bounds,
    require,
    require_fit,
    require_table,
    require_within,
)
from emgedge.fixed.stage import Buffer, Call, Constants

FRACTION = 6
"""Of the embedding. A squared distance is a base-2 log score with twice as many fraction bits."""
BITS = 14
"""Of the embedding, the centres and both offsets, so that an error fits 16 bits."""
LIMIT = 1 << BITS - 1
FARTHEST = 1 << 30
"""Where a squared distance saturates."""
LEAK_SHIFT = 2
"""The anchor pulls on an offset 2^-LEAK_SHIFT times as hard as a window does."""
MAX_RATE = 0.5
_GAP = 9 << 2 * FRACTION  # a class that is less likely than the best by more has a weight of 0
_WEIGHTS_Q8 = exp2((8 << 16) - (np.arange(_GAP + 2) << 16 - 2 * FRACTION))
_WEIGHTS_Q8[-1] = 0


class _Memory:
    """Views of a table with one row per class, and a last row for the shared offset."""

    def __init__(self, table: Int64Array) -> None:
        self.spent, self.examples = table[:-1, 0], table[:-1, 1]
        self.offsets, self.remainders_q15, self.anchors = np.split(table[:, 2:], 3, axis=1)

    def move(self, row: int, step_q15: Int64Array) -> None:
        """An offset has 15 more bits for the sake of small steps."""
        exact = saturate((self.offsets[row] << 15) + self.remainders_q15[row] + step_q15, BITS + 15)
        self.offsets[row], self.remainders_q15[row] = exact >> 15, exact & 32767


@dataclass(frozen=True, eq=False, kw_only=True)
class DriftStage(LearningStage, kind="fixed.drift"):
    """From the features, their embedding and perhaps each channel's fault, all int16, to the
    corrected features and the correction in the embedding.

    `learned` is (classes + 1, 2 + 3 width), as `_Memory` reads it.
    """

    kernel = "drift"
    magic = b"EGD1"

    channels: int
    centres: Array
    """int16 (classes, efforts, width), with an even width. The recorded effort comes first."""
    bias: Array
    """int32 (classes,): the log priors, as scores."""
    gates: Array
    """int32 (classes,): the greatest squared distance at which a window moves the offsets."""
    limits: Array
    """int32 (classes + 1,): at a greater squared distance from its anchor, an offset turns back."""
    rates_q15: Array
    """int16 (classes, 2): the step sizes of the class's offset and of the shared one."""
    weights: Array
    """int16 (features, width): the back-projection."""
    shift: int
    """The right shift of each of its sums."""
    margin: int
    """The least lead of the best score over the next at which a window moves the offsets."""
    budget: int
    """A class that has spent this much makes no update."""
    repayment: int
    """What an update costs its class. It gives 1 back to each of the others."""
    prior_count: int
    """How many labelled examples a centre counts for before the first."""
    labels: Array | None = None
    """Set only by `learn`: the argument of gesture_learn after each decision."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array, Int64Array]:
        corrections, _, _ = self._follow(inputs)
        change = round_shift(dot(corrections, self.weights), self.shift)
        return saturate(inputs[0] - change, 16), corrections

    def learn(self, inputs: Sequence[Int64Array], labels: Array) -> Learning:
        during = replace(self, learned=self._table(), labels=labels)
        _, table, accepted = during._follow(inputs)
        return Learning(during, replace(self, learned=table), accepted)

    def payload(self) -> bytes:
        return self._table().astype("<i2").tobytes()

    def _table(self) -> Int64Array:
        classes, _, width = self.centres.shape
        empty = np.zeros((classes + 1, 2 + 3 * width), np.int64)
        return empty if self.learned is None else self.learned.astype(np.int64)

    def _follow(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array, Int64Array, BoolArray]:
        """Each decision's correction, the table after the last, and which examples were taken."""
        embedding, table = saturate(inputs[1], BITS), self._table()
        accepted = np.zeros(len(embedding), np.bool_)
        faulty = np.count_nonzero(inputs[2], axis=1) if inputs[2:] else np.zeros(len(embedding))
        memory, corrections = _Memory(table), np.empty_like(embedding)
        own, shared, labelled = memory.offsets[:-1], memory.offsets[-1], False
        for window, z in enumerate(embedding):
            errors = (z - shared - own)[:, None] - self.centres
            distances = np.minimum((errors * errors).sum(axis=2), FARTHEST)
            scores = self.bias - distances.min(axis=1)
            winner = int(scores.argmax())
            gaps = scores[winner] - scores
            weights = _WEIGHTS_Q8[np.minimum(gaps, _GAP + 1)]
            posterior_q12 = (weights << 12) // weights.sum()
            corrections[window] = shared + round_shift(posterior_q12[:, None] * own, 12).sum(axis=0)
            if faulty[window]:
                labelled = False
                continue
            effort = distances[winner].argmin()
            sure = np.count_nonzero(gaps < self.margin) == 1
            near = distances[winner, effort] <= self.gates[winner]
            if sure and near and memory.spent[winner] < self.budget and not labelled:
                self._update(memory, winner, errors[winner, effort])
            labelled = self.labels is not None and self._take(memory, int(self.labels[window]), z)
            accepted[window] = labelled
        return corrections, table, accepted

    def _update(self, memory: _Memory, winner: int, error: Int64Array) -> None:
        memory.spent[winner] += self.repayment + 1
        memory.spent[:] = np.maximum(memory.spent - 1, 0)
        for row, rate_q15 in zip((winner, -1), self.rates_q15[winner].tolist(), strict=True):
            moved = memory.offsets[row] - memory.anchors[row]
            if moved @ moved <= self.limits[row]:
                memory.move(row, rate_q15 * error - round_shift(rate_q15, LEAK_SHIFT) * moved)
            else:
                memory.move(row, -rate_q15 * moved)

    def _take(self, memory: _Memory, label: int, z: Int64Array) -> bool:
        """A step of a running mean."""
        if not 0 <= label < len(self.centres) or memory.examples[label] == MAX_EXAMPLES:
            return False
        memory.examples[label] += 1
        weight = int(memory.examples[label]) + self.prior_count
        error = z - memory.offsets[-1] - memory.offsets[label] - self.centres[label, 0]
        memory.move(label, (ONE_Q15 + weight // 2) // weight * error)
        memory.anchors[label] = memory.offsets[label]
        return True

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, Range]:
        """For a stream of any length, since each step and each loaded blob keeps an offset and an
        anchor within LIMIT, a remainder below 2^15, and what is spent below budget + repayment.

        Squares are summed in 64 bits. The posterior sums to at most 1, so a correction lies within
        2 LIMIT, plus what rounding each class's term adds.
        """
        require(len(inputs) in (2, 3), "it takes features, their embedding and perhaps faults")
        features, embedding, *faults = inputs
        features.expect("int16")
        embedding.expect("int16")
        require_within(self.channels, 1, 256, "the number of channels")
        for fault in faults:
            fault.expect("int16", self.channels)
        require(np.ndim(self.centres) == 3, "the centres must have three axes")
        (classes, efforts, _), width = self.centres.shape, embedding.size
        require_within(classes, 2, MAX_CLASSES, "the number of classes")
        require_within(efforts, 1, 256, "the number of efforts")
        require(width % 2 == 0 and width <= 256, "the width must be even and at most 256")
        for table, dtype, shape, low, high, what in (
            (self.centres, "int16", (classes, efforts, width), 1 - LIMIT, LIMIT - 1, "the centres"),
            (self.bias, "int32", (classes,), 1 - FARTHEST, 0, "the bias"),
            (self.gates, "int32", (classes,), 0, FARTHEST, "the gates"),
            (self.limits, "int32", (classes + 1,), 0, FARTHEST, "the limits"),
            (self.rates_q15, "int16", (classes, 2), 0, int(MAX_RATE * ONE_Q15), "the rates"),
            (self.weights, "int16", (features.size, width), -32768, 32767, "the weights"),
        ):
            require_table(table, dtype, shape, what)
            require_within(table, low, high, what)
        require_within(self.shift, 0, 30, "the shift")
        require_within(self.margin, 1, FARTHEST, "the margin")
        require_within(self.repayment, 1, 32766, "the cost of an update")
        require_within(self.budget, 1, 32766 - self.repayment, "the budget")
        require_within(self.prior_count, 1, MAX_EXAMPLES, "the weight of the trained centres")

        error = 3 * LIMIT + int(np.abs(self.centres).max())
        rate_q15 = max(int(self.rates_q15.max()), ONE_Q15 // (1 + self.prior_count) + 1)
        step = ((LIMIT + 1) << 15) + rate_q15 * (error + 2 * LIMIT)
        require_fit(-error, error, 16, "an error")
        require_fit(-step, step, 32, "a step")
        correction = Range.of("int16", width, -2 * LIMIT - classes, 2 * LIMIT + classes)
        lowest, highest = linear_bounds(self.weights.astype(np.int64), correction)
        half = 1 << self.shift >> 1
        require_fit(lowest - 32768, highest + half + 32768, 32, "the back-projection")
        least, most = round_shift(lowest, self.shift), round_shift(highest, self.shift)
        return Range.saturated("int16", features.low - most, features.high - least), correction

    def constants(self) -> Constants:
        require(self.labels is None, "labelled examples do not belong in the model")
        classes, efforts, width = self.centres.shape
        sizes = {"classes": classes, "efforts": efforts, "width": width}
        return {**sizes, "features": len(self.weights), **super().constants()}

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        return [Call("emg_drift", self.constants(), (*self.inputs, None)[:3])]

    def state(self) -> Buffer:
        return Buffer("int16", self.centres.shape[2] + 1)

    def memory(self) -> Buffer:
        return Buffer("int16", self._table().size)

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", max(len(self.centres), self.centres.shape[2]))
