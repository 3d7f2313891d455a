"""Per-row weight quantisation of an affine map, as fine as its accumulators allow."""

from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.compiler.lowering.formats import constant_table, largest_shift
from emgedge.fixed.networks.affine import AffineStage
from emgedge.fixed.ranges import require


@dataclass(frozen=True, eq=False)
class Rows:
    """An affine map between integers, with weights that are not rounded yet."""

    tensor: str
    peak: Array
    """The proven magnitude of each input."""
    mean: FloatArray
    """The mean of each input on the training set."""
    weights: FloatArray
    bias: FloatArray

    def halved(self, times: Array) -> "Rows":
        scale = np.broadcast_to(0.5**times, self.bias.shape)
        return replace(self, weights=self.weights * scale[:, None], bias=self.bias * scale)

    def shifts(self) -> Array:
        """The most fraction bits at which a weight fits 16 bits and any sum fits 31."""
        sizes = np.abs(self.weights)
        worst = sizes @ self.peak + np.abs(self.bias) + 1
        limit = 2.0**31 - 2**20 - self.peak.sum()  # less what rounding and a later sum can add
        require(limit > 2**29, "a layer has too many inputs")
        return np.minimum(largest_shift((sizes.max(axis=1), 32767), (worst, limit)), 30)

    def stage(self, name: str, bits: int) -> AffineStage:
        shifts = self.shifts()
        require(shifts >= 0, "a layer's weights are too large for its inputs")
        exact = self.weights * 2.0 ** shifts[:, None]
        weights = np.rint(exact)
        # The bias makes up for the weights' rounding where the inputs usually are.
        bias = self.bias * 2.0**shifts + (exact - weights) @ self.mean
        return AffineStage(
            inputs=(self.tensor,),
            outputs=(name,),
            weights=constant_table(weights, "int16"),
            bias=constant_table(bias, "int32"),
            shifts=constant_table(shifts, "uint8"),
            bits=bits,
        )
