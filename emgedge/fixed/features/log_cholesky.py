"""Log-Cholesky coordinates of a whitened covariance matrix, from the channels' Gram matrix G.

A = W (G + I) W' gets a fraction of its trace added to its diagonal, and is factorised as L L' with
the channels in rising and in falling order. The outputs add up, over both orders, log2(L[i][i]^2)
on the diagonal and L[i][j] / sqrt(A[i][i]) off it. G and A are in block floating point, scaled by
their traces.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.log2 import exp2, log2_q16
from emgedge.fixed.arithmetic.primitives import (
    ONE_Q15,
    bit_length,
    mul_high,
    round_shift,
    shift_down,
)
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require, require_fit, require_table, require_within
from emgedge.fixed.stage import Buffer, VectorStage

ONE_Q28, ONE_Q30 = 1 << 28, 1 << 30
GRAM_BITS, WHITE_BITS = 30, 27
"""The widths to which the traces of G and of A are scaled."""
_GAIN_LOG = (20 + 14) << 16
"""log2 of the inverse root, in Q20, of one LSB of Q28."""


@dataclass(frozen=True, eq=False, kw_only=True)
class LogCholeskyStage(VectorStage, kind="fixed.log-cholesky"):
    """Its tensors, per decision, are lower triangles, row by row:

    sums: int64 [lines (lines + 1) / 2], the Gram matrix.
    out: int32, of the same size; in Q16 on the diagonal and in Q15 off it.
    """

    kernel = "log_cholesky"

    lines: int
    """The number of channels."""
    loading_q32: int
    """The fraction of the trace of A that is added to its diagonal."""
    whitening_q30: Array
    """[lines (lines + 1) / 2]: the lower triangle of W, row by row."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        i, w = np.arange(self.lines), self._square(self.whitening_q30)
        gram = _symmetric(self._square(inputs[0])) + np.eye(self.lines, dtype=np.int64)
        gram, _, gram_shift = _scaled(gram, GRAM_BITS)
        white = _symmetric(round_shift(round_shift(w @ gram, 30) @ w.T, 30))
        white, trace, white_shift = _scaled(white, WHITE_BITS)
        floor = mul_high(trace, self.loading_q32)[:, None]
        white[:, i, i] = np.maximum(white[:, i, i], 0) + floor
        out = _factorised(white, floor) + _factorised(white[:, ::-1, ::-1], floor)[:, ::-1, ::-1].mT
        out[:, i, i] += (gram_shift + white_shift)[:, None] * 2 * 65536
        return (out[:, *np.tril_indices(self.lines)],)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds from the sums' range and the constants, in Python's exact integers.

        They hold even for sums that are not positive definite, because the kernel saturates each
        entry at its matrix's trace, each pivot at the loading, and each entry of a factor at 1.
        """
        (sums,), n = inputs, self.lines
        require_within(n, 1, 255, "the number of channels")
        require_within(self.loading_q32, 1, 2**31 - 1, "the loading")
        diagonal = np.equal(*np.tril_indices(n))
        sums.expect("int64", len(diagonal))
        require_table(self.whitening_q30, "int32", diagonal.shape, "the whitening matrix")
        require(sums.low[diagonal] >= 0, "an energy can be negative")
        gram_trace = sum(map(int, sums.high[diagonal])) + n
        require(gram_trace < 1 << 62, "the trace can overflow 63 bits")

        gain = int(np.abs(self._square(self.whitening_q30)).sum(axis=1).max())
        peak = 1 << GRAM_BITS
        for _ in range(2):
            peak = (gain * peak >> 30) + 1
            require_fit(-peak, peak, 32, "a whitened sum")

        floor = int(mul_high(np.array(1 << WHITE_BITS - 1), self.loading_q32))
        require(floor > 0, "a pivot can be 0")
        least_log, most_log = (floor.bit_length() - 1) * 65536, 29 * 65536
        require(_GAIN_LOG - least_log // 2 < 30 * 65536, "an inverse root can overflow 31 bits")
        require(n * ONE_Q28**2 < 1 << 62, "a sum of products can overflow 63 bits")

        least_shift = n.bit_length() - GRAM_BITS + 1 - WHITE_BITS
        most_shift = gram_trace.bit_length() - GRAM_BITS + (n * peak).bit_length() - WHITE_BITS
        low = np.where(diagonal, 2 * (least_log + least_shift * 65536), -2 * ONE_Q15)
        high = np.where(diagonal, 2 * (most_log + most_shift * 65536), 2 * ONE_Q15)
        return (Range.of("int32", len(diagonal), low, high),)

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", self.lines * (self.lines + 1) * 3 // 2)

    def _square(self, triangle: Array) -> Int64Array:
        square = np.zeros((*triangle.shape[:-1], self.lines, self.lines), np.int64)
        square[..., *np.tril_indices(self.lines)] = triangle
        return square


def _symmetric(x: Int64Array) -> Int64Array:
    """The matrices that have the lower triangles of `x`."""
    return np.tril(x) + np.tril(x, -1).mT


def _scaled(x: Int64Array, bits: int) -> tuple[Int64Array, Int64Array, Int64Array]:
    """x / 2^shift, its trace, which then has `bits` bits, and the shift."""
    trace = np.maximum(np.trace(x, axis1=1, axis2=2), 1)
    shift, limit = bit_length(trace) - bits, trace[:, None, None]
    scaled = shift_down(np.clip(x, -limit, limit), shift[:, None, None])
    return scaled, shift_down(trace, shift), shift


def _product(a: Int64Array, b: Int64Array, shift: int, limit: int) -> Int64Array:
    """a b / 2^shift, saturated at +-limit."""
    return np.clip(round_shift(a * b, shift), -limit, limit)


def _inverse_root_q20(x_q28: Int64Array, log_q16: Int64Array) -> Int64Array:
    """1 / sqrt(x) from its logarithm and one Newton step, without which small pivots are lost."""
    gain = exp2(_GAIN_LOG - (log_q16 >> 1))
    square = _product(_product(x_q28, gain, 20, ONE_Q30), gain, 28, 2 << 20)
    return _product(gain, (3 << 20) - square, 21, ONE_Q30)


def _factorised(a_q28: Int64Array, floor: Int64Array) -> Int64Array:
    """One order's share of the outputs, as lower triangular matrices."""
    factor_q28, out = np.zeros_like(a_q28), np.zeros_like(a_q28)
    energies = np.diagonal(a_q28, axis1=1, axis2=2)
    scales_q20 = _inverse_root_q20(energies, log2_q16(energies))
    for j in range(a_q28.shape[1]):
        known = (factor_q28[:, j:, :j] * factor_q28[:, j, None, :j]).sum(axis=2)
        rest = np.clip(a_q28[:, j:, j] - round_shift(known, 28), -ONE_Q28, ONE_Q28)
        pivot = np.maximum(rest[:, :1], floor)
        log_q16 = log2_q16(pivot)
        column = _product(rest[:, 1:], _inverse_root_q20(pivot, log_q16), 20, ONE_Q28)
        factor_q28[:, j + 1 :, j] = column
        out[:, j:, j] = np.hstack([log_q16, _product(column, scales_q20[:, j + 1 :], 33, ONE_Q15)])
    return out
