"""From class probabilities to a label: rest detection, rejection and majority vote.

Below a contraction level, the label is rest or there is no decision. That threshold and the
rejection (suspension) by entropy follow Tsuji, Bu, Murakami and Kaneko (2001).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.log2 import log2_q16
from emgedge.fixed.arithmetic.primitives import mul_high
from emgedge.fixed.intervals import any_value
from emgedge.fixed.ranges import Range, require, require_within
from emgedge.fixed.robust.status import NO_CHANNEL, Reason
from emgedge.fixed.stage import Buffer, Call, VectorStage

NO_DECISION = -1
MAX_CLASSES = 256
MAX_VOTES = 255


def entropy_q16(probabilities_q15: Int64Array) -> Int64Array:
    """The Shannon entropy of each row, in bits."""
    surprise_q16 = (15 << 16) - log2_q16(np.maximum(probabilities_q15, 1))
    entropy: Int64Array = mul_high(probabilities_q15 * 65536, 2 * surprise_q16).sum(axis=1)
    return entropy


def vote(labels: Int64Array, votes: int) -> Int64Array:
    """The majority of the last `votes` labels at each decision. A tie goes to the newest label."""
    winners, most = labels.copy(), np.zeros_like(labels)
    now = np.arange(len(labels))
    for label in np.unique(labels):
        seen = np.cumsum(labels == label)
        count = seen - np.where(now >= votes, seen[np.maximum(now - votes, 0)], 0)
        newest = np.maximum.accumulate(np.where(labels == label, now, 0))
        strength = count * len(labels) + newest
        winners[strength > most] = label
        most = np.maximum(most, strength)
    return winners


def explained(label: Int64Array, status: Int64Array | None) -> Int64Array:
    """(decisions, 3): the result's reason, channel and turn, given the status if there is one."""
    if status is None:
        status = np.tile([Reason.NONE, NO_CHANNEL, 0], (len(label), 1))
    unsure = (label == NO_DECISION) & (status[:, 0] == Reason.NONE)
    return np.column_stack([np.where(unsure, Reason.UNSURE, status[:, 0]), status[:, 1:]])


@dataclass(frozen=True, eq=False, kw_only=True)
class DecisionStage(VectorStage, kind="fixed.decision"):
    """From probabilities (classes,) and the level (1,) to (label, confidence, level).

    All are int16, and all but the label are in Q15. A third input, if any, is the status (3,): if
    it holds a reason, there is no label whatever the vote, and confidence and level are 0.
    """

    kernel = "decision"

    classes: int
    votes: int
    """The number of decisions in the majority vote."""
    rest: int
    """The label that is given while the level is below `min_level_q15`."""
    min_level_q15: int
    min_confidence_q15: int
    max_entropy_q16: int
    """In bits; negative for no limit."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        probabilities, level = inputs[0], inputs[1][:, 0]
        best = probabilities.argmax(axis=1)
        unsure = probabilities.max(axis=1) < self.min_confidence_q15
        if self.max_entropy_q16 >= 0:
            unsure |= entropy_q16(probabilities) > self.max_entropy_q16
        label = np.where(level < self.min_level_q15, self.rest, np.where(unsure, NO_DECISION, best))
        accepted = inputs[2][:, 0] == Reason.NONE if inputs[2:] else np.ones(len(label), bool)
        if self.votes > 1:
            label = vote(np.where(accepted, label, NO_DECISION), self.votes)
        label = np.where(accepted, label, NO_DECISION)
        confidence = probabilities[
            np.arange(len(best)), np.where(label == NO_DECISION, best, label)
        ]
        return (np.stack([label, confidence * accepted, level * accepted], axis=1),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Runs the entropy on intervals. The rest only compares and counts."""
        probabilities, level, *statuses = inputs
        require(len(statuses) <= 1, "too many inputs")
        for status in statuses:
            status.expect("int16", 3)
        probabilities.expect("int16", self.classes)
        level.expect("int16", 1)
        require(probabilities.low.min() >= 0 <= level.low.min(), "an input can be negative")
        require_within(self.classes, 2, MAX_CLASSES, "the number of classes")
        require_within(self.votes, 1, MAX_VOTES, "the number of votes")
        require_within(self.rest, NO_DECISION, self.classes - 1, "the resting label")
        require_within([self.min_level_q15, self.min_confidence_q15], 0, 32768, "a threshold")
        require_within(self.max_entropy_q16, -1, 16 << 16, "the entropy limit")
        entropy_q16(any_value(probabilities))
        return (Range.of("int16", 3, [NO_DECISION, 0, 0], [self.classes - 1, 32767, 32767]),)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        return [Call("emg_decision", self.constants(), [*self.inputs, None][:3])]

    def state(self) -> Buffer:
        return Buffer("int16", self.votes)
