"""Whether the many columns of a table are simultaneous channels, trials, or packed samples.

Electrodes of a grid pick up much the same signal as their neighbours, and each keeps its own level
from one repetition to the next. Trials do neither. Packed samples repeat the levels of a few
channels along the row, and the signal runs on from the end of one row into the next.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.readers.table import has_time_along_rows

FEWEST_COLUMNS = 16

_VALUES_JUDGED = 1 << 14
_FEWEST_ROWS = 16
_FEWEST_TRIALS = 20
_USUAL_CHANNEL_COUNTS = (24, 32, 48, 64, 96, 128, 192, 256)
_CORRELATED = 0.15


@dataclass(frozen=True)
class Reading:
    """Another way to read a table, and the evidence for it."""

    evidence: str
    options: dict[str, str]
    """For each option to paste, what it gives."""


def other_reading(
    recordings: Sequence[Array], *, transposed: bool, labelled_rows: bool
) -> Reading | None:
    """The reading that fits these arrays better than (samples, channels) does, if there is one."""
    rows, width = recordings[0].shape
    excerpts = [_excerpt(r) for r in recordings if len(r) >= _FEWEST_ROWS]
    with np.errstate(all="ignore"):
        wide = has_time_along_rows(2 * rows, width) or _runs_along_rows(excerpts)
        # Mains hum can run on from one trial into the next, so very long rows need the levels.
        packed = _packed(excerpts, rows, by_levels_only=wide) if excerpts else None
        if wide:
            turned = _along_rows(rows, width, transposed)
            return Reading(turned.evidence, turned.options | (packed.options if packed else {}))
        if packed:
            return packed
        if excerpts and not labelled_rows and _are_trials(excerpts):
            axes = "trials,samples" if transposed else "samples,trials"
            return Reading(
                f"the {width} channels are uncorrelated and keep no pattern of levels, like trials",
                {f"--axes {axes}": f"{width} trials of one channel and {rows} samples"},
            )
    return None


def packed_reading(recordings: Sequence[Array]) -> Reading | None:
    """The reading as packed samples, if it fits and the rows are too short to be trials."""
    if recordings[0].shape[1] > max(_USUAL_CHANNEL_COUNTS) + 1:
        return None
    excerpts = [_excerpt(r) for r in recordings if len(r) >= _FEWEST_ROWS]
    with np.errstate(all="ignore"):
        return _packed(excerpts, len(recordings[0]), by_levels_only=False) if excerpts else None


def in_samples(values: Array, channels: int, *, by_channel: bool = False) -> Array:
    """Packed rows as (rows, samples per row, channels)."""
    if by_channel:
        return values.reshape(len(values), channels, -1).swapaxes(1, 2)
    return values.reshape(len(values), -1, channels)


def _excerpt(samples: Array) -> FloatArray:
    rows = max(_FEWEST_ROWS, _VALUES_JUDGED // samples.shape[1])
    start = max(0, (len(samples) - rows) // 2)
    return samples[start : start + rows].astype(np.float64)


def _packed(excerpts: list[FloatArray], rows: int, *, by_levels_only: bool) -> Reading | None:
    """Try each number of channels, with the samples interleaved or one channel after another."""
    width = excerpts[0].shape[1]
    levels = [_levels(e)[None] for e in excerpts]
    runs_on, best, least = None, None, math.inf
    for count in (n for n in range(1, width // 4 + 1) if width % n == 0):
        gives = f"{count} channel{'s' * (count > 1)} of {rows * width // count} samples"
        for axes in ("", " --axes channels,samples"):
            blocks = [in_samples(e, count, by_channel=bool(axes)) for e in excerpts]
            across = _mean_correlation([(b[:-1, -1], b[1:, 0]) for b in blocks])
            residual = _residual(
                [
                    (in_samples(level, count, by_channel=bool(axes))[0], len(e))
                    for level, e in zip(levels, excerpts, strict=True)
                ]
            )
            repeats = residual < least / 2  # a multiple of the count must fit clearly better
            if not repeats and abs(across) < 1.5 * _CORRELATED:
                continue
            inside = _mean_correlation([(b[:, :-1], b[:, 1:]) for b in blocks])
            options = {f"--unfold {count}{axes}": gives}
            # Neighbours in a grid often have like levels, so runs of them are weaker evidence.
            linked = not axes or abs(inside) > _CORRELATED / 2
            if repeats and linked and abs(inside - across) < _CORRELATED:
                evidence = f"the {width} columns repeat the levels of {count} channels"
                best, least = Reading(evidence, options), residual
            if not runs_on and abs(inside - across) < abs(inside) / 8:
                # In a slow or common signal, the next row is as close as the next column.
                down = _mean_correlation([(b[:-1], b[1:]) for b in blocks])
                if abs(inside) > max(2 * _CORRELATED, 2 * abs(down)):
                    evidence = "the signal runs on from the end of each row into the next"
                    runs_on = Reading(evidence, options)
    return best or (None if by_levels_only else runs_on)


def _residual(arranged: list[tuple[FloatArray, int]]) -> float:
    """The variance of a channel's levels along a row, or infinity if the levels do not repeat.

    They repeat if a one-way analysis of variance finds differences between channels, but only
    chance within them. Each recording gives its levels, as (samples per row, channels), and the
    number of rows that they come from.
    """
    if arranged[0][0].shape[1] == 1:
        return math.inf
    within, between, chance = [], [], []
    for levels, rows in arranged:
        within.append(levels.var(axis=0, ddof=1).mean())
        between.append(levels.mean(axis=0).var(ddof=1) * len(levels))
        chance.append(4 / rows)
    residual = float(np.mean(within))
    return residual if residual < min(np.mean(chance), np.mean(between) / 12) else math.inf


def _runs_along_rows(excerpts: list[FloatArray]) -> bool:
    """Whether there are more columns than devices have channels, and no row follows on."""
    if not excerpts or excerpts[0].shape[1] <= max(_USUAL_CHANNEL_COUNTS):
        return False
    return bool(abs(_mean_correlation([(e[:-1], e[1:]) for e in excerpts])) < _CORRELATED / 3)


def _along_rows(rows: int, width: int, transposed: bool) -> Reading:
    orders = {
        kind: [kind, "samples"][:: -1 if transposed else 1] for kind in ("channels", "trials")
    }
    return Reading(
        f"{width} columns in {rows} row{'s' * (rows > 1)} suggest that time runs along each row",
        {
            f"--axes {','.join(o)}": f"{rows} {kind if rows > 1 else kind[:-1]} of {width} samples"
            for kind, o in orders.items()
        },
    )


def _are_trials(excerpts: list[FloatArray]) -> bool:
    width = excerpts[0].shape[1]
    if width < _FEWEST_TRIALS:
        return False
    changes = [np.diff(e, axis=0) for e in excerpts]
    if _mean_correlation([(c[:, :-1], c[:, 1:]) for c in changes]) > _CORRELATED:
        return False
    levels = np.array([_levels(e) for e in excerpts])
    if len(levels) > 1:
        likeness = np.nan_to_num(np.corrcoef(levels) - 2 * np.eye(len(levels)))
        if np.mean(likeness.max(axis=1) > max(0.5, 2.8 / width**0.5)) >= 0.4:
            return False
    # At a usual count of channels, the recordings must also differ alike in every column.
    alike = min(0.3, float(np.ptp(levels.mean(axis=1))) / 2)
    return width not in _USUAL_CHANNEL_COUNTS or float(levels.std(axis=1).max()) < alike


def _levels(values: FloatArray) -> FloatArray:
    """The logarithm of each column's mean absolute deviation."""
    deviation = np.abs(values - values.mean(axis=0)).mean(axis=0)
    levels: FloatArray = np.log(np.maximum(deviation, 1e-6 * deviation.max()))
    return levels


def _mean_correlation(pairs: list[tuple[FloatArray, FloatArray]]) -> float:
    return float(np.mean([_correlation(one, other) for one, other in pairs]))


def _correlation(one: FloatArray, other: FloatArray) -> float:
    """The mean over columns of the correlation between those of two arrays."""
    one, other = one - one.mean(axis=0), other - other.mean(axis=0)
    scale = np.sqrt((one**2).sum(axis=0) * (other**2).sum(axis=0))
    return float(np.nan_to_num((one * other).sum(axis=0) / scale).mean())
