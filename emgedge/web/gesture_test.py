"""A test with the wearer in the loop, after the Motion Test of Kuiken et al. (JAMA 301, 2009).

Each trial is a rest and then a prompted gesture. Time is counted in samples, from the decisions.
"""

import random
from collections.abc import Sequence
from statistics import median
from typing import Any

from emgedge.errors import EmgedgeError
from emgedge.targets.recording.source import Source

REST_SECONDS, RELAXING_SECONDS = 3.5, 1.5
LIMIT_SECONDS, DWELL_SECONDS = 5.0, 0.5

_METHOD = (
    f"A trial is completed if the gesture is decided without a break for {DWELL_SECONDS:g} s, "
    f"within {LIMIT_SECONDS:g} s. The time to select runs from the prompt to the start of that "
    "hold, so it includes your reaction. "
)
_WITH_REST = (
    "A false activation is each change to a gesture at rest, after the first "
    f"{RELAXING_SECONDS:g} s."
)
_WITHOUT_REST = "False activations need a resting class: call one 'rest', or train with --rest."


def prompts(labels: Sequence[str], rest: str | None, count: int | None) -> list[str]:
    """Shuffled rounds of the gestures, so that each is asked for equally often."""
    gestures = [label for label in labels if label != rest]
    if not gestures:
        raise EmgedgeError("The model has no gesture other than rest.")
    count = count or len(gestures) * -(-8 // len(gestures))
    rounds = (random.sample(gestures, len(gestures)) for _ in range(0, count, len(gestures)))
    return [label for one in rounds for label in one][:count]


class GestureTest:
    def __init__(self, prompted: Sequence[str], rest: str | None, rate: float) -> None:
        self.trials: list[dict[str, Any]] = []
        self._prompted, self._rest, self._rate = prompted, rest, rate
        self._false = self._rested = self._elapsed = 0
        self._sample: int | None = None
        self._directed: str | None = None
        self._begin(holding=False)

    @property
    def finished(self) -> bool:
        return len(self.trials) == len(self._prompted)

    @property
    def asked(self) -> str | None:
        """The gesture that the wearer should make now, or None for rest."""
        return self._prompted[len(self.trials)] if self._holding else None

    def cue(self) -> dict[str, Any]:
        seconds = LIMIT_SECONDS if self._holding else REST_SECONDS
        return {
            "label": self.asked,
            "phase": "hold" if self._holding else "ready",
            "number": len(self.trials) + 1,
            "total": len(self._prompted),
            "seconds_left": max(0.0, seconds - self._elapsed / self._rate),
            "seconds": seconds,
        }

    def direct(self, source: Source) -> None:
        """Pass each new prompt on to a source that stands in for the wearer."""
        if self.asked != self._directed:
            self._directed = self.asked
            source.prompt(self.asked)

    def take(self, decision: dict[str, Any]) -> None:
        self.feed(decision["sample"], decision["label"])

    def feed(self, sample: int, label: str | None) -> None:
        """Take one decision. The count of samples may start again, as after a restart."""
        step = 0 if self._sample is None else max(0, sample - self._sample)
        self._sample, self._elapsed = sample, self._elapsed + step
        if self._holding:
            self._hold(label)
        elif not self.finished:
            self._relax(label, step)

    def result(self) -> dict[str, Any]:
        times = [trial["seconds"] for trial in self.trials if trial["completed"]]
        rested, scored = self._rested / self._rate, self._rest is not None
        return {
            "trials": list(self.trials),
            "total": len(self._prompted),
            "finished": self.finished,
            "completion_rate": len(times) / len(self.trials) if self.trials else None,
            "selection_seconds": median(times) if times else None,
            "false_activations": self._false if scored else None,
            "rest_seconds": rested,
            "false_per_minute": 60 * self._false / rested if scored and rested else None,
            "rest": self._rest,
            "method": _METHOD + (_WITH_REST if scored else _WITHOUT_REST),
        }

    def _begin(self, *, holding: bool) -> None:
        self._holding, self._elapsed = holding, 0
        self._since: int | None = None
        self._previous: str | None = None

    def _relax(self, label: str | None, step: int) -> None:
        if (scored := self._elapsed - round(RELAXING_SECONDS * self._rate)) > 0:
            self._rested += min(step, scored)
            self._false += label not in (None, self._rest, self._previous)
            self._previous = label
        if self._elapsed >= REST_SECONDS * self._rate:
            self._begin(holding=True)

    def _hold(self, label: str | None) -> None:
        if label != self.asked:
            self._since = None
        elif self._since is None:
            self._since = self._elapsed
        seconds = None
        if self._since is not None and self._elapsed - self._since >= DWELL_SECONDS * self._rate:
            seconds = self._since / self._rate
        if seconds is not None or self._elapsed >= LIMIT_SECONDS * self._rate:
            trial = {"label": self.asked, "completed": seconds is not None, "seconds": seconds}
            self.trials.append(trial)
            self._begin(holding=False)
