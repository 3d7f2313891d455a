"""The terms whose window sums make the time-domain features.

Each takes a channel, a second channel and a threshold. One that looks back gives fewer values than
the channel has samples.
"""

from collections.abc import Callable, Mapping

import numpy as np

from emgedge.arrays import Array, FloatArray


def _crossing(x: FloatArray, _: FloatArray, threshold: float) -> Array:
    return (x[1:] * x[:-1] < 0) & (np.abs(np.diff(x)) >= threshold)


def _turn(x: FloatArray, _: FloatArray, threshold: float) -> Array:
    slope = np.diff(x)
    return -slope[1:] * slope[:-1] >= threshold**2


TERMS: Mapping[str, Callable[[FloatArray, FloatArray, float], Array]] = {
    "abs": lambda x, y, t: np.abs(x),
    "step": lambda x, y, t: np.abs(np.diff(x)),
    "product": lambda x, y, t: x * y,
    "crossing": _crossing,
    "turn": _turn,
}
