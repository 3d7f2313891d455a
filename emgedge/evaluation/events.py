"""Scores of events: missed gestures, false activations and the delay.

A gesture is a run of one label other than rest. The first start of its class, from `TOLERANCE`
before it to as long after it, detects it. Every other start is a false activation: at rest, of
the wrong class, or a repeat. Raw decisions start a gesture whenever they change to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.data.recording import UNLABELLED
from emgedge.data.runs import runs
from emgedge.fixed.classifiers.events import NO_GESTURE

TOLERANCE = 0.5
"""In seconds. Labels seldom begin and end just when the muscles do."""


@dataclass(frozen=True)
class Tally:
    """What the starts in one stream came to."""

    seconds: float
    """The labelled time."""
    gestures: int
    missed: int
    false: int
    repeats: int
    """Those of the false activations that start a detected gesture again."""
    delays: tuple[float, ...]
    """In seconds, for the detected gestures whose onset lies in the stream."""


def tally(classes: Array, moments: Array, active: Array, rest: int, rate: float) -> Tally:
    """`classes` has one entry per sample, and `active` one for each sample index in `moments`.

    `rest` is the class that is no gesture, or -1.
    Unlabelled samples just before a gesture may belong to it. Other starts there are not judged.
    """
    no_gesture = [NO_GESTURE, UNLABELLED, rest]
    starts = (np.diff(active, prepend=NO_GESTURE) != 0) & ~np.isin(active, no_gesture)
    times, started = moments[starts], active[starts]
    detecting, near = np.zeros((2, len(times)), bool)
    gestures, delays, margin, earliest = 0, [], TOLERANCE * rate, 0
    for start, stop in runs(classes):
        if classes[start] not in no_gesture:
            gestures += 1
            own = (started == classes[start]) & (earliest - margin <= times)
            own &= times < stop + margin
            near |= own
            for first in np.flatnonzero(own & ~detecting)[:1]:
                detecting[first] = True
                delays += [float(times[first] - start) / rate] if earliest else []
        earliest = start if classes[start] == UNLABELLED else stop
    false = ~detecting & (near | (classes[times] != UNLABELLED))
    seconds = np.count_nonzero(classes != UNLABELLED) / rate
    counts = (gestures - detecting.sum(), false.sum(), (false & near).sum())
    missed, false_starts, repeats = map(int, counts)
    return Tally(float(seconds), gestures, missed, false_starts, repeats, tuple(delays))


def score_events(tallies: Sequence[tuple[Tally, Tally]]) -> dict[str, Any]:
    """As JSON data, from the events and the raw decisions of each stream."""
    events, raw = zip(*tallies, strict=True)
    totals = {key: sum(getattr(one, key) for one in events) for key in ("seconds", "gestures")}
    return totals | summary(events) | {"raw": summary(raw)}


def summary(tallies: Sequence[Tally]) -> dict[str, Any]:
    seconds, gestures, missed, false, repeats = (
        sum(getattr(one, key) for one in tallies)
        for key in ("seconds", "gestures", "missed", "false", "repeats")
    )
    delays = [delay for one in tallies for delay in one.delays]
    return {
        "missed": missed,
        "missed_rate": missed / gestures if gestures else None,
        "false_activations": false,
        "repeats": repeats,
        "false_activations_per_hour": 3600 * false / seconds,
        "delay_ms": 1000 * float(np.median(delays)) if delays else None,
    }
