"""Max pooling or average pooling of each channel along time. Padding is left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.batches import in_batches
from emgedge.fixed.networks.taps import Taps
from emgedge.fixed.ranges import Range, require, require_fit
from emgedge.fixed.stage import Call, VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class PoolingStage(VectorStage, kind="fixed.pooling"):
    """From int16 (steps, width) to int16 (output steps, width), flattened, in the same format."""

    kernel = "pooling"

    taps: Taps
    largest: bool
    """True for the maximum, false for the rounded mean."""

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
        """Bounds the sum. Pooling is monotonic, so the output's bounds are the input's, pooled."""
        (x,) = inputs
        x.expect("int16")
        self.taps.prove(x.size)
        require(self.largest in (False, True), "largest must be a boolean")
        size = self.taps.length(x.size) * self.taps.width
        counts = self.taps.positions(x.size)[1].sum(axis=1)
        require(counts > 0, "a step reads only padding")
        require_fit(0, counts * (x.high.max() + 32768) + counts // 2, 33, "the unsigned sum")
        return (Range.of("int16", size, *self._pooled(np.stack([x.low, x.high]))),)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        constants = {**self.taps.constants(inputs[0].size), "largest": self.largest}
        return [Call("emg_pooling", constants, self.inputs)]
