"""Whether a column looks like EMG beside its neighbours.

The channels of one device share a number format, a baseline, a scale and a bandwidth. A column
that does not is left out if it cannot be EMG, and is in doubt if it can.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from emgedge.arrays import Array
from emgedge.data.loading.column_values import Kind, Profile, pooled, profile
from emgedge.data.readers.roles import bend_sensors, names_muscle, names_other_trace, says_emg

NOT_NAMED = "not named EMG"
BOUNDS = "constant bounds for a plotter"
MARKER = "labels or a marker"

_ROWS_JUDGED = 1024
_SMOOTH = 0.02
"""The roughness of a slow column is below this, and below a hundredth of its neighbours'."""
_GRAVITY = (1.0, 9.81, 1000.0)
_GRAVITY_COUNTS = (256.0, 1000.0, 2048.0, 4096.0, 8192.0, 16384.0)
"""What accelerometers give for 1 g: in g, m/s² and milli-g, or in counts at their usual ranges."""
_ANALOG_GRAVITY = ((338, 68.0), (512, 102.0), (2048, 410.0))
"""The zero and 1 g of an analog one at 3.3 V, for a 10-bit ADC at 5 or 3.3 V and a 12-bit one."""


class Verdict(Enum):
    NOT_EMG = "left out"
    AMBIGUOUS = "the user must choose"
    ODD = "taken, with a warning"


@dataclass(frozen=True)
class Finding:
    """Columns that differ from their neighbours, and what they look like."""

    columns: list[int]
    looks_like: str
    verdict: Verdict
    perhaps_with: Sequence[int] = ()
    """Columns that may belong to the same sensor."""
    may_be_the_emg: bool = False
    """Whether these columns could be the EMG, and their neighbours something else."""
    flat: bool = False


def compare(
    recordings: Sequence[Array], names: Sequence[str | None], *, counted: bool = False
) -> list[Finding]:
    """Judge the columns of recordings that have the same ones, each as (samples, columns).

    `counted` says that a counter or a clock stood beside them, as in a device's fixed layout.
    """
    columns = {i: pooled([profile(r[:, i]) for r in recordings]) for i in range(len(names))}
    if any(map(says_emg, names)):
        return list(_beside_named_emg(recordings, columns, names))
    signals = {i: p for i, p in columns.items() if p.kind is Kind.SIGNAL}
    if not signals:
        return []
    findings = [*_constants(columns, signals, counted), *_markers(columns, signals)]
    for found in (
        _bend(names, signals),
        _accelerometer(recordings, signals),
        _slow(signals),
        _other_format(recordings[0], signals),
    ):
        for finding in found:  # each step sees only the signals that those before it left
            findings.append(finding)
            for index in finding.columns:
                del signals[index]
    if _is_series(names):  # the header says that all are channels
        return [replace(f, verdict=Verdict.ODD) for f in findings]
    return findings


def _is_series(names: Sequence[str | None]) -> bool:
    """Whether the names differ only in a number, as `ch1` and `ch2` do."""
    stems = {re.sub(r"\d", "", name or "") for name in names}
    return len(names) > 1 and len(stems) == 1 and stems != {""}


def _beside_named_emg(
    recordings: Sequence[Array], columns: dict[int, Profile], names: Sequence[str | None]
) -> Iterator[Finding]:
    """Where some columns are named EMG, another is EMG if its name and its values both fit."""
    named = [i for i in columns if says_emg(names[i])]
    live = [i for i in named if columns[i].kind is Kind.SIGNAL]
    others = [i for i in columns if i not in named]
    alike = [
        i
        for i in others
        if not names_other_trace(names[i])
        and not (i in bend_sensors(names) and columns[i].roughness < 10 * _SMOOTH)
        and any(_resemble(columns[i], columns[j]) for j in live)
        and not _is_derived(recordings[0], i, live)
    ]
    # The names of muscles also cover one whose electrode is dead or quiet.
    muscles = [i for i in others if names_muscle(names[i]) and not names_other_trace(names[i])]
    taken = muscles if not live or set(muscles) & set(alike) else []
    taken = [i for i in taken if not any(_is_slower(columns[i], columns[j]) for j in live)]
    systematic = _is_series([names[i] for i in named])
    doubtful = [] if systematic else [i for i in alike if i not in taken]
    if left := [i for i in others if i not in taken + doubtful]:
        yield Finding(left, NOT_NAMED, Verdict.NOT_EMG)
    if doubtful:
        yield Finding(doubtful, "like the EMG, but not named so", Verdict.AMBIGUOUS)


