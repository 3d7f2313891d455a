"""The margins of a one-versus-one support vector machine, in the order of `duels.py`."""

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
from emgedge.fixed.ranges import Range, require_table, require_within
from emgedge.fixed.stage import Buffer, Call, Constants, VectorStage

MAX_VECTORS = 65535
"""Keeps a sum of 31-bit values times 16-bit weights within 63 bits."""
MAX_DEGREE = 8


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

    With degree 0 the kernel is 2^-u in Q15, for u = |x - vector|^2 gain / 2^shift in Q16.
    Otherwise it is u^degree in Q30, for u = x . vector gain / 2^shift + offset in Q30, held to 1.
    """

    kernel = "svm"

    vectors: Array
    """Class by class."""
    counts: Array
    weights: Array
    """(classes - 1, vectors): each vector's weight against each rival of its class."""
    shifts: Array
    bias: Array
    degree: int
    gain: int
    shift: int
    offset: int

    def _radial(self, x: Int64Array) -> Int64Array:
        u = round_shift(squared_distances(x, self.vectors) * self.gain, self.shift)
        near, values = u < 16 << 16, np.zeros_like(u)
        values[near] = saturate(exp2((15 << 16) - u[near]), 16)
        return pair_sums(values, self.counts, self.weights, dot)

    def _polynomial(self, x: Int64Array) -> Int64Array:
        u = round_shift(dot(x, self.vectors) * self.gain, self.shift) + self.offset
        power = u = np.clip(u, 1 - (1 << 30), (1 << 30) - 1)
        for _ in range(self.degree - 1):
            power = mul_high(2 * power, 2 * u)
        return pair_sums(power, self.counts, self.weights)

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        function = self._polynomial if self.degree else self._radial
        sums = in_batches(function, inputs[0], len(self.vectors))
        return (saturate(round_shift(sums, self.shifts) + self.bias, 31),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        (x,) = inputs
        prove_points(self.vectors, x)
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
        return (Range.of("int32", pairs, -(1 << 30), (1 << 30) - 1),)

    def constants(self) -> Constants:
        vectors, width = self.vectors.shape
        sizes = {"classes": len(self.counts), "width": width, "total": vectors}
        return {**super().constants(), **sizes}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int64", len(self.bias))

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        function = "emg_svm_polynomial" if self.degree else "emg_svm_radial"
        return [Call(function, self.constants(), self.inputs)]
