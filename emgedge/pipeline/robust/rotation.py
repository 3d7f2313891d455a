"""Finding and following the armband's turn without labels, and turning the features back.

A window's pattern is the log amplitude of each channel, less the mean over the channels, so no
gain changes it. Its distance at a shift is the squared residual from the best multiple of any
shifted class centre, so that effort matters little. A running sum of the distances names the
candidate shift. A CUSUM test moves the turn there once the candidate has explained the windows
better than the present turn does, and also better than one held pattern does. A single gesture is
explained best by its own mean, so it is no evidence, whatever it resembles.

After power-on there is no turn to defend. Until windows have supported a turn of 0, or the test has
found another, the shift with the lowest sum is used, with a penalty on its size. A shift of one
step counts as none, since it comes from an error in the centres as easily as from a turn.

Distances are relative to the mean squared norm of the centres.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray, Int64Array
from emgedge.errors import EmgedgeError
from emgedge.fixed.robust.rotation import (
    MAX_EVIDENCE,
    MAX_EXCESS,
    MAX_PATTERN,
    SMALL,
    SPREAD,
    STEPS,
    UNTURNED_SHARE,
    neighbours,
    schedule,
    signed,
    sources,
)
from emgedge.layers import Layer
from emgedge.options.training import TrainOptions
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.ring import ring_columns, turned
from emgedge.pipeline.robust.base import Part, Position, Stream
from emgedge.pipeline.table import Table

MEMORY_SECONDS = 3.0
"""The time constant of the running sums."""
HANDICAP_SECONDS = 0.4
"""No sum exceeds that of the present turn by more than the worst match adds in this time. Without
the bound, the windows before a turn would count against it for several time constants."""
PENALTY_SECONDS = 0.5
"""After power-on, each electrode of a shift costs what the worst match adds in this time."""
MARGIN_SECONDS = 0.8
"""How long the strongest evidence must last to move the turn."""
SUPPORT_SECONDS = 1.0
"""How much longer it must last to move a confirmed turn by more than an electrode."""
HELD_SECONDS = 3.0
"""The time constant of the held pattern, under the strongest evidence."""

_AMPLITUDES = (
    *("mav", "iemg", "rms", "wl", "damv", "dasdv", "v3", "v4", "v5", "ld", "msr", "envelope"),
    *("activity", "var", "ssi", "m2", "dvarv", "tm3", "tm4", "tm5", "wamp", "myop", "ls"),
)
"""The features that grow with the amplitude, the most useful first."""
_LOGARITHMS = (*(f"log-{name}" for name in _AMPLITUDES), "mfl")
_DYNAMIC_RANGE = 4096
_LEAST_CONTRAST = 0.05
"""The RMS of the centres over the channels is taken to be at least this."""
_RIDGE = 0.03
"""Keeps a nearly flat centre, such as that of rest, from being scaled up to fit a gesture."""
_LEAST_VARIANCE = 0.1
"""A gesture's pattern is taken to vary at least this much from one repetition to the next."""
_LEAST_ALLOWANCE, _ALLOWANCE_PER_VARIANCE = 0.015, 0.25
"""The allowance is at most that for one repetition. A larger one would hide a turn that puts
each gesture nearly in the place of another."""