def _resemble(one: Profile, other: Profile) -> bool:
    return (
        one.kind is other.kind
        and one.whole == other.whole
        and _within(one.spread, other.spread, 30)
        and _within(one.roughness, other.roughness, 10)
        and abs(one.mean - other.mean) <= 3 * max(one.spread, other.spread) + abs(other.mean) / 4
    )


def _match(one: Profile, other: Profile) -> bool:
    return (
        _resemble(one, other)
        and _within(one.difference, other.difference, 2)
        and abs(one.mean - other.mean) < min(one.spread, other.spread)
    )


def _is_derived(samples: Array, index: int, sources: list[int]) -> bool:
    """Whether a column is nearly a scaled copy of another."""
    with np.errstate(all="ignore"):
        changes = np.diff(samples[:_ROWS_JUDGED, [index, *sources]].astype(np.float64), axis=0)
        return bool(np.any(np.abs(np.atleast_2d(np.corrcoef(changes.T))[0, 1:]) > 0.98))


def _constants(
    columns: dict[int, Profile], signals: dict[int, Profile], counted: bool
) -> Iterator[Finding]:
    """Bounds that fix a plotter's scale, and unused columns. Any other may be a dead electrode."""
    levels = {i: p.low for i, p in columns.items() if p.kind is Kind.CONSTANT}
    low, high = min(levels.values(), default=0), max(levels.values(), default=0)
    zeros = [i for i in levels if levels[i] == 0]
    inside = [low < p.mean - p.spread / 2 and p.mean + p.spread < high for p in signals.values()]
    if all(inside) or (any(inside) and low == -high):
        bounds = [i for i in levels if levels[i] in (low, high)]
        yield Finding(bounds, BOUNDS, Verdict.NOT_EMG, flat=True)
    elif len(zeros) > (1 if counted else len(signals)):
        yield Finding(zeros, "always 0", Verdict.NOT_EMG, flat=True)


def _markers(columns: dict[int, Profile], signals: dict[int, Profile]) -> Iterator[Finding]:
    """Beside raw EMG, what seldom changes is a marker. Beside envelopes it may be a quiet one."""
    markers = [
        i
        for i, p in columns.items()
        # A dead electrode flickers by a count or two at its baseline.
        if p.kind is Kind.MARKER and p.whole and p.high - p.low > p.low / 50
    ]
    raw = [
        p.roughness > _SMOOTH and 3 * (p.mean - p.low) > p.high - p.mean for p in signals.values()
    ]
    if markers:
        verdict = Verdict.NOT_EMG if 2 * sum(raw) >= len(raw) else Verdict.AMBIGUOUS
        yield Finding(markers, MARKER, verdict, flat=True)


def _bend(names: Sequence[str | None], signals: dict[int, Profile]) -> Iterator[Finding]:
    """A flex sensor is as smooth and as positive as an envelope, so only its name tells."""
    found = [i for i in bend_sensors(names) if i in signals and signals[i].roughness < 10 * _SMOOTH]
    if 0 < len(found) < len(signals):
        yield Finding(found, "a flex sensor, or a flexor", Verdict.AMBIGUOUS)


