"""The signal check, with limits from the training recordings.

fixed/robust/signal_check.py describes its measures. Most limits are the same for all channels,
since after a turn of the armband a channel sees what another saw in training.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray, Int64Array
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range
from emgedge.fixed.robust.delay_line import PERIOD_SAMPLES, RING, DelayLineStage, sample_frames
from emgedge.fixed.robust.signal_check import HUM_RESIDUAL, Periods, SignalCheckStage, hum_evidence
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.robust.base import Part, Position, Stream

HOLD_SECONDS = 60.0
"""How long a fault is latched without a new sign of it, if the channel keeps its level."""
HUM_EVIDENCE = 16
"""Per period. Pure hum gives 8 in each, and hum with a quarter of its amplitude in noise 4."""
MIN_QUIET_RATIO, MIN_LOUD_RATIO, MAX_RATIO = 12, 24, 1024
NOTCHED_HUM_RATIO = 3
"""A notch is there for hum on all channels, so hum counts only far above that of the others."""
ADC_NOISE = 4.0
"""In counts, the most that a stuck channel is taken to move. Weaker hum is no fault."""
_USUAL = 0.005
"""A state that fills this fraction of the training windows is no fault."""


@dataclass(frozen=True, eq=False)
class SignalCheck(Part, kind="robust.signal-check"):
    """Levels are mean absolute values and variations are means, both in counts.

    `SignalCheckStage` explains the limits.
    """

    name = "signal_check"
    position = Position.SIGNAL

    channels: tuple[int, ...]
    """The channels that the model uses and that worked in training."""
    period: int
    rails: tuple[int, int]
    min_level: float
    max_level: float
    min_variation: float
    rest_level: float
    floor_level: float
    quiet_ratio: int
    loud_ratio: int
    min_hum: float
    usual_hum: FloatArray
    usual_residual: int
    hum_ratio: int

    def apply(self, stream: Stream) -> Stream:
        """Thresholds gain nothing from floats, so this runs the stages on the float levels."""
        front, count = stream.front, len(self.channels)
        assert stream.samples is not None
        line, check = self.stages(front, range(count))
        most = _largest_sum(front)
        proven = line.prove(Range.of("int16", 1, 0, 0), _in_frames(front))
        check.prove([Range.of("int64", count, 0, most), *proven])
        levels = front.amplitudes(stream.signal)[:, self.channels]
        sums = np.rint(np.minimum(levels * _sum_unit(front), most)).astype(np.int64)
        (faults,) = check.run([sums, _run(line, front, stream.samples)])
        return replace(stream, faults=faults, missing=faults != 0)

    def stages(
        self, front: FrontEnd, sums: Sequence[int]
    ) -> tuple[DelayLineStage, SignalCheckStage]:
        """`sums` says where each channel's window sum of |x| lies."""
        line = _delay_line(front, self.channels, self.period)
        factor = len(self.channels) * max(self.quiet_ratio, self.loud_ratio, 2)
        shift = max(0, (_largest_sum(front) * factor).bit_length() - 31)

        def level(counts: float) -> int:
            return math.ceil(min(counts * _sum_unit(front) / 2**shift, 2**30))

        keeps_dc = _keeps_dc(front)
        hold = max(math.ceil(HOLD_SECONDS * front.rate / front.hop), 1)
        return line, SignalCheckStage(
            inputs=("sums", *line.outputs),
            outputs=("signal_check",),
            channels=line.channels,
            indices=line.indices,
            sums=np.array(sums, np.uint16),
            shift=shift,
            low=self.rails[0],
            high=self.rails[1],
            min_level=level(self.min_level),
            max_level=level(self.max_level),
            min_variation=math.ceil(self.min_variation * PERIOD_SAMPLES),
            rest_level=0 if keeps_dc else level(self.rest_level),
            rest_count=math.ceil(self.rest_level) if keeps_dc else 0,
            floor_level=level(self.floor_level),
            quiet_ratio=self.quiet_ratio,
            loud_ratio=self.loud_ratio,
            min_hum=math.ceil(self.min_hum * PERIOD_SAMPLES),
            usual_hum=np.ceil(self.usual_hum * PERIOD_SAMPLES).astype(np.int32),
            usual_residual=self.usual_residual,
            hum_ratio=self.hum_ratio,
            hum_evidence=_hum_evidence(front, self.period),
            hold=hold,
            release=-(-hold // (1 + -(-front.window // front.hop))),
        )


def fit(front: FrontEnd, recordings: Sequence[Array], *, turns: bool = False) -> SignalCheck | None:
    """For (samples, channels) as recorded. None if no channel in use has a signal.

    If the armband `turns`, hum that one channel saw in training is usual on all.
    """
    used, period = np.array(front.used_channels), comb_period(front.rate)
    level, periods = _measure(front, used, period, recordings)
    if not len(level) or not (working := _working(periods.variation)).any():
        return None
    level = level[:, working]
    periods = Periods(periods.full, periods.rings[:, working], periods.newest[:, working])
    variation = periods.variation / PERIOD_SAMPLES

    # An envelope is flat at rest. In other signals, a flat window is a dropout.
    flat = np.ptp(periods.rings, axis=2) == 0
    rests_flat = np.median(flat.mean(axis=0)) > _USUAL or _keeps_dc(front)
    kept = np.ones_like(flat) if rests_flat else ~flat
    floor, rest = _quantiles(level, kept, 0.01).min(), np.median(_quantiles(level, kept, 0.05))
    rest_variations = _quantiles(variation, kept, 0.05)
    min_variation = max(rest_variations.min() / 8, 1 / PERIOD_SAMPLES)
    still = kept & (variation < min_variation)
    if still.mean() > _USUAL / 5:
        held = np.abs(periods.newest[..., 0]) if _keeps_dc(front) else level
        rest_level = max(3 * rest, 1.5 * np.quantile(held[still], 0.999), ADC_NOISE)
    else:  # where the level includes an offset, it says nothing about rest
        rest_level = 0 if rest > 4 * np.median(rest_variations) else 3 * rest

    # Recordings in volts may have been scaled to several counts per step of their ADC.
    step = np.median(np.diff(np.unique(periods.rings)).astype(np.float64))
    floor_level = min(3 * float(rest), max(ADC_NOISE, 2 * float(step)))
    quiet_ratio, loud_ratio = (
        (0, 0) if rests_flat else _ratios(level[kept.all(axis=1)], floor_level)
    )
    min_hum = max(2 * float(np.median(rest_variations)), ADC_NOISE)
    usual_hum, usual_residual = _usual_hum(periods, min_hum, _hum_evidence(front, period))
    if turns:
        usual_hum[:] = usual_hum[:, 0].min(), usual_hum[:, 1].max()
    notched = any(section.response == "notch" for section in front.filters.sections)
    return SignalCheck(
        channels=tuple(used[working].tolist()),
        period=period,
        rails=_rails(front, periods),
        min_level=float(max(floor / 4, min(floor / 2.5, ADC_NOISE))),
        max_level=float(6 * level.max()),
        min_variation=float(min_variation),
        rest_level=float(rest_level),
        floor_level=floor_level,
        quiet_ratio=quiet_ratio,
        loud_ratio=loud_ratio,
        min_hum=min_hum,
        usual_hum=usual_hum,
        usual_residual=usual_residual,
        hum_ratio=NOTCHED_HUM_RATIO if notched and working.sum() > 1 else 0,
    )


def comb_period(rate: float) -> int:
    """The shortest delay, in frames, after which both 50 and 60 Hz repeat closely enough.

    It is 100 ms if that is a whole number of frames.
    """
    periods = np.unique(np.maximum(np.rint(rate * np.arange(1, 11) / 10), PERIOD_SAMPLES))
    frames = sample_frames(np.arange(RING), periods.astype(np.int64)[:, None, None])
    first, second = np.split(np.exp(2j * np.pi * np.array([[50], [60]]) * frames / rate), 2, axis=2)
    variation = np.abs(first - np.roll(first, 2, axis=2)).sum(axis=2)
    ratios = ((np.abs(first - second).sum(axis=2) + 0.1) / (variation + 0.1)).max(axis=1)
    return int(periods[np.argmax(ratios < 0.15)])


def _sum_unit(front: FrontEnd) -> int:
    """The window sum of |x| at a level of one count."""
    return front.framing.length << front.framing.fraction


def _largest_sum(front: FrontEnd) -> int:
    return front.framing.length << 15


def _keeps_dc(front: FrontEnd) -> bool:
    responses = [section.response for section in front.filters.sections]
    return not front.filters.dc_shift and "high-pass" not in responses


def _in_frames(front: FrontEnd) -> Windows:
    return Windows(front.window, front.hop, front.window, history=0, whole=True)


def _hum_evidence(front: FrontEnd, period: int) -> int:
    """Decisions that share a period see the same samples, so more of them must agree."""
    return round(HUM_EVIDENCE * max(period / front.hop, 1))


def _delay_line(front: FrontEnd, channels: Sequence[int], period: int) -> DelayLineStage:
    return DelayLineStage(
        outputs=("delay_line",),
        channels=len(front.channels),
        indices=np.array(channels, np.uint8),
        period=period,
        low=front.adc.low,
        high=front.adc.high,
    )


def _run(line: DelayLineStage, front: FrontEnd, samples: Array) -> Int64Array:
    counts: Array = front.adc.counts(samples)
    return line.run(counts.T, _in_frames(front))[0]


def _measure(
    front: FrontEnd, channels: Array, period: int, recordings: Sequence[Array]
) -> tuple[FloatArray, Periods]:
    """The levels and the delay line at each window that has a full delay line."""
    stage = _delay_line(front, channels.tolist(), period)
    if all(len(samples) < front.window + 2 * period for samples in recordings):
        recordings = [np.concatenate(recordings)]
    level = np.vstack([front.amplitudes(front.signal(x))[:, channels] for x in recordings])
    line = np.vstack([_run(stage, front, samples) for samples in recordings])
    full = line[:, -1] != 0
    return level[full], Periods.of(line[full])


def _working(variation: Int64Array) -> BoolArray:
    """The channels that rise above the resting level of the others, or at least move."""
    rest, top = np.quantile(variation, [0.05, 0.99], axis=0)
    working: BoolArray = top > np.median(rest) / 2
    return working


def _quantiles(values: FloatArray, kept: BoolArray, fraction: float) -> FloatArray:
    """For each channel, of its kept windows."""
    pairs = zip(values.T, kept.T, strict=True)
    return np.array([np.quantile(own[chosen], fraction) for own, chosen in pairs])


def _rails(front: FrontEnd, periods: Periods) -> tuple[int, int]:
    """The ADC's limits. One at which training often stayed is moved out of reach."""
    low, high = front.adc.low, front.adc.high
    stays = [np.all(periods.newest == rail, axis=2).mean() > _USUAL / 5 for rail in (low, high)]
    return low - int(stays[0]), high + int(stays[1])


def _ratios(level: FloatArray, floor_level: float) -> tuple[int, int]:
    """How far a level may lie below and above the others. Of two, neither can be blamed."""
    count = level.shape[1]
    if count < 3 or not len(level):
        return 0, 0
    lowest, highest, total = level.min(axis=1), level.max(axis=1), level.sum(axis=1)
    quiet = (total - highest - lowest) / (count - 2) / (lowest + 1e-9) * (lowest < floor_level)
    loud = highest * (count - 1) / (total - highest + 1e-9) * (highest >= floor_level)
    quiet_ratio = max(1.5 * np.quantile(quiet, 0.999), MIN_QUIET_RATIO)
    loud_ratio = max(2 * np.quantile(loud, 0.999), MIN_LOUD_RATIO)
    if max(quiet_ratio, loud_ratio) > MAX_RATIO:
        return 0, 0
    return math.ceil(quiet_ratio), math.ceil(loud_ratio)


def _usual_hum(periods: Periods, min_hum: float, most: int) -> tuple[FloatArray, int]:
    """Each channel's band of variations with hum in training, and a residual that it stayed above.

    A band covers the neighbours' hum too. Weak hum that several channels show is usual on all.
    """
    variation = periods.variation / PERIOD_SAMPLES
    humming = hum_evidence(periods, variation > min_hum / 2, HUM_RESIDUAL, most) >= 0.75 * most
    humming &= humming.sum(axis=0) > max(_USUAL / 2 * len(humming), 2)
    if not (seen := humming.any(axis=0)).any():
        return np.zeros((len(variation.T), 2)), HUM_RESIDUAL
    low = np.where(humming, variation, np.inf).min(axis=0) / 2
    high = 2 * _quantiles(variation * humming, humming | ~seen, 0.9)
    widespread = min(high.max(), 5 * min_hum) if seen.sum() > 1 else 0
    low = np.min([np.roll(low, step) for step in (-1, 0, 1)], axis=0)
    high = np.max([np.roll(high, step) for step in (-1, 0, 1)], axis=0)
    low = np.where(seen | (widespread > 0) | (high == 0), 0, low)
    purest = (hum_evidence(periods, variation > min_hum / 2, n, most).max() for n in range(2, 6))
    residual = sum(evidence < most / 2 for evidence in purest)
    return np.stack([low, np.maximum(high, widespread)], axis=1), int(residual)
