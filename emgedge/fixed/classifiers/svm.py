"""The margins of a one-vs-one support vector machine (SVM) with an RBF or polynomial kernel.

Support vectors and dual coefficients are laid out as in LIBSVM (Chang and Lin, 2011). The margins
are in the order that one-vs-one voting takes: (0, 1), (0, 2), ..., (1, 2), ...
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.log2 import exp2
from emgedge.fixed.arithmetic.primitives import dot, mul_high, round_shift, saturate
from emgedge.fixed.batches import in_batches
from emgedge.fixed.classifiers.one_vs_one import pairs_of
from emgedge.fixed.classifiers.points import prove_points, squared_distances
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.intervals import between, confirmed, narrow, wide
from emgedge.fixed.ranges import Range, require_table, require_within
from emgedge.fixed.stage import Buffer, Call, Constants, VectorStage

MAX_VECTORS = 65535
"""Keeps a sum of 31-bit values times 16-bit weights within 63 bits."""
MAX_DEGREE = 8
RBF_CUTOFF = 16 << 16
"""From this exponent on, an RBF kernel value is 0."""


def _rbf_q15(u_q16: Int64Array) -> Int64Array:
    return saturate(exp2((15 << 16) - narrow(u_q16)), 16)


def pair_sums(
    values: Array,
    counts: Array,
    weights: Array,
    product: Callable[[Array, Array], Array] = np.inner,
) -> Array:
    """For each pair of classes, the weighted sum of the values of both classes' vectors."""
    classes, ends = len(counts), np.cumsum(counts)
    sums = np.zeros((len(values), classes * (classes - 1) // 2), values.dtype)
    for pairs, start, end in zip(pairs_of(classes), ends - counts, ends, strict=True):
        sums[:, pairs] += product(values[:, start:end], weights[:, start:end])
    return sums


@dataclass(frozen=True, eq=False, kw_only=True)
class SvmStage(VectorStage, kind="fixed.svm"):
    """pair_sums(kernel values) / 2^shifts + bias, saturated to 31 bits.

    With degree 0 the kernel is the RBF 2^-u in Q15, u = |x - vector|^2 gain / 2^shift in Q16.
    Otherwise it is u^degree in Q30, for u = x . vector gain / 2^shift + offset in Q30, saturated
    at +-1. The input is a point (width,) as `points.py` describes it, and the margins are int32.
    """

    kernel = "svm"

    vectors: Array
    """int16 (vectors, width): the support vectors, sorted by class."""
    counts: Array
    """int32 (classes,): the number of support vectors of each class."""
    weights: Array
    """int16 (classes - 1, vectors): each vector's dual coefficient against each other class."""
    shifts: Array
    """uint8 (pairs,): the right shift that requantises each sum."""
    bias: Array
    """int32 (pairs,), in the format of the margins."""
    degree: int
    gain: int
    shift: int
    offset: int

    def _scaled(self, x: Int64Array) -> Int64Array:
        return round_shift(x * self.gain, self.shift)

    def _power_q30(self, product: Int64Array) -> Int64Array:
        u = self._scaled(product) + self.offset
        power = u = narrow(np.clip(u, 1 - (1 << 30), (1 << 30) - 1))
        for _ in range(self.degree - 1):
            power = mul_high(2 * power, 2 * u)
        return power

    def _margins(self, sums: Int64Array) -> Int64Array:
        return saturate(round_shift(sums, self.shifts) + self.bias, 31)

    def _rbf(self, x: Int64Array) -> Int64Array:
        u = self._scaled(squared_distances(x, self.vectors))
        near, values = u < RBF_CUTOFF, np.zeros_like(u)
        values[near] = _rbf_q15(u[near])
        return pair_sums(values, self.counts, self.weights, dot)

    def _polynomial(self, x: Int64Array) -> Int64Array:
        return pair_sums(self._power_q30(dot(x, self.vectors)), self.counts, self.weights)

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        function = self._polynomial if self.degree else self._rbf
        return (self._margins(in_batches(function, inputs[0], len(self.vectors))),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """Runs the reference on intervals, with one that stands for every kernel value."""
        (x,) = inputs
        distance, product = prove_points(self.vectors, x)
        classes, vectors = len(self.counts), len(self.vectors)
        pairs = classes * (classes - 1) // 2
        require_within(vectors, 1, MAX_VECTORS, "the number of support vectors")
        require_table(self.counts, "int32", (classes,), "the counts")
        require_within(self.counts, 0, vectors, "the counts")
        require_within(self.counts.sum(), vectors, vectors, "the sum of the counts")
        require_table(self.weights, "int16", (classes - 1, vectors), "the weights")
        require_table(self.bias, "int32", (pairs,), "the bias")
        require_table(self.shifts, "uint8", (pairs,), "the shifts")
        require_within([*self.shifts, self.shift], 1, 62, "the shifts")
        require_within(self.degree, 0, MAX_DEGREE, "the degree")
        require_within(self.gain, 0, 1 << 19, "the gain")
        require_within(self.offset, -(1 << 30), 1 << 30, "the offset")
        if self.degree:
            value = self._power_q30(product)
        else:
            value = _rbf_q15(np.minimum(self._scaled(distance), RBF_CUTOFF - 1))
        weights = pair_sums(
            np.ones((1, vectors), np.int64), self.counts, np.abs(wide(self.weights))
        )
        sums = wide(value) * between(-weights, weights)  # which holds every partial sum too
        return confirmed([self._margins(sums)], Range.of("int32", pairs, -(1 << 30), (1 << 30) - 1))

    def constants(self) -> Constants:
        vectors, width = self.vectors.shape
        sizes = {"classes": len(self.counts), "width": width, "total": vectors}
        return {**super().constants(), **sizes}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int64", len(self.bias))

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        function = "emg_svm_polynomial" if self.degree else "emg_svm_rbf"
        return [Call(function, self.constants(), self.inputs)]
