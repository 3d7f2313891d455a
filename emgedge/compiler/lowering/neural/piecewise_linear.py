"""Fitting a piecewise-linear table to a function."""

from collections.abc import Callable

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.compiler.lowering.formats import constant_table
from emgedge.fixed.arithmetic.piecewise_linear import COUNTS, FRACTION, INPUTS, piecewise_linear

_PEAK = 32764
"""Leaves headroom for the rounding of a slope."""


def fit_piecewise_linear(function: Callable[[FloatArray], FloatArray], tolerance: float) -> Array:
    """The shortest table within `tolerance` of `function`, or else the longest. All in LSB."""
    y = function(INPUTS.astype(np.float64))
    for count in COUNTS:
        table = _lines(INPUTS.reshape(count, -1), y.reshape(count, -1))
        if np.abs(piecewise_linear(table, INPUTS) - y).max() <= tolerance:
            break
    return table


def _lines(x: Array, y: FloatArray) -> Array:
    """The chord of each row, offset so that its largest errors above and below are equal."""
    ends = y[:, [0, -1]]
    errors = y - np.linspace(y[:, 0], y[:, -1], x.shape[1], axis=1)
    ends = np.clip(ends + (errors.max(axis=1) + errors.min(axis=1))[:, None] / 2, -_PEAK, _PEAK)
    slopes = np.rint((ends[:, 1] - ends[:, 0]) / (x.shape[1] - 1) * 2**FRACTION)
    values = (ends.mean(axis=1) + 0.5) * 2**FRACTION - slopes * x.mean(axis=1)
    return constant_table(np.stack([values, slopes], axis=1), "int32")
