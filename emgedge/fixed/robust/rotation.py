"""Following the armband's turn, and turning the features back.

emgedge/pipeline/robust/rotation.py describes the method. Patterns are in Q9, and distances in Q14.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from emgedge.arrays import Array, BoolArray, Int64Array
from emgedge.fixed.arithmetic.log2 import log2_q16
from emgedge.fixed.arithmetic.primitives import dot, mul_high, round_shift
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require, require_fit, require_table, require_within
from emgedge.fixed.robust.status import ONE_ELECTRODE
from emgedge.fixed.stage import Buffer, Call, VectorStage

STEPS = 4
"""The shifts that are tried per electrode."""
SMALL = STEPS // 2
"""Shifts that are at most this far apart count as the same place."""
SPREAD = 2
"""The work on one window is spread over this many decisions."""
CHANNELS_PER_FAULT = 6
"""A window says nothing of the turn if more than one channel in this many is faulty."""
ONE_PATTERN, ONE_CENTRE, ONE_STRETCH, ONE_DISTANCE = 1 << 9, 1 << 12, 1 << 12, 1 << 14
LOG_FRACTION = 10
"""Of the base-2 logarithm of an amplitude that is not a logarithm already."""

_MAX_PATTERN, _MAX_EXCESS, _MAX_EVIDENCE = 2047, 8192, 3277
MAX_PATTERN = _MAX_PATTERN / ONE_PATTERN
MAX_EXCESS = _MAX_EXCESS / ONE_DISTANCE
"""The most that one window counts against a shift, or for the held pattern."""
MAX_EVIDENCE = _MAX_EVIDENCE / ONE_DISTANCE
"""The most that one window counts for the candidate."""
UNTURNED_SHARE = 0.75
"""A small turn from 0 must come below this share of the distance at 0. Errors in the centres often
look like a small turn."""
_SCALARS = 6
_BATCH = 512
_Shift = TypeVar("_Shift", int, Int64Array)


def signed(shift: _Shift, count: int) -> _Shift:
    """The shortest way round a ring of `count` steps. Half the ring counts as positive."""
    return count // 2 - (count // 2 - shift) % count


def neighbours(values: Array) -> Array:
    """For (windows, channels): the sum of each channel's two neighbours."""
    total: Array = np.roll(values, 1, axis=1) + np.roll(values, -1, axis=1)
    return total


def schedule(missing: BoolArray) -> tuple[Int64Array, Int64Array]:
    """The windows that count, and for each decision how many of them are finished.

    A window takes `SPREAD` decisions. It is passed over unless its faulty channels are few, and
    can be filled in from their neighbours.
    """
    few = CHANNELS_PER_FAULT * missing.sum(axis=1) <= missing.shape[1]
    rows: list[int] = []
    for row in np.flatnonzero(few & ~(missing & np.roll(missing, 1, axis=1)).any(axis=1)).tolist():
        if not rows or row >= rows[-1] + SPREAD:
            rows.append(row)
    counted = np.array(rows, np.int64)
    return counted, np.searchsorted(counted + SPREAD, np.arange(len(missing)) + 1, side="right")


def sources(shifts: Int64Array, missing: BoolArray) -> tuple[Int64Array, Int64Array, Int64Array]:
    """For each window and channel: the nearer electrode, the other, and the other's steps.

    The nearer one stands alone if either is faulty.
    """
    channels, fraction = missing.shape[1], shifts[:, None] % STEPS
    upper = fraction > STEPS // 2
    lower = np.arange(channels) + shifts[:, None] // STEPS
    near, far = (lower + upper) % channels, (lower + ~upper) % channels
    faulty = np.take_along_axis(missing, near, 1) | np.take_along_axis(missing, far, 1)
    return near, far, np.where(faulty, 0, np.minimum(fraction, STEPS - fraction))


def _projection(along: int, norm: int) -> int:
    """along^2 / norm, rounded down, or 0 if `along` is negative."""
    excess = max(max(along, norm).bit_length() - 15, 0)
    return (max(along, 0) >> excess) ** 2 // ((norm >> excess) + 1) << excess


