"""Run-length helpers for per-sample labels and repetitions. A run is a span of equal values."""

from itertools import pairwise

import numpy as np

from emgedge.arrays import Array


def run_starts(values: Array) -> Array:
    """The index at which each run of equal values begins."""
    return np.concatenate([[0], np.flatnonzero(values[1:] != values[:-1]) + 1])[: len(values)]


def runs(values: Array) -> list[tuple[int, int]]:
    """The start and stop of each run of equal values."""
    return list(pairwise([*run_starts(values).tolist(), len(values)]))
