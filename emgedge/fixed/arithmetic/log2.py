"""The base-2 logarithm and its inverse."""

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import bit_length, round_shift, shift_down

_STEPS = np.arange(65) / 64
_LOG_BEND = np.rint((np.log2(1 + _STEPS) - _STEPS) * 2**19).astype(np.int64)
_EXP_BEND = np.rint((1 + _STEPS - 2**_STEPS) * 2**19).astype(np.int64)


def _bend_q16(table: Int64Array, fraction: Int64Array) -> Int64Array:
    """A table over [0, 1] in 64 steps, read at fraction / 2^16, from Q19 to Q16."""
    left, right = table[fraction >> 10], table[(fraction >> 10) + 1]
    return round_shift(left * 1024 + (right - left) * (fraction & 1023), 13)


def log2_q16(x: Array) -> Int64Array:
    """log2(x) in Q16, within 5 LSB. Needs x > 0."""
    whole = bit_length(x) - 1
    fraction = (x >> np.maximum(whole - 16, 0) << np.maximum(16 - whole, 0)) & 0xFFFF
    logarithm: Int64Array = whole * 65536 + fraction + _bend_q16(_LOG_BEND, fraction)
    return logarithm


def exp2(x: Array) -> Int64Array:
    """2^(x / 2^16), rounded, within 1 part in 2^14 besides. Needs x < 31 * 2^16."""
    whole, fraction = np.maximum(x >> 16, -3), x & 0xFFFF
    return shift_down(65536 + fraction - _bend_q16(_EXP_BEND, fraction), 16 - whole)