@dataclass(frozen=True, eq=False, kw_only=True)
class RotationStage(VectorStage, kind="fixed.rotation"):
    """Its tensors, per decision, all int16:

    x: (features, channels), with one format per feature. The first feature is the amplitude.
    missing: (channels,), not 0 for a faulty electrode. This input may be left out.
    out: the features turned back, each at its place in `columns`.
    turn: (1,), in Q8 of the distance between two electrodes.
    turned missing: (channels,), 1 where `out` comes from a faulty electrode.
    """

    kernel = "rotation"

    columns: Array
    origin: int
    """The amplitude's value for no signal."""
    floor: int
    """0 if the amplitude is a logarithm. Otherwise the least value whose logarithm is taken."""
    gain: int
    shift: int
    centres: Array
    """(classes, channels, rounded up to an even number with a zero), in Q12."""
    stretches: Array
    """(classes, 2), in Q12: for a quarter of an electrode, and for half of one."""
    forgetting_q32: int
    allowance: int
    handicap: int
    penalty: int
    margin: int
    most_support: int
    most_weight: int

    @property
    def channels(self) -> int:
        return int(self.columns.shape[1])

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array, ...]:
        x = inputs[0].reshape(-1, *self.columns.shape)
        missing = inputs[1] != 0 if inputs[1:] else np.zeros(x[:, 0].shape, bool)
        rows, finished = schedule(missing)
        shifts = np.append(0, self._follow(self._patterns(x[rows, 0], missing[rows])))[finished]
        near, far, fraction = sources(shifts, missing)
        a, b = (np.take_along_axis(x, channel[:, None], axis=2) for channel in (near, far))
        out = np.empty_like(inputs[0])
        out[:, self.columns] = a + round_shift((b - a) * fraction[:, None], 2)
        turn = signed(shifts, STEPS * self.channels) * (ONE_ELECTRODE // STEPS)
        return out, turn[:, None], np.take_along_axis(missing, near, axis=1).astype(np.int64)

    def _patterns(self, amplitudes: Int64Array, missing: BoolArray) -> Int64Array:
        if self.floor:
            positive = np.maximum(amplitudes - self.origin, self.floor)
            amplitudes = log2_q16(positive) >> (16 - LOG_FRACTION)
        amplitudes = np.where(missing, neighbours(amplitudes) >> 1, amplitudes)
        centred = amplitudes - amplitudes.sum(axis=1, keepdims=True) // self.channels
        return np.clip(round_shift(centred * self.gain, self.shift), -_MAX_PATTERN, _MAX_PATTERN)

    def _explained(self, patterns: Int64Array) -> Int64Array:
        """(windows, shifts): the largest squared projection on a shifted centre."""
        centres, (quarter, half) = self.centres[:, : self.channels], self.stretches.T
        rolled = [np.roll(centres, whole, axis=1) for whole in range(self.channels)]
        a = np.stack([dot(patterns, table) >> 12 for table in rolled], axis=1)
        b = np.roll(a, -1, axis=1)
        steps = [a << 14, (3 * a + b) * quarter, (2 * a + 2 * b) * half, (a + 3 * b) * quarter]
        best = np.stack([step.max(axis=2) for step in steps], axis=2).reshape(len(patterns), -1)
        explained: Int64Array = np.clip(best >> 14, 0, 32767) ** 2 >> 4
        return explained

    def _follow(self, patterns: Int64Array) -> Int64Array:
        """The shift after each pattern, in steps from 0 to a whole ring."""
        count = STEPS * self.channels
        costs, held_q24 = np.zeros(count, np.int64), np.zeros(self.channels, np.int64)
        present = candidate = weight = evidence = support = 0
        shifts, held = np.zeros(len(patterns), np.int64), held_q24
        sizes = np.abs(signed(np.arange(count), count))
        penalties = np.where(sizes == 1, 1 << 31, self.penalty * sizes)
        for row, pattern in enumerate(patterns):
            if row % _BATCH == 0:
                batch = self._explained(patterns[row : row + _BATCH])
                excess = np.minimum(batch.max(axis=1, keepdims=True) - batch, _MAX_EXCESS)
            costs += excess[row % _BATCH] - mul_high(costs, self.forgetting_q32)
            costs = np.minimum(costs, costs[present] + self.handicap)
            best = int(costs.argmin())
            best = best if costs[best] < costs[present] else present
            best = 0 if sizes[best] == 1 else best
            if best == present or abs(signed(best - candidate, count)) > SMALL:
                weight = evidence = 0
            candidate, energy = best, int(pattern @ pattern) >> 4
            at_present, at_candidate = batch[row % _BATCH, [present, candidate]].tolist()
            apart = abs(signed(candidate - present, count))
            distance, rival = energy - at_candidate, energy - at_present
            if present == 0 and apart <= SMALL:
                rival -= rival >> 2
            gain = min(rival - distance - self.allowance, _MAX_EXCESS)
            if gain > 0:
                weight = min(weight + gain, self.most_weight)
                held_q24 = held_q24 + (gain << 15) // weight * (pattern - held)
                held = held_q24 >> 15
            from_held = energy - (_projection(int(pattern @ held), int(held @ held)) >> 4)
            evidence = max(evidence + min(gain, from_held - distance, _MAX_EVIDENCE), 0)
            if apart <= SMALL:
                support = min(support + min(at_present, _MAX_EVIDENCE) // 2, self.most_support)
            if evidence > self.margin + (support if apart > STEPS else 0):
                present, weight, evidence, support = candidate, 0, 0, self.most_support
            shifts[row] = present if support == self.most_support else (costs + penalties).argmin()
        return shifts

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Computes the bounds from the actual constants. They hold for a stream of any length."""
        require(len(inputs) in (1, 2) and self.columns.ndim == 2, "the inputs are no ring")
        require_table(self.columns, "uint16", self.columns.shape, "the columns")
        require(sorted(self.columns.flat) == list(range(self.columns.size)), "a column is missing")
        x, channels, classes = inputs[0], self.channels, len(self.centres)
        x.expect("int16", self.columns.size)
        for missing in inputs[1:]:
            missing.expect("int16", channels)
        require_within(channels, 4, 255, "the number of channels")
        require_within(classes, 1, 32767, "the number of classes")
        require_table(self.centres, "int16", (classes, channels + channels % 2), "the centres")
        require(self.centres[:, channels:] == 0, "the centres are not padded with zeros")
        require_table(self.stretches, "int16", (classes, 2), "the stretches")
        require_within(self.stretches, 0, 32767, "the stretches")
        require_within(self.origin, -(1 << 30), 1 << 30, "the origin")
        require_within(self.floor, 0, 1 << 30, "the floor")
        require_within(self.gain, 0, 1 << 14, "the gain")  # times a difference of 17 bits
        require_within(self.shift, 0, 30, "the shift")
        # Sums of products of two patterns are below channels 2^22, and so below 2^30.
        peak = _MAX_PATTERN * np.abs(self.centres.astype(np.int64)).sum(axis=1)
        require_fit(-peak, peak, 28, "a projection")
        stretched = 4 * ((peak >> 12) + 1) * self.stretches.max(axis=1)
        require_fit(-stretched, stretched, 32, "an interpolated projection")
        # A running sum falls wherever forgetting takes off more than a window can add.
        require_within(self.forgetting_q32, 1, 2**31 - 1, "the forgetting")
        highest = ((_MAX_EXCESS + 1) << 32) // self.forgetting_q32 + _MAX_EXCESS + 1
        require_within([self.handicap, self.penalty], 0, 1 << 29, "a handicap or penalty")
        highest += max(self.handicap, self.penalty * STEPS * channels // 2)
        require(highest < 2**31, "a running sum can overflow 32 bits")
        # The evidence is reset once it passes margin + support. The held pattern is a weighted
        # mean of patterns, as long as no gain is above its weight.
        require_within([self.allowance, self.margin, self.most_support], 0, 1 << 29, "a threshold")
        require_within(self.most_weight, _MAX_EXCESS, 1 << 30, "the held pattern's weight")
        low, high = np.empty((2, x.size), np.int64)
        low[self.columns] = x.low.reshape(-1, channels).min(axis=1, keepdims=True)
        high[self.columns] = x.high.reshape(-1, channels).max(axis=1, keepdims=True)
        half = channels * ONE_ELECTRODE // 2
        return (
            Range.of("int16", x.size, low, high),
            Range.of("int16", 1, -half, half),
            Range.of("int16", channels, 0, 1),
        )

    def state(self) -> Buffer:
        return Buffer("int16", 2 + (2 + STEPS) * self.channels)

    def memory(self) -> Buffer:
        return Buffer("int32", _SCALARS + (1 + STEPS) * self.channels)

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int16", len(self.centres))

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        features, channels = self.columns.shape
        sizes = {"channels": channels, "features": features, "classes": len(self.centres)}
        return [Call("emg_rotation", {**sizes, **self.constants()}, [*self.inputs, None][:2])]
