"""Fixed-point log2 and exp2: a straight line per octave plus a correction from a table."""

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import bit_length, round_shift, shift_down
from emgedge.fixed.intervals import increasing

_STEPS = np.arange(65) / 64
_LOG_CORRECTION = np.rint((np.log2(1 + _STEPS) - _STEPS) * 2**19).astype(np.int64)
_EXP_CORRECTION = np.rint((1 + _STEPS - 2**_STEPS) * 2**19).astype(np.int64)


def _correction_q16(table: Int64Array, fraction: Int64Array) -> Int64Array:
    """Interpolates a Q19 table of 64 intervals over [0, 1] at fraction / 2^16. Returns Q16."""
    left, right = table[fraction >> 10], table[(fraction >> 10) + 1]
    return round_shift(left * 1024 + (right - left) * (fraction & 1023), 13)


@increasing(1, 2**63 - 1)
def log2_q16(x: Array) -> Int64Array:
    """log2(x) in Q16, within 5 LSB. Needs x > 0."""
    whole = bit_length(x) - 1
    fraction = (x >> np.maximum(whole - 16, 0) << np.maximum(16 - whole, 0)) & 0xFFFF
    logarithm: Int64Array = whole * 65536 + fraction + _correction_q16(_LOG_CORRECTION, fraction)
    return logarithm


@increasing(-(2**31), (31 << 16) - 1)
def exp2(x: Array) -> Int64Array:
    """2^(x / 2^16), within 1 part in 2^14 before it is rounded. Needs x < 31 * 2^16."""
    whole, fraction = np.maximum(x >> 16, -3), x & 0xFFFF
    return shift_down(65536 + fraction - _correction_q16(_EXP_CORRECTION, fraction), 16 - whole)
