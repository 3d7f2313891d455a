"""The per-sample terms whose window sums make the time-domain features (MAV, WL, ZC, SSC, ...).

MAV, WL, ZC and SSC follow Hudgins, Parker and Scott (1993); WAMP and MYOP are as listed by
Ramírez-Martínez et al. (2019). `diff` is the first difference and `diff2` the second. The
`log_power` terms take ln x^2 in place of x, for TD-PSD (Al-Timemy et al., 2016).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.log2 import exp2, log2_q16
from emgedge.fixed.arithmetic.primitives import round_shift

LOW_BITS = 30
"""The low bits of x^4 are summed apart from the high ones, so no window overflows 64 bits."""


@dataclass(frozen=True)
class Term:
    look_back: int
    """How many samples it looks back. Its values start at that sample."""
    degree: float
    """The power of the signal's unit that its values have."""
    values: Callable[[Int64Array, int], Array]
    """Computes the term from one row of the signal and a threshold."""
    bounds: Callable[[int], tuple[int, int]]
    """Gives the lowest and highest value of the term from the signal's largest magnitude."""
    threshold_degree: int = 1
    scale: float = 1.0
    """What one of its LSB stands for, besides the signal's unit."""
    takes_unit: bool = False
    """Whether it takes the value of one ADC count, a power of two, in place of a threshold."""


def _zero_crossing(x: Int64Array, threshold: int) -> Array:
    return (x[1:] * x[:-1] < 0) & (np.abs(np.diff(x)) >= threshold)


def _slope_sign_change(x: Int64Array, threshold: int) -> Array:
    return (x[1:-1] - x[:-2]) * (x[1:-1] - x[2:]) >= threshold


def _root_q12(x: Int64Array) -> Array:
    return np.where(x > 0, exp2(round_shift(log2_q16(np.maximum(x, 1)), 1) + (12 << 16)), 0)


def _log_counts_q16(x: Int64Array, unit: int) -> Int64Array:
    return log2_q16(x) - ((unit.bit_length() - 1) << 16)


def _log_power(x: Int64Array, unit: int) -> Int64Array:
    return np.where(x != 0, _log_counts_q16(np.maximum(np.abs(x), 1), unit), -26 << 16)


def _difference(look_back: int, power: int) -> Term:
    """The magnitude of the signal's first or second difference, to a power."""
    return Term(
        look_back,
        power,
        lambda x, t: np.abs(np.diff(x, look_back)) ** power,
        lambda peak: (0, (peak << look_back) ** power),
    )


def _log_power_difference(look_back: int, power: int) -> Term:
    """As `_difference`, but of ln x^2. It uses log2 |x| in Q16, whose magnitude is at most 26."""
    return Term(
        look_back,
        0,
        lambda x, unit: np.abs(np.diff(_log_power(x, unit), look_back)) ** power,
        lambda peak: (0, (26 << 16 << look_back) ** power),
        scale=(math.log(4) / 65536) ** power,
        takes_unit=True,
    )


def _high(extra: int) -> Term:
    """The high part of x^4, times |x| to the power `extra`."""
    return Term(
        0,
        4 + extra,
        lambda x, t: ((x * x) ** 2 >> LOW_BITS) * np.abs(x) ** extra,
        lambda peak: (0, (peak**4 >> LOW_BITS) * peak**extra),
        scale=2.0**LOW_BITS,
    )


def _low(extra: int) -> Term:
    """What `_high` leaves out."""
    return Term(
        0,
        4 + extra,
        lambda x, t: ((x * x) ** 2 & (1 << LOW_BITS) - 1) * np.abs(x) ** extra,
        lambda peak: (0, peak**extra << LOW_BITS),
    )


def _root(sign: int) -> Term:
    return Term(0, 0.5, lambda x, t: _root_q12(sign * x), lambda p: (0, 1 << 20), scale=2.0**-12)


TERMS = {
    "value": Term(0, 1, lambda x, t: x, lambda peak: (-peak, peak)),
    "abs": Term(0, 1, lambda x, t: np.abs(x), lambda peak: (0, peak)),
    "square": Term(0, 2, lambda x, t: x * x, lambda peak: (0, peak**2)),
    "cube": Term(0, 3, lambda x, t: x * x * x, lambda peak: (-(peak**3), peak**3)),
    "abs_cube": Term(0, 3, lambda x, t: x * x * np.abs(x), lambda peak: (0, peak**3)),
    "fourth_high": _high(0),
    "fourth_low": _low(0),
    "abs_fifth_high": _high(1),
    "abs_fifth_low": _low(1),
    "root_above": _root(1),
    "root_below": _root(-1),
    "log": Term(
        0,
        0,
        lambda x, unit: _log_counts_q16(np.abs(x) + unit, unit),
        lambda peak: (0, 16 << 16),
        scale=math.log(2) / 65536,
        takes_unit=True,
    ),
    "abs_diff": _difference(1, 1),
    "diff_square": _difference(1, 2),
    "abs_diff2": _difference(2, 1),
    "diff2_square": _difference(2, 2),
    "log_power_square": _log_power_difference(0, 2),
    "log_power_abs_diff": _log_power_difference(1, 1),
    "log_power_diff_square": _log_power_difference(1, 2),
    "log_power_abs_diff2": _log_power_difference(2, 1),
    "log_power_diff2_square": _log_power_difference(2, 2),
    "myop": Term(0, 0, lambda x, t: np.abs(x) >= t, lambda peak: (0, 1)),
    "wamp": Term(1, 0, lambda x, t: np.abs(np.diff(x)) >= t, lambda peak: (0, 1)),
    "zc": Term(1, 0, _zero_crossing, lambda peak: (0, 1)),
    "ssc": Term(2, 0, _slope_sign_change, lambda peak: (0, 1), threshold_degree=2),
}
"""Each is `emg_term_NAME` in C."""

STORED_AS = {
    "abs_diff": "step",
    "diff_square": "step_square",
    "abs_diff2": "bend",
    "diff2_square": "bend_square",
    "log_power_square": "logged_square",
    "log_power_abs_diff": "logged_step",
    "log_power_diff_square": "logged_step_square",
    "log_power_abs_diff2": "logged_bend",
    "log_power_diff2_square": "logged_bend_square",
    "myop": "pulse",
    "wamp": "jump",
    "zc": "crossing",
    "ssc": "turn",
}
"""The terms that model files spell differently."""
FROM_STORED = {STORED_AS.get(name, name): name for name in TERMS}
