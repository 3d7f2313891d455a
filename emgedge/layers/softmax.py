"""From log-domain scores to probabilities."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.layers.base import Layer


@dataclass(frozen=True, eq=False)
class LogSumExp(Layer, kind="layer.log-sum-exp"):
    """log(sum(exp(x))) over each `size` consecutive scores: the components of a mixture."""

    size: int

    def __call__(self, x: FloatArray) -> FloatArray:
        runs = x.reshape(len(x), x.shape[1] // self.size, self.size)
        total: FloatArray = np.logaddexp.reduce(runs, axis=2)
        return total


@dataclass(frozen=True, eq=False)
class Softmax(Layer, kind="layer.softmax"):
    """exp(x), scaled to sum to 1."""

    def __call__(self, x: FloatArray) -> FloatArray:
        powers = np.exp(x - x.max(axis=1, keepdims=True))
        probabilities: FloatArray = powers / powers.sum(axis=1, keepdims=True)
        return probabilities
