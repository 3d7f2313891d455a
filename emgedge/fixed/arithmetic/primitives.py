"""Fixed-point primitives: rounding shifts, saturation, multiplication and division.

There is one rounding rule: to nearest, halves up. All work on int64 arrays, and on intervals.
"""

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.intervals import (
    Interval,
    between,
    bounds,
    increasing,
    narrow,
    require_between,
    wide,
)

ONE_Q15 = 1 << 15


def round_shift(x: Array, shift: Array | int) -> Int64Array:
    """x / 2^shift, rounded."""
    if isinstance(shift, Interval):  # the result is monotonic in the shift
        ends = np.stack([round_shift(x, shift.low), round_shift(x, shift.high)])
        return between(
            bounds(ends)[0].min(axis=0), bounds(ends)[1].max(axis=0), Interval.of(x).bits
        )
    bits = np.asarray(shift, np.int64)
    rounded: Int64Array = (x + ((1 << bits) >> 1)) >> bits
    return rounded


def with_half(bias: Array, shift: Array) -> Int64Array:
    """The bias plus the rounding offset: an accumulator that starts here is rounded by a shift."""
    start: Int64Array = bias + (1 << shift.astype(np.int64) >> 1)
    return start


def saturate(x: Array, bits: int) -> Int64Array:
    """x, saturated to a signed width of at most 32 bits."""
    return narrow(np.minimum(np.maximum(x, -(1 << (bits - 1))), (1 << (bits - 1)) - 1))


def mul_high(a: Array, b: Array | int) -> Int64Array:
    """a b / 2^32, rounded."""
    return narrow(round_shift(wide(narrow(a)) * narrow(b), 32))


@increasing(0, 2**63 - 1)
def bit_length(x: Array) -> Int64Array:
    """The number of bits up to the highest one. Needs x >= 0."""
    high = x >> 32  # a float holds either half exactly
    bits: Array = np.where(high != 0, np.frexp(high)[1] + 32, np.frexp(x & 0xFFFFFFFF)[1])
    return bits.astype(np.int64)


def shift_down(x: Array, shift: Array) -> Int64Array:
    """x / 2^shift, rounded, for shifts of either sign."""
    return round_shift(x, np.maximum(shift, 0)) << np.maximum(-shift, 0)


def ratio_q24(part: Array, whole: Array) -> Int64Array:
    """part / whole in Q24, within 4 LSB. Needs 0 <= part <= whole and 0 < whole <= 2^30."""
    if isinstance(part, Interval):  # the solver shows this range; the caller keeps part <= whole
        require_between(part, 0, 1 << 30, "a dividend")
        require_between(whole, 1, 1 << 30, "a divisor")
        return between(0 * part.low, 1 << 24)
    excess = bit_length(whole) - 23
    part, whole = shift_down(part, excess), shift_down(whole, excess)
    return ((part << 25) + whole) // (2 * whole)


def dot(x: Int64Array, weights: Array) -> Int64Array:
    """x @ weights.T, exactly. Needs sums below 2^53, which floats hold and multiply faster."""
    if isinstance(x, Interval):
        return (x[..., None, :] * weights).sum(axis=-1)
    return (x.astype(np.float64) @ weights.T.astype(np.float64)).astype(np.int64)
