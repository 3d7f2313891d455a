"""The reflection coefficient and the lattice filter step, shared by both forms of Burg's method."""

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.fixed.arithmetic.primitives import mul_high, ratio_q24, saturate
from emgedge.fixed.ranges import Range

MAX_ORDER = 16
MAX_GAIN_BITS = 20
"""The recursion stops, leaving zeros, once the error is 2^-20 of the window's energy."""
MAX_REFLECTION_Q24 = (1 << 24) - (1 << 9)


def reflection_q24(cross: Int64Array, energy: Int64Array) -> Int64Array:
    """Reflection coefficient -2 cross / energy in Q24, saturated at 1 - 2^-15.

    Needs 0 < energy <= 2^30.
    """
    size = ratio_q24(np.minimum(2 * np.abs(cross), energy), energy)
    return -np.sign(cross) * np.minimum(size, MAX_REFLECTION_Q24)


def lattice_step(a: Int64Array, b: Int64Array, k_q31: Int64Array) -> Int64Array:
    """a + k b. Needs a and b of 31 bits, and gives 31 bits."""
    return saturate(a + mul_high(2 * b, k_q31), 31)


def reflection_range(size: int) -> Range:
    return Range.of("int32", size, -MAX_REFLECTION_Q24, MAX_REFLECTION_Q24)
