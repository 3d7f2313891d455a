"""Debouncing of decisions into events: which gesture has started and not yet ended.

A gesture starts once it has been the label `hold` times in a row, and ends once it has not been
the label as many times. The next start comes `refractory` decisions after that end at the
earliest. A fault ends the gesture at once, and leaves the state as a reset does.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.classifiers.decision import MAX_CLASSES, NO_DECISION
from emgedge.fixed.ranges import Range, require, require_within
from emgedge.fixed.robust.status import Reason
from emgedge.fixed.stage import Buffer, Call, Constants, VectorStage
from emgedge.records import Record

NO_GESTURE = -1
MAX_DECISIONS = 32767
"""The longest hold time and refractory time."""


@dataclass(frozen=True)
class EventRule(Record, kind="fixed.event-rule"):
    """The times are in decisions."""

    rest: int
    """The label that is no gesture, or -1."""
    hold: int
    refractory: int

    def active(self, labels: Array, reasons: Array) -> Int64Array:
        """The active gesture after each decision, from reset."""
        faults = reasons >= Reason.FLAT
        return np.fromiter(map(Debouncer(self).step, labels.tolist(), faults.tolist()), np.int64)


@dataclass
class Debouncer:
    """The kernel with its state, one decision at a time."""

    rule: EventRule
    active: int = NO_GESTURE
    candidate: int = NO_GESTURE
    seen: int = 0
    absent: int = 0
    waiting: int = 0

    def reset(self) -> None:
        self.active, self.seen, self.absent, self.waiting = NO_GESTURE, 0, 0, 0

    def step(self, label: int, fault: bool) -> int:
        """The active gesture after this decision."""
        gesture, hold = NO_GESTURE if label == self.rule.rest else label, self.rule.hold
        self.seen = min(self.seen + 1, hold) if gesture == self.candidate else 1
        self.absent = 0 if self.active in (NO_GESTURE, gesture) else self.absent + 1
        self.candidate, self.waiting = gesture, max(self.waiting - 1, 0)
        if self.absent == hold:
            self.active, self.absent, self.waiting = NO_GESTURE, 0, self.rule.refractory
        if self.active == NO_GESTURE and self.waiting == 0 and self.seen == hold:
            self.active = gesture
        if fault:
            self.reset()
        return self.active


def event_row(labels: Sequence[str], before: int, now: int) -> dict[str, str | None]:
    """The labels that are `active`, `started` and `ended`, given the last two active gestures."""
    changes = (NO_GESTURE, NO_GESTURE) if before == now else (now, before)
    names = (None if gesture == NO_GESTURE else labels[gesture] for gesture in (now, *changes))
    return dict(zip(("active", "started", "ended"), names, strict=True))


@dataclass(frozen=True, eq=False, kw_only=True)
class EventsStage(VectorStage, kind="fixed.events"):
    """From the decision (3,) and any status (3,) to the active gesture (1,), all int16."""

    kernel = "events"

    rule: EventRule

    def constants(self) -> Constants:
        return asdict(self.rule)

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        labels = inputs[0][:, 0]
        reasons = inputs[1][:, 0] if inputs[1:] else np.zeros_like(labels)
        return (self.rule.active(labels, reasons)[:, None],)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """It copies labels, and no counter passes `hold` or `refractory`."""
        require(1 <= len(inputs) <= 2, "it takes the decision and the status")
        for x in inputs:
            x.expect("int16", 3)
        require(isinstance(self.rule, EventRule), "the rule is missing")
        last = inputs[0].high[0]
        require_within([inputs[0].low[0], last], NO_DECISION, MAX_CLASSES - 1, "a label")
        require_within(self.rule.rest, NO_DECISION, int(last), "the resting label")
        require_within(self.rule.hold, 1, MAX_DECISIONS, "the hold time")
        require_within(self.rule.refractory, 0, MAX_DECISIONS, "the refractory time")
        return (Range.of("int16", 1, NO_GESTURE, last),)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        return [Call("emg_events", self.constants(), [*self.inputs, None][:2])]

    def state(self) -> Buffer:
        return Buffer("int16", 5)
