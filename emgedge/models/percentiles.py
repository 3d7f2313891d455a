"""Johnson SU distributions from four percentiles, by the method of Slifker and Shapiro (1980)."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from emgedge.arrays import FloatArray

Z = 0.524
NORMAL_POINTS = Z * np.array([-3.0, -1.0, 1.0, 3.0])
LEVELS = ndtr(NORMAL_POINTS)

# These limits keep every fit within what an integer program can follow.
MIN_DELTA, MAX_DELTA = 0.3, 8.0
MAX_SKEW = 1.5  # of |gamma / delta|; beyond it lam vanishes and the shape hardly changes


class JohnsonSU(NamedTuple):
    """The distribution of x for which gamma + delta asinh((x - xi) / lam) is standard normal."""

    xi: FloatArray
    lam: FloatArray
    gamma: FloatArray
    delta: FloatArray


def fit_percentiles(points: FloatArray, min_gap: FloatArray | float) -> JohnsonSU:
    """The distributions whose quantiles at `LEVELS` are `points`, given along the first axis.

    Equal points are separated by `min_gap`. Where the tails are too light for any SU distribution
    (mn <= p^2), or a limit is reached, the fit is a near one that keeps the inner two points.
    """
    n, p, m = np.maximum(np.diff(points, axis=0), min_gap)
    tails = np.clip((m + n) / (2 * p), np.cosh(2 * Z / MAX_DELTA), np.cosh(2 * Z / MIN_DELTA))
    delta = 2 * Z / np.arccosh(tails)
    # Hayashi's eq. 32, as tanh(gamma / delta): in this form it needs no root of mn / p^2 - 1.
    asymmetry = (n - m) / (n + m) / np.tanh(2 * Z / delta)
    skew = np.arctanh(np.clip(asymmetry, -np.tanh(MAX_SKEW), np.tanh(MAX_SKEW)))
    lam = p / (2 * np.sinh(Z / delta) * np.cosh(skew))
    xi = (points[1] + points[2]) / 2 + lam * np.cosh(Z / delta) * np.sinh(skew)
    return JohnsonSU(xi, lam, delta * skew, delta)
