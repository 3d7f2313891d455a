"""The signal check: which channels are flat, railed or noisy.

A channel's level is its window sum of |x|. The delay line gives two more measures. `variation`
is the sum of |x[n] - x[n-2]| round the newest period. `residual` is the sum of |x[n] - x[n-8]|,
a comb filter that cancels mains hum with its harmonics. For EMG the two are about equal.

A fault is latched. It ends once the channel has left the level of the fault for a few windows,
or when there has been no sign of it for `hold` decisions. When half of the channels or more are
railed or noisy, the armband is probably off, and the latch lasts only those few windows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, BoolArray, Int64Array
from emgedge.fixed.ranges import (
    Range,
    require,
    require_fit,
    require_indices,
    require_table,
    require_within,
)
from emgedge.fixed.robust.delay_line import PERIOD_SAMPLES, RING
from emgedge.fixed.robust.status import Reason
from emgedge.fixed.stage import Buffer, Constants, VectorStage

HUM_RESIDUAL = 8
"""A residual below this, in 16ths of the variation, is evidence of hum."""
_HUMMING = 6
"""Reported as noisy. Its end shows in the variation, which a notch does not change."""
_LARGEST = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Periods:
    """What the delay line holds at each decision."""

    full: BoolArray
    """(decisions, 1)"""
    rings: Int64Array
    """(decisions, channels, 16)"""
    newest: Int64Array
    """(decisions, channels, 8): the half that was completed last."""

    @staticmethod
    def of(line: Int64Array) -> "Periods":
        rings, half = line[:, :-1].reshape(len(line), line.shape[1] // RING, RING), line[:, -1:]
        first, second = np.split(rings, 2, axis=2)
        return Periods(half != 0, rings, np.where(half[..., None] == 2, second, first))

    @property
    def variation(self) -> Int64Array:
        total: Int64Array = np.abs(self.newest - np.roll(self.newest, 2, axis=2)).sum(axis=2)
        return total

    @property
    def residual(self) -> Int64Array:
        first, second = np.split(self.rings, 2, axis=2)
        total: Int64Array = np.abs(first - second).sum(axis=2)
        return total


def hum_evidence(periods: Periods, counted: BoolArray, limit: Array | int, most: int) -> Int64Array:
    """A cumulative sum (CUSUM), from 0 to `most`, of `limit` - 16 residual / variation.

    It starts again at each decision that is not `counted`.
    """
    steps = limit - 16 * periods.residual // np.maximum(periods.variation, 1)
    evidence = np.where(counted, steps, -most)
    total = np.zeros(evidence.shape[1], np.int64)
    for row in evidence:
        total = row[:] = np.minimum(np.maximum(total + row, 0), most)
    return evidence


@dataclass(frozen=True, eq=False, kw_only=True)
class SignalCheckStage(VectorStage, kind="fixed.signal-check"):
    """Its tensors, per decision:

    sums: int64, the window sums.
    line: int16, the delay line.
    faults: int16 [channels], a `Reason` or 0.
    """

    kernel = "signal_check"

    channels: int
    indices: Array
    """[count]: the channels to check."""
    sums: Array
    """[count]: where each one's sum of |x| lies."""
    shift: int
    """A level is a sum shifted right by this."""
    low: int
    """Counts at or below this are at a rail."""
    high: int
    """Counts at or above this are at a rail."""
    min_level: int
    """A lower level is flat."""
    max_level: int
    """A higher level is noisy."""
    min_variation: int
    """A lower variation is flat, unless it can be rest."""
    rest_level: int
    """At a lower level it can be rest."""
    rest_count: int
    """And also if the counts are nearer to 0 than this."""
    floor_level: int
    """A lower level is flat if the other channels are far above it."""
    quiet_ratio: int
    """How far above; 0 for no comparisons between levels."""
    loud_ratio: int
    """A level this many times that of the others is noisy."""
    min_hum: int
    """Hum counts only above this variation."""
    usual_hum: Array
    """[count][2]: the variations between which training saw hum."""
    usual_residual: int
    """Usual hum counts only below this residual, in 16ths of the variation."""
    hum_ratio: int
    """Hum counts only at this many times the variation of the others."""
    hum_evidence: int
    """The evidence at which hum is a fault."""
    hold: int
    """The decisions for which a fault is latched."""
    release: int
    """What a window that is clear of the fault takes off that."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        level, periods = inputs[0][:, self.sums] >> self.shift, Periods.of(inputs[1])
        variation = periods.variation
        signs, bounds, quiet = self._signs(level, variation, periods)
        faults = np.zeros((len(level), self.channels), np.int64)
        chosen = np.flatnonzero(signs.any(axis=0))
        latches, disturbed = np.zeros((len(chosen), 3), np.int64).tolist(), 0
        columns = np.stack([values[:, chosen] for values in (signs, bounds, level, variation)], 2)
        found = []
        for row, doubtful in zip(columns.tolist(), quiet[:, chosen].tolist(), strict=True):
            off = 2 * disturbed >= max(len(self.indices), 4)
            timer = self.hold // self.release + 1 if off else self.hold
            for latch, (sign, bound, *measures), unsure in zip(latches, row, doubtful, strict=True):
                if sign and not (unsure and disturbed):
                    latch[:] = sign, timer, bound
                elif latch[0]:
                    self._count_down(latch, measures[latch[0] == _HUMMING], disturbed=disturbed > 0)
            found.append([fault for fault, _, _ in latches])
            disturbed = sum(fault > Reason.FLAT for fault in found[-1])
        found_array = np.reshape(found, (len(level), len(chosen)))
        faults[:, self.indices[chosen]] = np.minimum(found_array, Reason.NOISY)
        return (faults,)

    def _signs(
        self, level: Int64Array, variation: Int64Array, periods: Periods
    ) -> tuple[Array, Array, Array]:
        """The fault that each window shows, the level or variation at which it ends, and whether
        it rests on the other channels being louder, which a noisy channel can feign."""
        count, compared = len(self.indices), self.quiet_ratio != 0
        total, highest = (f(level, axis=1, keepdims=True) * compared for f in (np.sum, np.max))
        varied_before = np.append(0, variation.sum(axis=1))[:-1, None]
        alone = variation * (count - 1 + self.hum_ratio) >= self.hum_ratio * varied_before
        counted = (variation > self.min_hum) & periods.full & alone
        usual = (self.usual_hum[:, 0] < variation) & (variation < self.usual_hum[:, 1])
        limit = np.where(usual, self.usual_residual, HUM_RESIDUAL)
        humming = hum_evidence(periods, counted, limit, self.hum_evidence) == self.hum_evidence
        still = variation < self.min_variation
        newest, both = (
            ((x <= self.low) | (x >= self.high)).all(axis=2)
            for x in (periods.newest, periods.rings)
        )
        resting = (level < self.rest_level) | (np.abs(periods.newest[..., 0]) < self.rest_count)
        flat = (level < self.min_level) | still & ~resting & periods.full
        quiet = level * self.quiet_ratio * (count - 2) < total - highest - level
        loud = compared & (level * (count - 1) > self.loud_ratio * (total - level))
        cases: list[tuple[Array, Array | int, Array | int]] = [
            (np.where(still, newest, both) & periods.full, Reason.RAILED, _LARGEST),
            (flat, Reason.FLAT, self.min_level + (self.min_level >> 1)),
            (humming, _HUMMING, 3 * variation >> 3),
            (level < self.floor_level, quiet * Reason.FLAT, 2 * level),
            (loud | (level > self.max_level) & periods.full, Reason.NOISY, level >> 1),
        ]
        conditions, faults, bounds = zip(*cases, strict=True)
        signs = np.select(conditions, faults)
        return signs, np.select(conditions, bounds), (signs == Reason.FLAT) & ~flat

    def _count_down(self, latch: list[int], measure: int, *, disturbed: bool) -> None:
        """`latch` holds the fault, the decisions left, and the bound at which it ends."""
        fault, timer, bound = latch
        clear = (measure > bound or disturbed) if fault == Reason.FLAT else measure <= bound
        timer -= self.release if clear else 1
        latch[:2] = fault if timer > 0 else 0, timer

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds of every product. The timer and the evidence are clamped."""
        (sums, line), count = inputs, len(self.indices)
        sums.expect("int64")
        line.expect("int16", RING * count + 1)
        require_within([line.low[-1], line.high[-1]], 0, 2, "the newest half")
        require_within([self.channels, count], 1, 256, "the number of channels")
        require_indices(self.indices, "uint8", self.channels, "the channels")
        require_within(np.diff(self.indices.astype(int)), 1, 255, "the steps between channels")
        require_table(self.sums, "uint16", (count,), "the sums")
        require_indices(self.sums, "uint16", sums.size, "the sums")
        require_within([sums.low[self.sums], sums.high[self.sums]], 0, _LARGEST, "a sum")
        require_table(self.usual_hum, "int32", (count, 2), "the usual hum")
        require_within(self.usual_residual, 0, HUM_RESIDUAL, "the usual residual")
        require_within(self.shift, 0, 30, "the shift")
        require_within([self.low, self.high], -32769, 32768, "the rails")
        require(self.low < self.high, "the rails are in the wrong order")
        limits = [self.min_level, self.max_level, self.rest_level, self.floor_level]
        require_within(
            [*limits, self.rest_count, self.min_variation, self.min_hum], 0, 2**30, "a limit"
        )
        ratios = [self.quiet_ratio, self.loud_ratio, self.hum_ratio]
        require_within(ratios, 0, 2**16, "a ratio")
        require_within([self.hum_evidence, self.hold, self.release], 1, 2**30, "a duration")
        level = int(sums.high[self.sums].max()) >> self.shift
        require_fit(0, level * count * max(self.quiet_ratio, self.loud_ratio, 2), 32, "a level")
        variation = PERIOD_SAMPLES * int(line.high.max() - line.low.min())
        require_fit(0, variation * max((count + 1) * (self.hum_ratio + 1), 16), 32, "a variation")
        return (Range.of("int16", self.channels, 0, Reason.NOISY),)

    def constants(self) -> Constants:
        count = len(self.indices)
        tables = {
            "indices": None if count == self.channels else self.indices,
            "sums": None if np.array_equal(self.sums, np.arange(count)) else self.sums,
        }
        return {**super().constants(), "count": count, **tables}

    def state(self) -> Buffer:
        return Buffer("int32", 4 * len(self.indices) + 2)
