"""The terms whose window sums make the time-domain features.

Each takes a channel and a threshold. One that looks back gives fewer values than the channel has
samples.
"""

from collections.abc import Callable, Mapping

import numpy as np

from emgedge.arrays import Array, FloatArray


def _crossing(x: FloatArray, threshold: float) -> Array:
    return (x[1:] * x[:-1] < 0) & (np.abs(np.diff(x)) >= threshold)


def _turn(x: FloatArray, threshold: float) -> Array:
    slope = np.diff(x)
    return -slope[1:] * slope[:-1] >= threshold**2


def _logged(x: FloatArray) -> FloatArray:
    """TDPSD's second view of the signal."""
    return np.log(x * x + 2.0**-52)


TERMS: Mapping[str, Callable[[FloatArray, float], Array]] = {
    "value": lambda x, t: x,
    "abs": lambda x, t: np.abs(x),
    "square": lambda x, t: x * x,
    "cube": lambda x, t: x * x * x,
    "abs_cube": lambda x, t: x * x * np.abs(x),
    "fourth": lambda x, t: (x * x) ** 2,
    "abs_fifth": lambda x, t: (x * x) ** 2 * np.abs(x),
    "root_above": lambda x, t: np.sqrt(np.maximum(x, 0)),
    "root_below": lambda x, t: np.sqrt(np.maximum(-x, 0)),
    "log": lambda x, t: np.log1p(np.abs(x)),
    "step": lambda x, t: np.abs(np.diff(x)),
    "step_square": lambda x, t: np.diff(x) ** 2,
    "bend": lambda x, t: np.abs(np.diff(x, 2)),
    "bend_square": lambda x, t: np.diff(x, 2) ** 2,
    "logged_square": lambda x, t: _logged(x) ** 2,
    "logged_step": lambda x, t: np.abs(np.diff(_logged(x))),
    "logged_step_square": lambda x, t: np.diff(_logged(x)) ** 2,
    "logged_bend": lambda x, t: np.abs(np.diff(_logged(x), 2)),
    "logged_bend_square": lambda x, t: np.diff(_logged(x), 2) ** 2,
    "pulse": lambda x, t: np.abs(x) >= t,
    "jump": lambda x, t: np.abs(np.diff(x)) >= t,
    "crossing": _crossing,
    "turn": _turn,
}
