"""Whether a grouping of the files shows in their signal: an analysis of variance of log amplitude.

People and sessions differ in amplitude as gestures do. So the signal can cast doubt on a reading,
but it never chooses one.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from emgedge.arrays import Array

_MOST_ROWS = 4096
_LEAST_EXPLAINED = 0.6
_LEAST_SPREAD = 0.1
"""Groups whose log amplitudes have a smaller standard deviation do not differ in practice."""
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
        total, within = self._mean_squares(groups)
        return 1 - within / total if total else 0.0

    def p_value(self, groups: Sequence[str]) -> float:
        """Of the F test that the groups differ; 1 unless they differ by much."""
        total, within = self._mean_squares(groups)
        if total < _LEAST_SPREAD**2 or within > (1 - _LEAST_EXPLAINED) * total:
            return 1.0
        from scipy.special import fdtrc

        between, residual = len(set(groups)) - 1, len(groups) - len(set(groups))
        ratio = (total * (between + residual) - within * residual) / between / max(within, 1e-12)
        channels = min(self._logs.shape[1], _INDEPENDENT_CHANNELS)
        return float(fdtrc(between * channels, residual * channels, ratio))

    def _mean_squares(self, groups: Sequence[str]) -> tuple[float, float]:
        """About the overall mean and about each group's; zeros if they cannot be compared."""
        _, index, sizes = np.unique(groups, return_inverse=True, return_counts=True)
        if not 1 < len(sizes) < len(groups) or not self._logs.size:
            return 0.0, 0.0
        sums = np.zeros((len(sizes), self._logs.shape[1]))
        np.add.at(sums, index, self._logs)
        residuals = self._logs - (sums / sizes[:, None])[index]
        within = (residuals**2).sum(axis=0).mean() / (len(groups) - len(sizes))
        return float(self._logs.var(axis=0, ddof=1).mean()), float(within)
