"""The largest or the mean of each channel's taps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.batches import in_batches
from emgedge.fixed.networks.taps import Taps
from emgedge.fixed.ranges import Range, require
from emgedge.fixed.stage import Call, VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class PoolingStage(VectorStage, kind="fixed.pooling"):
    """In the format of its input. Padding does not count, and a mean is rounded."""

    kernel = "pooling"

    taps: Taps
    largest: bool

    def _pooled(self, x: Array) -> Int64Array:
        counts = self.taps.positions(x.shape[1])[1].sum(axis=1)[:, None]
        if self.largest:
            y = self.taps.read(x, -32768).max(axis=2)
        else:
            y = (self.taps.read(x, 0).sum(axis=2) + counts // 2) // counts
        return np.reshape(y, (len(x), len(counts) * self.taps.width))

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (in_batches(self._pooled, inputs[0], inputs[0].shape[1]),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """A sum is of at most 32767 values below 2^16. The result rises with every input."""
        (x,) = inputs
        x.expect("int16")
        self.taps.prove(x.size)
        require(self.largest in (False, True), "largest is no switch")
        size = self.taps.length(x.size) * self.taps.width
        require(self.taps.positions(x.size)[1].any(axis=1), "a step reads only padding")
        return (Range.of("int16", size, *self._pooled(np.stack([x.low, x.high]))),)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        constants = {**self.taps.constants(inputs[0].size), "largest": self.largest}
        return [Call("emg_pooling", constants, self.inputs)]