@dataclass(frozen=True, eq=False)
class Rotation(Part, kind="robust.rotation"):
    name = "rotation"
    position = Position.FEATURES

    columns: Array
    """As `ring_columns` gives them, with the amplitude as the first feature."""
    floor: float
    """0 if the amplitude is a logarithm. Otherwise the least value whose logarithm is taken."""
    gain: float
    """From log amplitudes to patterns."""
    centres: FloatArray
    """(classes, channels): each class's mean pattern, with a norm of at most 1."""
    allowance: float
    """What a candidate must gain per window. It grows with the uncertainty of the centres."""
    seconds: float
    """From one window that counts to the next."""

    def __post_init__(self) -> None:
        columns, centres = self.columns, self.centres
        tables = columns.ndim == centres.ndim == 2 and columns.shape[1] == centres.shape[1]
        ring = columns.dtype.kind == "i" and sorted(columns.flat) == list(range(columns.size))
        numbers = min(self.gain, self.allowance, self.seconds) > 0 and self.floor >= 0
        if not (tables and ring and numbers and centres.size and np.all(np.abs(centres) <= 1)):
            raise ValueError("the constants of --robust rotation are out of range")

    @property
    def forgetting(self) -> float:
        """The share of the running sums that each window takes off."""
        return min(-math.expm1(-self.seconds / MEMORY_SECONDS), 0.25)

    @property
    def limits(self) -> dict[str, float]:
        """The bounds on sums over windows, by the names of the integer stage's constants."""
        rate = 1 / self.seconds
        return {
            "handicap": MAX_EXCESS * HANDICAP_SECONDS * rate,
            "penalty": MAX_EXCESS * PENALTY_SECONDS * rate / STEPS,
            "margin": MAX_EVIDENCE * max(MARGIN_SECONDS * rate, 2),
            "most_support": MAX_EVIDENCE * SUPPORT_SECONDS * rate,
            "most_weight": MAX_EXCESS * max(HELD_SECONDS * rate, 2),
        }

    @property
    def stretches(self) -> FloatArray:
        """(classes, STEPS): the factors that restore a centre's norm after interpolation."""
        norms = np.linalg.norm(self._interpolated(STEPS), axis=2).T + 1e-9
        stretches: FloatArray = np.minimum(norms[:, :1] / norms, 2)
        return stretches

    def apply(self, stream: Stream) -> Stream:
        amplitudes = _log_amplitudes(stream.x[:, self.columns[0]], self.floor)
        amplitudes = np.where(stream.missing, neighbours(amplitudes) / 2, amplitudes)
        patterns = np.clip(_centred(amplitudes) * self.gain, -MAX_PATTERN, MAX_PATTERN)
        rows, finished = schedule(stream.missing)
        shifts = np.append(0, self._follow(patterns[rows]))[finished]
        near, far, fraction = sources(shifts, stream.missing)
        ring = stream.x[:, self.columns]
        a, b = (np.take_along_axis(ring, channel[:, None], axis=2) for channel in (near, far))
        x = np.empty_like(stream.x)
        x[:, self.columns] = a + (b - a) * fraction[:, None] / STEPS
        missing = np.take_along_axis(stream.missing, near, axis=1)
        turn = signed(shifts, STEPS * self.columns.shape[1]) / STEPS
        return replace(stream, x=x, missing=missing, turn=turn)

    def _interpolated(self, shifts: int) -> FloatArray:
        """(shifts, classes, channels)"""
        ring = np.arange(self.centres.shape[1])[None]
        return np.stack([turned(self.centres, ring, shift / STEPS) for shift in range(shifts)])

    def _follow(self, patterns: FloatArray) -> Int64Array:
        """The shift after each pattern, in steps from 0 to a whole ring."""
        channels = patterns.shape[1]
        count, keep = STEPS * channels, 1 - self.forgetting
        centres = self._interpolated(count) * np.tile(self.stretches.T, (channels, 1))[..., None]
        handicap, penalty, margin, most_support, most_weight = self.limits.values()
        sizes = np.abs(signed(np.arange(count), count))
        penalties = np.where(sizes == 1, np.inf, penalty * sizes)
        costs, held = np.zeros(count), np.zeros(channels)
        present = candidate = 0
        weight = evidence = support = 0.0
        shifts = np.zeros(len(patterns), np.int64)
        for row, pattern in enumerate(patterns):
            explained = np.maximum((centres @ pattern).max(axis=1), 0) ** 2
            costs = keep * costs + np.minimum(explained.max() - explained, MAX_EXCESS)
            costs = np.minimum(costs, costs[present] + handicap)
            best = int(costs.argmin()) if costs.min() < costs[present] else present
            best = 0 if sizes[best] == 1 else best
            if best == present or abs(signed(best - candidate, count)) > SMALL:
                weight = evidence = 0.0
            candidate, energy = best, pattern @ pattern
            apart = abs(signed(candidate - present, count))
            distance, rival = energy - explained[candidate], energy - explained[present]
            if present == 0 and apart <= SMALL:
                rival *= UNTURNED_SHARE
            gain = min(rival - distance - self.allowance, MAX_EXCESS)
            if gain > 0:
                weight = min(weight + gain, most_weight)
                held += gain / weight * (pattern - held)
            from_held = energy - max(pattern @ held, 0) ** 2 / (held @ held + 1e-12)
            evidence = max(evidence + min(gain, from_held - distance, MAX_EVIDENCE), 0)
            if apart <= SMALL:
                support = min(support + min(explained[present], MAX_EVIDENCE) / 2, most_support)
            if evidence > margin + (support if apart > STEPS else 0):
                present, weight, evidence, support = candidate, 0.0, 0.0, most_support
            shifts[row] = present if support == most_support else (costs + penalties).argmin()
        return shifts


