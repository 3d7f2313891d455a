"""From probabilities to a label."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import BoolArray, FloatArray, Int64Array
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.classifiers.decision import NO_DECISION, vote
from emgedge.fixed.classifiers.events import EventRule
from emgedge.records import Record


@dataclass(frozen=True, eq=False)
class GestureLevels(Record, kind="pipeline.gesture-levels"):
    """The contraction levels that become 0 and 1 in the level per gesture."""

    rest: int
    """The class whose level is always 0, or -1."""
    resting: float
    strong: FloatArray
    """One per class, each above `resting`."""

    @property
    def gains(self) -> FloatArray:
        return np.where(
            np.arange(len(self.strong)) == self.rest, 0, 1 / (self.strong - self.resting)
        )

    def scaled(self, label: Int64Array, level: FloatArray) -> FloatArray:
        gain = np.where(label == NO_DECISION, 0, self.gains[label])
        return np.asarray(np.clip((level - self.resting) * gain, 0, 1))


@dataclass(frozen=True, eq=False)
class DecisionRule(Record, kind="pipeline.decision-rule"):
    """Rest detection, rejection and majority vote. By default the likeliest class always wins.

    The force threshold and the rejection by entropy follow Tsuji and others (2001).
    """

    rest: int = NO_DECISION
    """The label below `min_level`."""
    min_level: float = 0.0
    min_confidence: float = 0.0
    max_entropy: float | None = None
    """In bits."""
    votes: int = 1
    levels: GestureLevels | None = None
    events: EventRule | None = None

    def apply(
        self, probabilities: FloatArray, level: FloatArray, accepted: BoolArray
    ) -> tuple[FloatArray, FloatArray]:
        """The first input and the output of the integer program's last stage, not rounded."""
        label = self.labels(probabilities, level, accepted)
        shown = np.where(label == NO_DECISION, probabilities.argmax(axis=1), label)
        confidence = probabilities[np.arange(len(label)), shown]
        if self.levels is not None:
            level = self.levels.scaled(label, level)
        words = [label, confidence * accepted * ONE_Q15, level * accepted * ONE_Q15]
        return probabilities * ONE_Q15, np.column_stack(words)

    def labels(
        self, probabilities: FloatArray, level: FloatArray, accepted: BoolArray | bool = True
    ) -> Int64Array:
        """A window that is not `accepted` gets no label, whatever the vote."""
        unsure = probabilities.max(axis=1) < self.min_confidence
        if self.max_entropy is not None:
            surprise = -np.log2(np.maximum(probabilities, 1e-300))
            unsure |= (probabilities * surprise).sum(axis=1) > self.max_entropy
        labels = np.where(unsure, NO_DECISION, probabilities.argmax(axis=1))
        labels[level < self.min_level] = self.rest
        voted = vote(np.where(accepted, labels, NO_DECISION), self.votes)
        return np.where(accepted, voted, NO_DECISION)
