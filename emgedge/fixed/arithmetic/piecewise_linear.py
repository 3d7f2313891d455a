"""A function from int16 to int16 as straight pieces of equal width.

A table is (pieces, 2), with 2 to 256 pieces: each one's value at x = 0, and its slope. Both have
FRACTION more bits than the result, and the value holds the half that rounds them away. The pieces
of negative x come last.
"""

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.ranges import require, require_fit, require_table

FRACTION = 12
COUNTS = tuple(1 << bits for bits in range(1, 9))
INPUTS = np.roll(np.arange(-32768, 32768), 32768)
"""Every x, in the order of the pieces."""


def width_bits(table: Array) -> int:
    """log2 of the width of a piece."""
    return 17 - len(table).bit_length()


def piecewise_linear(table: Array, x: Int64Array) -> Int64Array:
    piece = (x & 0xFFFF) >> width_bits(table)
    y: Int64Array = (table[piece, 0] + table[piece, 1] * x) >> FRACTION
    return y


def prove_piecewise_linear(table: Array) -> tuple[int, int]:
    """The least and the greatest result. A line takes both at the ends of its piece."""
    require(len(table) in COUNTS, "the number of pieces must be a power of two up to 256")
    require_table(table, "int32", (len(table), 2), "the pieces")
    starts = INPUTS[:: 1 << width_bits(table)]
    ends = np.stack([starts, starts + (1 << width_bits(table)) - 1])
    rises, values = table[:, 1] * ends, piecewise_linear(table, ends)
    require_fit(rises, rises, 32, "a piece's rise")
    require_fit(values, values, 16, "a piece's value")
    return int(values.min()), int(values.max())
