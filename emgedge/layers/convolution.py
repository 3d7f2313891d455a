"""1-D convolution and pooling along time, of a sequence stored as (time steps, channels)."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.fixed.batches import in_batches
from emgedge.fixed.networks.convolution import patches
from emgedge.fixed.networks.taps import Taps
from emgedge.layers.base import Layer


@dataclass(frozen=True, eq=False)
class Convolution(Layer, kind="layer.convolution"):
    """ONNX's Conv in one dimension. Each group of outputs reads its own group of channels."""

    taps: Taps
    weights: FloatArray  # (outputs, taps, channels in a group)
    bias: FloatArray  # (outputs,)

    @property
    def groups(self) -> int:
        return self.taps.width // int(self.weights.shape[2])

    def _sums(self, x: FloatArray) -> FloatArray:
        weights = self.weights.reshape(self.groups, -1, self.weights[0].size)
        sums = patches(self.taps, x, 0.0, self.groups) @ weights.mT
        y: FloatArray = np.hstack(list(sums)) + self.bias
        return y.reshape(len(x), self.taps.length(x.shape[1]) * len(self.bias))

    def __call__(self, x: FloatArray) -> FloatArray:
        return in_batches(self._sums, x, x.shape[1] * self.taps.count)


@dataclass(frozen=True, eq=False)
class Pooling(Layer, kind="layer.pooling"):
    """Max pooling if `largest`, and otherwise average pooling. Padding is left out."""

    taps: Taps
    largest: bool

    def _pooled(self, x: FloatArray) -> FloatArray:
        _, inside = self.taps.positions(x.shape[1])
        if self.largest:
            y = self.taps.read(x, -np.inf).max(axis=2)
        else:
            y = self.taps.read(x, 0.0).sum(axis=2) / inside.sum(axis=1)[:, None]
        return np.reshape(y, (len(x), len(inside) * self.taps.width))

    def __call__(self, x: FloatArray) -> FloatArray:
        return in_batches(self._pooled, x, x.shape[1])
