"""A test of a regressor with the wearer in the loop: each output in turn tracks a moving target.

The target leads from the output's resting value to the farther end of its trained range. Time is
counted in samples, from the decisions.
"""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from emgedge.fixed.head import Output
from emgedge.targets.recording.moving_target import USUAL_SECONDS, MovingTarget
from emgedge.targets.recording.source import Source

READY_SECONDS = 3.0

_METHOD = (
    "The error is the RMS distance between an output and its target, as a share of the way from "
    "rest to full effort. It counts your own errors too. The target is taken as it was {lag:g} s "
    "earlier, and an output with no decision keeps its last value."
)


class TrackingTest:
    def __init__(self, outputs: Sequence[Output], rate: float, lag: float) -> None:
        self._outputs, self._rate = outputs, rate
        self._target = MovingTarget(tuple(one.name for one in outputs), USUAL_SECONDS, lag)
        self._errors: list[list[float]] = [[] for _ in outputs]
        self._time, self._reached = -READY_SECONDS, 0.0
        self._sample: int | None = None

    @property
    def finished(self) -> bool:
        return self._time >= self._target.duration

    @property
    def _turn(self) -> int:
        return self._target.names.index(self._target.name(self._time))

    def take(self, decision: dict[str, Any]) -> None:
        """The count of samples may start again, as after a restart."""
        sample = decision["sample"]
        self._time += 0 if self._sample is None else max(0, sample - self._sample) / self._rate
        self._sample, output = sample, self._outputs[self._turn]
        full = max(output.high - output.rest, output.low - output.rest, key=abs)
        self._reached = (decision["values"][output.name] - output.rest) / full
        if self._time >= 0 and not self.finished:
            wanted = self._target.efforts(np.array([self._time - self._target.lag]))[0, self._turn]
            self._errors[self._turn].append(self._reached - wanted)

    def direct(self, source: Source) -> None:
        if self._time >= 0:
            source.follow(self._target.name(self._time), self._target.course(self._time)[0])

    def cue(self) -> dict[str, Any]:
        begun = self._time >= 0
        return {
            "label": self._target.name(self._time),
            "phase": "hold" if begun else "ready",
            "number": self._turn + 1,
            "total": len(self._outputs),
            "seconds_left": self._target.duration * begun - self._time,
            "seconds": self._target.duration if begun else READY_SECONDS,
            "course": self._target.course(self._time),
            "reached": self._reached,
        }

    def result(self) -> dict[str, Any]:
        done = len(self._outputs) if self.finished else self._turn
        found = {
            name: float(np.sqrt(np.mean(np.square(errors))))
            for name, errors in zip(self._target.names[:done], self._errors, strict=False)
            if errors
        }
        return {
            "trials": [{"label": name, "error": error} for name, error in found.items()],
            "total": len(self._outputs),
            "finished": self.finished,
            "tracking_error": fmean(found.values()) if found else None,
            "method": _METHOD.format(lag=self._target.lag),
        }