def _accelerometer(recordings: Sequence[Array], signals: dict[int, Profile]) -> Iterator[Finding]:
    """Three adjacent columns whose vector has the length of gravity in every recording."""
    excerpts = [r[:: len(r) // _ROWS_JUDGED + 1] for r in recordings]
    for first in list(signals) if len(signals) > 3 else []:
        axes = [first, first + 1, first + 2]
        if not all(i in signals for i in axes):
            continue
        means = [signals[i].mean for i in axes]
        if math.hypot(*means) < min(signals[i].spread for i in axes):  # raw EMG has no offset
            continue
        others = [p for i, p in signals.items() if i not in axes]
        whole = all(signals[i].whole for i in axes)
        digital: Sequence[float] = _GRAVITY_COUNTS if whole else _GRAVITY
        scales = [(0, digital, 1.15)]
        scales += [(zero, (unit,), 1.3) for zero, unit in _ANALOG_GRAVITY if whole]
        if (
            any(
                _has_length(excerpts, axes, zero, units, factor, max(means) - min(means))
                for zero, units, factor in scales
                if not zero or _within(math.dist(means, [zero] * 3), units[0], 2)
            )
            and not any(all(_resemble(signals[i], p) for i in axes) for p in others)
            # One electrode's offset has that length too, but those beside it match all the rest.
            and not any(all(_match(signals[i], p) for p in others) for i in axes)
        ):
            beside = (range(first + 3, first + 6), range(first - 3, first))
            gyroscope = next((list(b) for b in beside if set(b) < set(signals) - set(axes)), [])
            yield Finding(axes, "an accelerometer's axes", Verdict.AMBIGUOUS, gyroscope)
            return


def _has_length(
    excerpts: list[Array],
    axes: list[int],
    zero: int,
    units: Sequence[float],
    factor: float,
    apart: float,
) -> bool:
    """Whether the vector keeps a length near one of `units`, with its components `apart`."""
    with np.errstate(all="ignore"):
        lengths = [np.linalg.norm(e[:, axes].astype(np.float64) - zero, axis=1) for e in excerpts]
    usual = float(np.median(lengths[0]))
    return (
        apart > usual / 4
        and any(_within(usual, unit, factor) for unit in units)
        and all(np.median(np.abs(length - usual)) < 0.12 * usual for length in lengths)
    )


def _slow(signals: dict[int, Profile]) -> Iterator[Finding]:
    """Columns that move smoothly beside raw EMG."""
    top = max(p.roughness for p in signals.values())
    rough = sorted(
        (p for p in signals.values() if p.roughness >= top / 20), key=lambda p: p.roughness
    )
    if not rough:
        return
    raw = rough[len(rough) // 2]
    slow = {
        i: p
        for i, p in signals.items()
        if _is_slower(p, raw) or (len(signals) == 2 and _is_envelope_output(p, raw))
    }
    outnumber = 2 * len(slow) > len(signals)
    drifting, one_sided, smooth = [], [], []
    for index, p in slow.items():
        same_format = p.whole == raw.whole
        if same_format and p.noisy and _within(p.difference, raw.difference, 3):
            drifting.append(index)
        elif p.low < -0.05 * p.high:
            smooth.append(index)
        elif not (same_format and _is_idle_envelope(raw, p, outnumbered=outnumber)):
            one_sided.append(index)
    if drifting and not outnumber:
        yield Finding(drifting, "far slower than the rest", Verdict.ODD)
    if smooth:
        verdict = Verdict.AMBIGUOUS if outnumber else Verdict.NOT_EMG
        yield Finding(smooth, "too smooth for EMG, and signed unlike an envelope", verdict)
    if one_sided:
        yield Finding(
            one_sided, "an angle, a force or an envelope", Verdict.AMBIGUOUS, may_be_the_emg=True
        )


def _is_envelope_output(one: Profile, raw: Profile) -> bool:
    """A sensor's envelope output stays near zero, while its raw output swings about mid-scale."""
    return (
        0 <= one.mean < raw.mean / 4
        and one.spread < raw.spread
        and one.roughness < raw.roughness / 5
    )


def _is_idle_envelope(rough: Profile, slow: Profile, *, outnumbered: bool) -> bool:
    """Whether the rough column may be just noise on the floor that the slow one rises from."""
    same_floor = abs(rough.low - slow.low) < slow.spread / 2 and rough.spread < slow.spread
    return rough.low >= 0 and (same_floor or (outnumbered and rough.spread < slow.spread / 3))


def _other_format(samples: Array, signals: dict[int, Profile]) -> Iterator[Finding]:
    """One converter does not give counts on some channels and fractions on others."""
    fractions = [i for i, p in signals.items() if not p.whole]
    whole = [i for i in signals if i not in fractions]
    if not (whole and fractions):
        return
    if all(_is_derived(samples, i, whole) for i in fractions):
        yield Finding(fractions, "a scaled copy of the counts", Verdict.NOT_EMG)
    else:
        yield Finding(
            fractions, "fractions beside whole numbers", Verdict.AMBIGUOUS, may_be_the_emg=True
        )


def _is_slower(one: Profile, other: Profile) -> bool:
    return one.kind is Kind.SIGNAL and one.roughness < min(_SMOOTH, other.roughness / 100)


def _within(one: float, other: float, factor: float) -> bool:
    return math.isfinite(one) and one <= factor * other and other <= factor * one
