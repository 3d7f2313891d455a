"""Reflection coefficients by Burg's method (Burg, 1975), with the lattice filter run directly.

It costs more than the form that uses the autocorrelation, but keeps its precision at any prediction
gain.
"""

import math
from dataclasses import dataclass
from functools import cache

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
from emgedge.fixed.intervals import between, bounds, confirmed, narrow, octaves, require_between
from emgedge.fixed.ranges import Range, require_fit, require_indices, require_within
from emgedge.fixed.stage import Buffer, Constants, WindowStage
from emgedge.windowing import window_batches

ENERGY_BITS = 57
"""The samples are scaled until their energy has this many bits, or one fewer."""
REFLECTION_ERROR_BITS = 20
"""|k| exceeds the exact quotient by at most 2^-20."""


def _scaling(energy: Int64Array) -> tuple[Int64Array, Int64Array]:
    """The left shift of the samples, and the energy at which the recursion stops."""
    up = (ENERGY_BITS - bit_length(energy)) >> 1
    return up, (energy << 2 * up) >> (MAX_GAIN_BITS - 1)


def _reflection(cross: Int64Array, energy: Int64Array) -> Int64Array:
    excess = bit_length(energy) - 29
    energy = np.maximum(narrow(shift_down(energy, excess)), 1)
    return reflection_q24(narrow(shift_down(cross, excess)), energy)


@cache
def _prove_recursion(order: int, length: int) -> None:
    """Bounds the Euclidean norm of all errors order by order, and runs each step on intervals.

    With the exact quotient q, an order multiplies the energy by 1 + k^2 - 2 k q. That is at most
    1 + d^2 if |k| exceeds |q| by at most d, which the solver shows. Rounding then moves each of the
    2 length errors by at most a half.
    """
    energy = between(*octaves(1, (length << 30).bit_length()), 64)
    up, min_energy = _scaling(energy)
    norm = math.isqrt(2 * int(bounds(energy << 2 * up)[1].max())) + 1
    for _ in range(order):
        norm += (norm >> REFLECTION_ERROR_BITS) + math.isqrt(length) + 2
    require_fit(-norm, norm, 31, "a prediction error")
    require_between(min_energy, 1 << 29, norm**2, "the lowest energy")
    least, most = octaves(30, (norm**2).bit_length())
    k_q24 = _reflection(between(-most // 2, most // 2, 64), between(least, most, 64))
    confirmed([k_q24], reflection_range(1))
    lattice_step(between(-norm, norm), between(-norm, norm), k_q24 * 128)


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
        (up, min_energy), active = _scaling(energy), energy > 0
        f = b = x << up
        coefficients = []
        for _ in range(self.order):
            f, b = f[..., 1:], b[..., :-1]
            energy = (f * f + b * b).sum(axis=2, keepdims=True)
            active = active & (energy > min_energy)
            cross = (f * b).sum(axis=2, keepdims=True) * active
            k_q24 = _reflection(cross, energy)
            f, b = lattice_step(f, b, k_q24 * 128), lattice_step(b, f, k_q24 * 128)
            coefficients.append(k_q24)
        return np.concatenate(coefficients, axis=2)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """Computes the bounds from the order and the window length."""
        require_indices(self.rows, "uint8", signal.size, "the rows")
        require_within(self.order, 1, min(MAX_ORDER, windows.length - 1), "the order")
        _prove_recursion(self.order, windows.length)
        return (reflection_range(len(self.rows) * self.order),)

    def constants(self) -> Constants:
        return {**super().constants(), "count": len(self.rows)}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", 2 * windows.length)
