"""The terms whose window sums make the time-domain features."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array


@dataclass(frozen=True)
class Term:
    reach: int
    """How many samples it looks back. Its values start at that sample."""
    degree: int
    """The power of the signal's unit that its values have."""
    values: Callable[[Int64Array, Int64Array, int], Array]
    """From a row, another row and a threshold."""
    bounds: Callable[[int], tuple[int, int]]
    """Of one value, from the signal's largest magnitude."""
    threshold_degree: int = 1


def _crossing(x: Int64Array, _: Int64Array, threshold: int) -> Array:
    return (x[1:] * x[:-1] < 0) & (np.abs(np.diff(x)) >= threshold)


def _turn(x: Int64Array, _: Int64Array, threshold: int) -> Array:
    return (x[1:-1] - x[:-2]) * (x[1:-1] - x[2:]) >= threshold


TERMS = {
    "abs": Term(0, 1, lambda x, y, t: np.abs(x), lambda peak: (0, peak)),
    "step": Term(1, 1, lambda x, y, t: np.abs(np.diff(x)), lambda peak: (0, 2 * peak)),
    "product": Term(0, 2, lambda x, y, t: x * y, lambda peak: (-(peak**2), peak**2)),
    "crossing": Term(1, 0, _crossing, lambda peak: (0, 1)),
    "turn": Term(2, 0, _turn, lambda peak: (0, 1), threshold_degree=2),
}
"""Each is `emg_term_NAME` in C."""
