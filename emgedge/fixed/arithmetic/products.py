"""Products of 32-bit values that stay cheap on a core without a long multiplication."""

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift


def mul_short(x: Int64Array, c: Array | int) -> Int64Array:
    """x c / 2^16, rounded, for c of 16 bits."""
    return round_shift(x * c, 16)


def short_words(c: Array) -> Array:
    """Coefficients of 16 bits as the C takes them: in the upper half of a word."""
    return c.astype(np.int32) << 16
