"""The R-LLGMN: quadratic scores at each step, and the forward algorithm on their logarithms.

EMG spans many octaves, so a step's products x_i x_j share an exponent: they are rounded until the
largest fits PRODUCT_BITS. All scores are base-2 logarithms in Q12.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.interleaved_weights import even, interleave
from emgedge.fixed.arithmetic.piecewise_linear import (
    piecewise_linear,
    prove_piecewise_linear,
    width_bits,
)
from emgedge.fixed.arithmetic.primitives import bit_length, dot, mul_high, round_shift, saturate
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require_table, require_within
from emgedge.fixed.stage import Buffer, Constants, VectorStage

PRODUCT_BITS = 14
SCORE_BITS = 29
"""A unit's score saturates to this width."""
FLOOR = -(1 << 29)
"""No state falls further below the best one, so each can come back."""
MAX_SUMMED = 1024


def scaled(x: Int64Array, shift: Array) -> Int64Array:
    """x / 2^shift for shifts from -16 to 30. Going up, it is held to 29 bits."""
    up = np.maximum(-shift.astype(np.int64), 0)
    limit = 1 << (SCORE_BITS - 1) >> up
    return np.where(shift < 0, np.clip(x, -limit, limit) << up, round_shift(x, shift + up))


@dataclass(frozen=True, eq=False, kw_only=True)
class MarkovStage(VectorStage, kind="fixed.markov"):
    """Gives the classes' scores; and of the last step, those of the states and of the paths.

    Units run by class, state, state before and component. A path is a unit plus that state before.
    """

    kernel = "markov"

    steps: int
    components: int
    origin: Array
    """Taken off each step first."""
    balance: Array
    """A shift for each value of a step, which brings them all to about one size."""
    products: Array
    """(units, width (width + 1) / 2), for the upper triangle row by row."""
    linear: Array
    shifts: Array
    """(units, 2): for the products and for the linear terms."""
    bias: Array
    start: Array
    """(classes, states)"""
    pieces: Array
    """log2(1 + 2^-gap), at gap - 32768."""
    cooling: int
    """Multiplies the classes' scores, in Q30."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array, Int64Array, Int64Array]:
        windows, (classes, count) = len(inputs[0]), self.start.shape
        states = np.broadcast_to(self.start.astype(np.int64), (windows, classes, count))
        for step in inputs[0].reshape(windows, self.steps, len(self.origin)).swapaxes(0, 1):
            units = self._units(saturate(scaled(step - self.origin, self.balance), 16))
            paths = units.reshape(windows, classes, count, count, self.components)
            paths = paths + states[:, :, None, :, None]
            states = self._sum(paths.reshape(windows, classes, count, count * self.components))
            states = np.maximum(states - states.max(axis=(1, 2), keepdims=True), FLOOR)
        scores = mul_high(4 * self._sum(states), self.cooling)
        return scores, states.reshape(windows, classes * count), paths.reshape(units.shape)

    def _units(self, x: Int64Array) -> Int64Array:
        drop = np.maximum(bit_length((x * x).max(axis=1, keepdims=True)) - PRODUCT_BITS, 0)
        i, j = np.triu_indices(len(self.origin))
        quadratic = dot(round_shift(x[:, i] * x[:, j], drop), self.products)
        total = scaled(quadratic, np.maximum(self.shifts[:, 0] - drop, -16))
        total += scaled(dot(x, self.linear), self.shifts[:, 1])
        return saturate(total + self.bias, SCORE_BITS)

    def _sum(self, scores: Int64Array) -> Int64Array:
        """log2 of the sum of 2^score along the last axis, one after the other."""
        total = scores[..., 0]
        for index in range(1, scores.shape[-1]):
            gap = np.minimum(np.abs(total - scores[..., index]), 65535)
            total = np.maximum(total, scores[..., index]) + piecewise_linear(
                self.pieces, gap - 32768
            )
        return total

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, Range, Range]:
        """A unit adds 30, 29 and 28 bits. A path is from -3 to 1 times 2^28, and summing paths adds
        less than 2^23, so all differences fit.
        """
        (x,) = inputs
        width, (classes, states) = len(self.origin), self.start.shape
        require_within([self.steps, width, classes, states], 1, 32767, "the sizes")
        require_within(self.components, 1, MAX_SUMMED // states, "the number of components")
        x.expect("int16", self.steps * width)
        units = classes * states * states * self.components
        require_table(self.origin, "int16", (width,), "the origin")
        require_table(self.balance, "int8", (width,), "the balance")
        require_within(self.balance, -16, 30, "the balance")
        require_table(self.products, "int16", (units, width * (width + 1) // 2), "the weights")
        require_table(self.linear, "int16", (units, width), "the linear terms")
        require_table(self.shifts, "int8", (units, 2), "the shifts")
        require_table(self.bias, "int32", (units,), "the bias")
        require_table(self.start, "int32", (classes, states), "the start")
        require_within(self.shifts, -16, 30, "the shifts")
        for weights, most in ((self.products, 1 << 30 - PRODUCT_BITS), (self.linear, 1 << 14)):
            require_within(np.abs(weights.astype(np.int64)).sum(axis=1), 0, most, "a row's sum")
        peak = 1 << (SCORE_BITS - 1)
        require_within(self.bias, -peak, peak, "the bias")
        require_within(self.start, FLOOR, 0, "the start")
        require_within(prove_piecewise_linear(self.pieces), 0, 8191, "the excess of a sum")
        require_within(self.cooling, 0, 1 << 30, "the cooling")
        return (
            Range.of("int32", classes, FLOOR, 8191 * states),
            Range.of("int32", classes * states, FLOOR, 0),
            Range.of("int32", units, FLOOR - peak, peak),
        )

    def constants(self) -> Constants:
        classes, states = self.start.shape
        weights = np.hstack([interleave(self.products), interleave(self.linear)])
        fields = {k: v for k, v in super().constants().items() if k not in ("products", "linear")}
        sizes = {"width": len(self.origin), "classes": classes, "states": states}
        return {**fields, **sizes, "weights": weights, "width_bits": width_bits(self.pieces)}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int16", even(self.linear.shape[1]) + even(self.products.shape[1]))
