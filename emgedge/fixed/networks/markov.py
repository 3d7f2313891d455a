"""The recurrent log-linearised Gaussian mixture network (R-LLGMN), in the log domain.

Tsuji, Bu, Murakami and Kaneko (2001). It is the forward algorithm of one hidden Markov model per
class. A unit is one mixture component of one state transition, and its score is quadratic in the
input. Scores are base-2 logarithms in Q12. EMG spans many octaves, so the products x_i x_j of a
time step share one exponent, chosen so that the largest fits 14 bits.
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
from emgedge.fixed.intervals import any_value, between, confirmed, known, octaves, require_between
from emgedge.fixed.ranges import Range, require_table, require_within
from emgedge.fixed.stage import Buffer, Constants, VectorStage

PRODUCT_BITS = 14
SCORE_BITS = 29
"""A unit's score saturates to this width."""
FLOOR = -(1 << 29)
"""No state's score falls further below the best one, so that every state can recover."""
MAX_SUMMED = 1024


def scaled(x: Int64Array, shift: Array) -> Int64Array:
    """x / 2^shift, rounded, for shifts from -16 to 30. A left shift saturates at +-2^28."""
    up = np.maximum(-shift.astype(np.int64), 0)
    limit = 1 << (SCORE_BITS - 1) >> up
    return np.where(shift < 0, np.clip(x, -limit, limit) << up, round_shift(x, shift + up))


@dataclass(frozen=True, eq=False, kw_only=True)
class MarkovStage(
    VectorStage,
    kind="fixed.markov",
    stored_as={
        "log_add_table": "pieces",
        "inverse_temperature": "cooling",
        "input_shifts": "balance",
    },
):
    """From int16 (steps, width), flattened, to the scores of the classes, states and paths.

    All three are int32 in Q12, and the last two are those of the last step. Units are ordered as
    (classes, states, previous states, components). The score of a path is that of a unit plus that
    of its previous state.
    """

    kernel = "markov"

    steps: int
    components: int
    origin: Array
    """int16 (width,): subtracted from each step first."""
    input_shifts: Array
    """int8 (width,): right shifts that bring all inputs to about the same scale."""
    products: Array
    """int16 (units, width (width + 1) / 2): the weights of x_i x_j for i <= j, row by row."""
    linear: Array
    """int16 (units, width): the weights of x."""
    shifts: Array
    """int8 (units, 2): the right shifts to Q12 of the quadratic and of the linear sum."""
    bias: Array
    """int32 (units,), in Q12."""
    start: Array
    """int32 (classes, states): the scores before the first step, in Q12."""
    log_add_table: Array
    """log2(1 + 2^-gap) in Q12, as a piecewise-linear table of gap - 32768."""
    inverse_temperature: int
    """Multiplies the class scores, in Q30."""

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array, Int64Array, Int64Array]:
        windows = len(inputs[0])
        states = np.broadcast_to(self.start.astype(np.int64), (windows, *self.start.shape))
        for step in inputs[0].reshape(windows, self.steps, len(self.origin)).swapaxes(0, 1):
            z = self._centred(step)
            drop = np.maximum(bit_length((z * z).max(axis=1, keepdims=True)) - PRODUCT_BITS, 0)
            states, paths = self._step(states, self._units(z, drop))
        return self._outputs(states, paths)

    def _centred(self, x: Int64Array) -> Int64Array:
        return saturate(scaled(x - self.origin, self.input_shifts), 16)

    def _units(self, z: Int64Array, drop: Int64Array) -> Int64Array:
        i, j = np.triu_indices(len(self.origin))
        products = round_shift(z[:, i] * z[:, j], drop)
        require_between(products, -32768, 32767, "a product")
        total = scaled(dot(products, self.products), np.maximum(self.shifts[:, 0] - drop, -16))
        total += scaled(dot(z, self.linear), self.shifts[:, 1])
        return saturate(total + self.bias, SCORE_BITS)

    def _step(self, states: Int64Array, units: Int64Array) -> tuple[Int64Array, Int64Array]:
        """The scores of the next states, and of the paths to them."""
        windows, classes, count = states.shape
        paths = units.reshape(windows, classes, count, count, self.components)
        paths = paths + states[:, :, None, :, None]
        states = self._sum(paths.reshape(windows, classes, count, count * self.components))
        behind = known(states - states.max(axis=(1, 2), keepdims=True), high=0)
        return np.maximum(behind, FLOOR), paths.reshape(units.shape)

    def _outputs(
        self, states: Int64Array, paths: Int64Array
    ) -> tuple[Int64Array, Int64Array, Int64Array]:
        scores = mul_high(4 * self._sum(states), self.inverse_temperature)
        return scores, states.reshape(len(states), self.start.size), paths

    def _sum(self, scores: Int64Array) -> Int64Array:
        """Log-sum-exp in base 2 along the last axis, adding one term at a time as the C does."""
        total = scores[..., 0]
        for index in range(1, scores.shape[-1]):
            gap = np.minimum(np.abs(total - scores[..., index]), 65535)
            total = np.maximum(total, scores[..., index]) + piecewise_linear(
                self.log_add_table, gap - 32768
            )
        return total

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Runs one time step of the reference on intervals, for each exponent of the products.

        States from FLOOR to 0 lead to such states again, so the bounds hold for every step.
        """
        (x,) = inputs
        width, (classes, states) = len(self.origin), self.start.shape
        require_within([self.steps, width, classes, states], 1, 32767, "the sizes")
        require_within(self.components, 1, MAX_SUMMED // states, "the number of components")
        x.expect("int16", self.steps * width)
        units = classes * states * states * self.components
        require_table(self.origin, "int16", (width,), "the origin")
        require_table(self.input_shifts, "int8", (width,), "the input shifts")
        require_within(self.input_shifts, -16, 30, "the input shifts")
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
        require_within(prove_piecewise_linear(self.log_add_table), 0, 8191, "the log-add table")
        require_within(self.inverse_temperature, 0, 1 << 30, "the inverse temperature")
        self._centred(any_value(x).reshape(self.steps, width))
        _, squares = octaves(PRODUCT_BITS, 31)
        z = np.tile(np.minimum(np.sqrt(squares).astype(np.int64), 32768), width)
        scores = self._units(between(-z, z), bit_length(squares) - PRODUCT_BITS)
        before = between(np.full((len(z), classes, states), FLOOR), 0)
        return confirmed(
            self._outputs(*self._step(before, scores)),
            Range.of("int32", classes, FLOOR, 8191 * states),
            Range.of("int32", classes * states, FLOOR, 0),
            Range.of("int32", units, FLOOR - peak, peak),
        )

    def constants(self) -> Constants:
        classes, states = self.start.shape
        weights = np.hstack([interleave(self.products), interleave(self.linear)])
        fields = {k: v for k, v in super().constants().items() if k not in ("products", "linear")}
        sizes = {"width": len(self.origin), "classes": classes, "states": states}
        return {**fields, **sizes, "weights": weights, "width_bits": width_bits(self.log_add_table)}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int16", even(self.linear.shape[1]) + even(self.products.shape[1]))
