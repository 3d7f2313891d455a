"""The per-sample terms whose window sums make the time-domain features.

Each takes one channel and a threshold. `diff` is the first difference and `diff2` the second; a
term that uses them gives fewer values than the channel has samples. definitions.py names the
sources.
"""

from collections.abc import Callable, Mapping

import numpy as np

from emgedge.arrays import Array, FloatArray


def _zero_crossing(x: FloatArray, threshold: float) -> Array:
    return (x[1:] * x[:-1] < 0) & (np.abs(np.diff(x)) >= threshold)


def _slope_sign_change(x: FloatArray, threshold: float) -> Array:
    slope = np.diff(x)
    return -slope[1:] * slope[:-1] >= threshold**2


def _log_power(x: FloatArray) -> FloatArray:
    """ln x^2, the nonlinear version of the signal that TD-PSD compares with the signal itself."""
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
    "abs_diff": lambda x, t: np.abs(np.diff(x)),
    "diff_square": lambda x, t: np.diff(x) ** 2,
    "abs_diff2": lambda x, t: np.abs(np.diff(x, 2)),
    "diff2_square": lambda x, t: np.diff(x, 2) ** 2,
    "log_power_square": lambda x, t: _log_power(x) ** 2,
    "log_power_abs_diff": lambda x, t: np.abs(np.diff(_log_power(x))),
    "log_power_diff_square": lambda x, t: np.diff(_log_power(x)) ** 2,
    "log_power_abs_diff2": lambda x, t: np.abs(np.diff(_log_power(x), 2)),
    "log_power_diff2_square": lambda x, t: np.diff(_log_power(x), 2) ** 2,
    "myop": lambda x, t: np.abs(x) >= t,
    "wamp": lambda x, t: np.abs(np.diff(x)) >= t,
    "zc": _zero_crossing,
    "ssc": _slope_sign_change,
}
