"""Scaling and selecting elements, without the matrix that an affine map would need."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers.base import Layer


@dataclass(frozen=True, eq=False)
class Scaling(Layer, kind="layer.scaling"):
    """y = gain x + offset. Both repeat along x, so a sequence needs one of each per channel."""

    gain: FloatArray  # (period,)
    offset: FloatArray  # (period,)

    @staticmethod
    def of(gain: FloatArray, offset: FloatArray) -> "Scaling":
        """From one gain and offset for each value, with the shortest period that they have."""
        both = np.stack([gain, offset], axis=1).astype(np.float64)
        periods = (n for n in range(1, len(both) + 1) if len(both) % n == 0)
        period = next(n for n in periods if np.array_equal(both[n:], both[:-n]))
        return Scaling(*both[:period].T.copy())

    def spread(self, size: int) -> tuple[FloatArray, FloatArray]:
        """The gain and the offset of each of `size` values."""
        return np.resize(self.gain, size), np.resize(self.offset, size)

    def __call__(self, x: FloatArray) -> FloatArray:
        gain, offset = self.spread(x.shape[1])
        return x * gain + offset


@dataclass(frozen=True, eq=False)
class Select(Layer, kind="layer.pick"):
    """y = x[indices]"""

    indices: Array

    def __call__(self, x: FloatArray) -> FloatArray:
        return x[:, self.indices]
