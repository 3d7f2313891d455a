"""A piecewise-linear table: a function from int16 to int16, in segments of equal width.

A table is int32 [segments][2], with 2 to 256 segments: each one's intercept at x = 0, and its
slope. Both have FRACTION more bits than the result, and the intercept includes the rounding offset.
The segments of negative x come last.
"""

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.intervals import Interval, between, require_between
from emgedge.fixed.ranges import require, require_fit, require_table

FRACTION = 12
COUNTS = tuple(1 << bits for bits in range(1, 9))
INPUTS = np.roll(np.arange(-32768, 32768), 32768)
"""Every x, in the order of the segments."""


def width_bits(table: Array) -> int:
    """log2 of the width of a segment."""
    return 17 - len(table).bit_length()


def piecewise_linear(table: Array, x: Int64Array) -> Int64Array:
    if isinstance(x, Interval):
        require_between(x, -32768, 32767, "the argument of a table")
        low, high = prove_piecewise_linear(table)
        return between(np.full(x.shape, low), high)
    segment = (x & 0xFFFF) >> width_bits(table)
    y: Int64Array = (table[segment, 0] + table[segment, 1] * x) >> FRACTION
    return y


def prove_piecewise_linear(table: Array) -> tuple[int, int]:
    """Computes the lowest and highest result. A segment takes both at its ends."""
    require(len(table) in COUNTS, "the number of segments must be a power of two up to 256")
    require_table(table, "int32", (len(table), 2), "the segments")
    starts = INPUTS[:: 1 << width_bits(table)]
    ends = np.stack([starts, starts + (1 << width_bits(table)) - 1])
    rises, values = table[:, 1] * ends, piecewise_linear(table, ends)
    require_fit(rises, rises, 32, "a segment's rise")
    require_fit(values, values, 16, "a segment's value")
    return int(values.min()), int(values.max())
