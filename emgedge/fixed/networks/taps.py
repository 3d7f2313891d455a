"""The geometry of a convolution or pooling along time: kernel size, stride, dilation, padding."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array
from emgedge.fixed.ranges import require, require_within
from emgedge.records import Record

MAX_READS = 1 << 24
"""The limit on output steps * taps * channels."""


@dataclass(frozen=True, eq=False)
class Taps(Record, kind="fixed.taps"):
    """Output step t reads the steps t stride + k dilation - before, for each k < count.

    `count` is the kernel size. A sequence is stored as (time steps, `width` channels), flattened.
    """

    width: int
    count: int
    stride: int = 1
    dilation: int = 1
    before: int = 0
    """The steps of padding in front of the sequence."""
    after: int = 0

    @property
    def extent(self) -> int:
        """The receptive field: the number of steps from the first tap to the last."""
        return (self.count - 1) * self.dilation + 1

    def length(self, size: int) -> int:
        """The output steps for a sequence of `size` values."""
        return (size // self.width + self.before + self.after - self.extent) // self.stride + 1

    def positions(self, size: int) -> tuple[Array, Array]:
        """As (output steps, taps): the step that is read, and whether it exists."""
        starts = np.arange(self.length(size))[:, None] * self.stride - self.before
        steps = starts + np.arange(self.count) * self.dilation
        return steps, (steps >= 0) & (steps < size // self.width)

    def read(self, x: Array, fill: Array | float) -> Array:
        """From (windows, size) to (windows, output steps, taps, width). Padding reads as `fill`."""
        steps, inside = self.positions(x.shape[1])
        taps = x.reshape(len(x), x.shape[1] // self.width, self.width)[:, steps * inside]
        taps[:, ~inside] = fill
        return taps

    def prove(self, size: int) -> None:
        require_within([self.width, self.count, self.stride, self.dilation], 1, 32767, "the taps")
        require_within([self.before, self.after], 0, 32767, "the padding")
        require(size % self.width == 0, "the input is not a whole number of steps")
        require_within(self.length(size), 1, 32767, "the number of output steps")
        require(self.length(size) * self.count * self.width <= MAX_READS, "the layer is too large")

    def constants(self, size: int) -> dict[str, int]:
        """The fields that the kernels' structs share."""
        sizes = {"steps": size // self.width, "length": self.length(size), "taps": self.count}
        return sizes | {n: getattr(self, n) for n in ("width", "stride", "dilation", "before")}
