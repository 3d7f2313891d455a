"""Whether a grouping of the files shows in their signal: an analysis of variance of log amplitude.

People and sessions differ in amplitude as gestures do. So the signal can confirm the usual
reading or cast doubt on it, but it never chooses another.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from emgedge.arrays import Array

_MOST_ROWS = 4096
_LEAST_SPREAD = 0.25
"""The standard deviation of log amplitude between groups that counts as a difference. Repetitions
of one gesture usually stay below it, and different gestures lie well above."""
_INDEPENDENT_CHANNELS = 2
"""Neighbouring channels rise and fall together, so only so many count as separate evidence."""


class Levels:
    """The amplitude of each channel in each file."""

    def __init__(self, samples: Sequence[Array]) -> None:
        self._samples = samples

    @cached_property
    def _logs(self) -> Array:
        if len({one.shape[1] for one in self._samples}) > 1:
            return np.zeros((len(self._samples), 1))
        with np.errstate(all="ignore"):
            logs: Array = np.log([x[:: 1 + len(x) // _MOST_ROWS].std(0) for x in self._samples])
        return logs[:, np.isfinite(logs).all(axis=0)]

    def explained(self, groups: Sequence[str]) -> float:
        """The fraction of the variance between files that the groups explain, net of chance."""
        total = self._logs.var(axis=0, ddof=1).sum()
        residual = len(groups) - len(set(groups))
        within = (_centred(self._logs, groups) ** 2).sum() / max(residual, 1)
        return float(1 - within / total) if total and residual else 0.0

    def p_value(self, groups: Sequence[str], classes: Sequence[str] | None = None) -> float:
        """Of the F test that the groups differ within the classes; 1 unless they do by much."""
        classes = classes or [""] * len(groups)
        between = len(set(groups)) - 1
        residual = len(groups) - len(set(classes)) - between
        if min(between, residual, self._logs.size) < 1:
            return 1.0
        logs = _centred(self._logs, classes)
        before = (logs**2).sum(axis=0).mean()
        after = (_centred(logs, groups) ** 2).sum(axis=0).mean()
        total, within = before / (between + residual), after / residual
        if total - within < _LEAST_SPREAD**2:
            return 1.0
        from scipy.special import fdtrc

        ratio = (before - after) / between / max(within, 1e-12)
        channels = min(logs.shape[1], _INDEPENDENT_CHANNELS)
        return float(fdtrc(between * channels, residual * channels, ratio))


def _centred(values: Array, groups: Sequence[str]) -> Array:
    """Each row less the mean of its group."""
    _, index, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    sums = np.zeros((len(sizes), values.shape[1]))
    np.add.at(sums, index, values)
    centred: Array = values - (sums / sizes[:, None])[index]
    return centred
