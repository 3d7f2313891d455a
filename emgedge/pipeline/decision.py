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
    """The level per gesture is weights[label] . (MAV / reference level - resting), from 0 to 1."""

    rest: int
    """The class whose weights are 0, or -1."""
    resting: FloatArray
    """(channels,)"""
    weights: FloatArray
    """(classes, channels). None is negative, and those of unused channels are 0."""

    def of(self, label: Int64Array, relative: FloatArray) -> FloatArray:
        """`relative` is MAV / reference level, as (windows, channels)."""
        level = ((relative - self.resting) * self.weights[label]).sum(axis=1)
        return np.asarray(np.clip(level, 0, 1) * (label != NO_DECISION))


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
