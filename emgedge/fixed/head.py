"""What a model puts out. Its head has one of two kinds: classes, or continuous outputs.

Either kind's result is three words of its own, one word per class or output, and then the reason,
the channel and the turn.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray, Int64Array
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.classifiers.decision import NO_DECISION, DecisionStage, explained
from emgedge.fixed.classifiers.events import EventRule
from emgedge.fixed.ranges import require
from emgedge.fixed.regressors.output_rule import OutputsStage
from emgedge.fixed.robust.status import Reason
from emgedge.fixed.stage import VectorStage
from emgedge.records import Record

DIGITS = 9
"""The decimal digits of an output's value in C. The difference of two still fits 32 bits."""


@dataclass(frozen=True, eq=False)
class Decisions:
    """One row per decision. Confidence, level, probabilities and outputs are in Q15: 32768 is 1.

    A classifier has no columns of `outputs` and `values`, and a regressor none of `probabilities`.
    """

    sample: Array
    """The frame, counted from 0, that completes the window."""
    label: Array
    """An index into the model's labels, or -1 for no decision. A regressor gives 0 or -1."""
    confidence: Array
    level: Array
    probabilities: Array
    reason: Array
    """0, or why there is no decision: 1 unsure, 2 unknown, 3 flat, 4 railed, 5 noisy."""
    channel: Array
    """The first faulty channel, from 0, or -1."""
    turn: Array
    """How far the armband has turned; 256 is the distance between two electrodes."""
    outputs: Array
    """As a fraction of each output's trained range. Without a decision they keep their values."""
    values: FloatArray
    """The outputs in the units of the targets."""
    clamped: Array
    """How many outputs were predicted at or beyond an end of their trained range."""
    active: Array | None = None
    """With `gesture_events`: the gesture that has started and not yet ended, or -1."""

    @property
    def valid(self) -> BoolArray:
        """Whether there is a decision."""
        valid: BoolArray = self.reason == Reason.NONE
        return valid


@dataclass(frozen=True)
class Output(Record, kind="fixed.output"):
    """One continuous output. The numbers are in its `unit`, which is empty if unknown."""

    name: str
    unit: str
    low: float
    """The trained range is from `low` to `high`."""
    high: float
    rest: float
    """The target's value while the muscles rest."""

    def __post_init__(self) -> None:
        require(isinstance(self.name, str) and isinstance(self.unit, str), "a name is not text")
        ordered = self.low <= self.rest <= self.high and 0 < self.scale < math.inf
        require(ordered, "an output's range is empty")

    @property
    def scale(self) -> float:
        """value = low + scale * the output in Q15"""
        return (self.high - self.low) / ONE_Q15

    @property
    def rest_q15(self) -> int:
        return min(round((self.rest - self.low) / self.scale), ONE_Q15 - 1)

    @property
    def decimal(self) -> tuple[int, int, int]:
        """`low` and `high` as whole multiples of a power of ten, and its exponent."""
        exponent = math.floor(math.log10(max(-self.low, self.high))) + 1 - DIGITS
        low, high = (round(Fraction(x) / Fraction(10) ** exponent) for x in (self.low, self.high))
        return low, high, exponent


@dataclass(frozen=True)
class Head:
    """The base of the two kinds. Each has either `labels` or `outputs`."""

    continuous: ClassVar[bool]
    stage: ClassVar[type[VectorStage]]
    """The stage that decides. It takes one value per name, the level and any status."""

    labels: tuple[str, ...] = ()
    outputs: tuple[Output, ...] = ()
    events: EventRule | None = None

    @staticmethod
    def of(
        labels: tuple[str, ...], outputs: tuple[Output, ...] | None, events: EventRule | None = None
    ) -> "Head":
        require(all(isinstance(label, str) for label in labels), "a label is not text")
        require(all(isinstance(one, Output) for one in outputs or ()), "an output is unknown")
        require(not (labels and outputs), "it has both classes and outputs")
        return ContinuousHead(outputs=outputs) if outputs else ClassHead(labels, events=events)

    @property
    def names(self) -> tuple[str, ...]:
        """The labels, or the names of the outputs."""
        return (*self.labels, *(output.name for output in self.outputs))

    @property
    def words(self) -> int:
        """The number of int16 values in the C result."""
        return 3 + len(self.names) + 3

    def values(self, outputs_q15: Array) -> FloatArray:
        """Outputs in the units of the targets."""
        low, scale = [one.low for one in self.outputs], [one.scale for one in self.outputs]
        return np.asarray(outputs_q15 * np.array(scale) + low, np.float64)

    def results(self, first: Array, last: Array, status: Int64Array | None) -> Array:
        """Each decision's result, from the `first` input and the output of the `last` stage."""
        raise NotImplementedError

    def decisions(self, sample: Array, results: Array) -> Decisions:
        """The `results` by name. They may be floats."""
        label, confidence, clamped = self._first_words(results)
        probabilities, outputs = np.hsplit(results[:, 3:-3], [len(self.labels)])
        reason, channel, turn = results[:, -3:].T.astype(np.int64)
        return Decisions(
            *(sample, label.astype(np.int64), confidence, results[:, 2], probabilities),
            *(reason, channel, turn, outputs, self.values(outputs), clamped.astype(np.int64)),
            active=self.events.active(label.astype(np.int64), reason) if self.events else None,
        )

    def _first_words(self, results: Array) -> tuple[Array, Array, Array]:
        """The label, the confidence and the number of clamped outputs."""
        raise NotImplementedError


class ClassHead(Head):
    continuous = False
    stage = DecisionStage

    def results(self, first: Array, last: Array, status: Int64Array | None) -> Array:
        return np.hstack([last, first, explained(last[:, 0], status)])

    def _first_words(self, results: Array) -> tuple[Array, Array, Array]:
        return results[:, 0], results[:, 1], np.zeros(len(results))


class ContinuousHead(Head):
    continuous = True
    stage = OutputsStage

    def results(self, first: Array, last: Array, status: Int64Array | None) -> Array:
        return np.hstack([last, explained(np.zeros(len(last), np.int64), status)])

    def _first_words(self, results: Array) -> tuple[Array, Array, Array]:
        return np.where(results[:, 0], 0, NO_DECISION), np.zeros_like(results[:, 0]), results[:, 1]
