"""Reflection coefficients by Burg's method (Burg, 1975), with the lattice filter run directly.

It costs more than the form that uses the autocorrelation, but keeps its precision at any prediction
gain.

Nothing overflows: the errors start with an energy below 2^58. Each order multiplies that by 1 -
k^2, and its rounding adds less than 2^-20 of it.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import bit_length, shift_down
from emgedge.fixed.features.reflection import (
    MAX_GAIN_BITS,
    MAX_ORDER,
    lattice_step,
    reflection_q24,
    reflection_range,
)
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require_indices, require_within
from emgedge.fixed.stage import Buffer, Constants, WindowStage
from emgedge.windowing import window_batches


@dataclass(frozen=True, eq=False, kw_only=True)
class LatticeStage(WindowStage, kind="fixed.lattice"):
    """Reads the filtered signal, and gives per window:

    k_q24: int32 [count][order], reflection coefficients in Q24.
    """

    kernel = "lattice"
    incremental = False

    rows: Array
    """[count]: the rows of the signal (channels) to read."""
    order: int
    """The order of the AR model."""

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        batches = window_batches(signal[self.rows], windows.length, windows.hop)
        k_q24 = np.concatenate([self._lattice(x) for x in batches])
        return (k_q24.reshape(-1, len(self.rows) * self.order),)

    def _lattice(self, x: Int64Array) -> Int64Array:
        energy = (x * x).sum(axis=2, keepdims=True)
        up = (57 - bit_length(energy)) >> 1
        min_energy, active = (energy << 2 * up) >> (MAX_GAIN_BITS - 1), energy > 0
        f = b = x << up
        coefficients = []
        for _ in range(self.order):
            f, b = f[..., 1:], b[..., :-1]
            energy = (f * f + b * b).sum(axis=2, keepdims=True)
            active = active & (energy > min_energy)
            cross = (f * b).sum(axis=2, keepdims=True) * active
            excess = bit_length(energy) - 29
            energy = np.maximum(shift_down(energy, excess), 1)
            k_q24 = reflection_q24(shift_down(cross, excess), energy)
            f, b = lattice_step(f, b, k_q24 * 128), lattice_step(b, f, k_q24 * 128)
            coefficients.append(k_q24)
        return np.concatenate(coefficients, axis=2)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """Checks the preconditions of the overflow argument in the module's docstring.

        It computes no bound on intermediate values.
        """
        require_indices(self.rows, "uint8", signal.size, "the rows")
        require_within(self.order, 1, min(MAX_ORDER, windows.length - 1), "the order")
        return (reflection_range(len(self.rows) * self.order),)

    def constants(self) -> Constants:
        return {**super().constants(), "count": len(self.rows)}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", 2 * windows.length)
