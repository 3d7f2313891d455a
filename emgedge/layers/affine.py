"""Scalers, projections and linear models."""

from dataclasses import dataclass

from emgedge.arrays import FloatArray
from emgedge.layers.base import Layer


@dataclass(frozen=True, eq=False)
class Affine(Layer, kind="layer.affine"):
    """y = weights x + bias."""

    weights: FloatArray  # (outputs, inputs)
    bias: FloatArray  # (outputs,)

    def __call__(self, x: FloatArray) -> FloatArray:
        return x @ self.weights.T + self.bias

    def then(self, other: "Affine") -> "Affine":
        """The one layer that does the work of this one followed by `other`."""
        return Affine(other.weights @ self.weights, other.weights @ self.bias + other.bias)