def fit(
    front: FrontEnd, layers: tuple[Layer, ...], table: Table, options: TrainOptions
) -> Rotation:
    try:
        columns, logarithmic = _amplitude_first(front)
    except EmgedgeError as error:
        raise EmgedgeError(f"--robust rotation: {error}") from error
    recorded = slice(None) if table.efforts is None else table.efforts == 0
    amplitudes, y = table.x[recorded][:, columns[0]], table.y[recorded]
    floor = 0.0 if logarithmic else max(float(amplitudes.max()), 1e-9) / _DYNAMIC_RANGE
    patterns = _centred(_log_amplitudes(amplitudes, floor))
    centres = np.stack([patterns[y == c].mean(axis=0) for c in np.unique(y)])
    contrast = max(float(np.sqrt(np.mean(centres**2))), _LEAST_CONTRAST)
    gain, seconds = 1 / (contrast * math.sqrt(columns.shape[1])), front.hop / front.rate
    centres *= gain
    centres /= np.sqrt((centres**2).sum(axis=1, keepdims=True) + _RIDGE)
    repetitions = table.repetitions[recorded]
    variances = [
        _variance_of_centre(gain * patterns[y == c], repetitions[y == c], seconds)
        for c in np.unique(y)
    ]
    variance = min(float(np.mean(variances)), _LEAST_VARIANCE)
    allowance = _LEAST_ALLOWANCE + _ALLOWANCE_PER_VARIANCE * variance
    return Rotation(columns, floor, gain, centres, allowance, SPREAD * seconds)


def _amplitude_first(front: FrontEnd) -> tuple[Array, bool]:
    """The ring's columns with the best amplitude first, and whether that is a logarithm."""
    columns, origins = ring_columns(front), front.origins
    names = [origins[row[0]][2].name for row in columns]
    name = next((name for name in (*_LOGARITHMS, *_AMPLITUDES) if name in names), None)
    if name is None:
        raise EmgedgeError(
            "the turn is found from each channel's amplitude, but the features hold none. Add "
            "log-mav to --features."
        )
    return np.roll(columns, -names.index(name), axis=0), name in _LOGARITHMS


def _log_amplitudes(amplitudes: FloatArray, floor: float) -> FloatArray:
    return np.log(np.maximum(amplitudes, floor)) if floor else amplitudes


def _centred(amplitudes: FloatArray) -> FloatArray:
    centred: FloatArray = amplitudes - amplitudes.mean(axis=1, keepdims=True)
    return centred


def _variance_of_centre(patterns: FloatArray, repetitions: Array, seconds: float) -> float:
    """The expected squared error of the mean. A repetition of under a second counts for less."""
    means = [patterns[repetitions == r].mean(axis=0) for r in np.unique(repetitions)]
    variance = float(np.var(means, axis=0, ddof=1).sum()) if len(means) > 1 else 0.0
    return max(variance, _LEAST_VARIANCE) / max(min(len(means), len(patterns) * seconds), 1)
