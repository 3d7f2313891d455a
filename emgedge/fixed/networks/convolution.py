"""A grouped 1-D convolution along time, with 32-bit accumulators and an optional ReLU."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import with_half
from emgedge.fixed.arithmetic.tiled_weights import tile
from emgedge.fixed.batches import in_batches
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.networks.affine import AffineStage
from emgedge.fixed.networks.taps import Taps
from emgedge.fixed.ranges import Range, require, require_table, require_within
from emgedge.fixed.stage import Buffer, Call, VectorStage


def patches(taps: Taps, x: Array, fill: Array | float, groups: int) -> Array:
    """The patches (im2col), as (groups, windows * output steps, taps * channels per group)."""
    channels = taps.width // groups
    by_group = taps.read(x, fill).reshape(-1, taps.count, groups, channels).transpose(2, 0, 1, 3)
    return by_group.reshape(groups, -1, taps.count * channels)


def patch_ranges(taps: Taps, x: Range, fill: Array, groups: int) -> list[Range]:
    """For each group, the range of its patch at any step."""
    ends = np.vstack([x.low.reshape(-1, taps.width), x.high.reshape(-1, taps.width), fill])
    low, high = (np.tile(e.reshape(groups, -1), taps.count) for e in (ends.min(0), ends.max(0)))
    return [Range("int16", *pair) for pair in zip(low, high, strict=True)]


@dataclass(frozen=True, eq=False, kw_only=True)
class ConvolutionStage(VectorStage, kind="fixed.convolution"):
    """(weights patch + bias) / 2^shifts at each output step, rounded and saturated.

    The input is int16 (steps, width) and the output int16 (output steps, groups, rows), flattened.
    """

    kernel = "convolution"
    rail = 32767

    taps: Taps
    fill: Array
    """int16 (width,): the padding value of each channel."""
    weights: Array
    """int16 (groups, rows, taps * channels per group). A row is one output channel."""
    bias: Array
    """int32 (groups, rows), in the format of the accumulator."""
    shifts: Array
    """uint8 (groups, rows): the right shift that requantises each accumulator."""
    rectify: bool
    """Whether a ReLU follows."""

    def _maps(self) -> list[AffineStage]:
        return [
            AffineStage(inputs=(), outputs=(), weights=w, bias=b, shifts=s, bits=16)
            for w, b, s in zip(self.weights, self.bias, self.shifts, strict=True)
        ]

    def _rectified(self, y: Int64Array) -> Int64Array:
        return np.maximum(y, 0) if self.rectify else y

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        maps, size = self._maps(), inputs[0].shape[1]

        def convolve(x: Array) -> Array:
            pairs = zip(maps, patches(self.taps, x, self.fill, len(maps)), strict=True)
            y = np.hstack([one.run([patch])[0] for one, patch in pairs])
            return y.reshape(len(x), self.taps.length(size) * self.bias.size)

        return (self._rectified(in_batches(convolve, inputs[0], size * self.taps.count)),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds of the accumulators from the actual weights, like `AffineStage`."""
        (x,) = inputs
        x.expect("int16")
        self.taps.prove(x.size)
        groups, length = len(self.weights), self.taps.length(x.size)
        require(groups > 0 and self.taps.width % groups == 0, "the groups are unequal")
        require(self.rectify in (False, True), "rectify must be a boolean")
        require_within(self.taps.count * self.taps.width // groups, 1, 32767, "a patch's size")
        require_within(length * self.bias.size, 1, 32767, "the number of outputs")
        require_table(self.fill, "int16", (self.taps.width,), "the fill")
        pairs = zip(self._maps(), patch_ranges(self.taps, x, self.fill, groups), strict=True)
        proven = [one.prove([patch])[0] for one, patch in pairs]
        ends = self._rectified(np.tile(np.hstack([(r.low, r.high) for r in proven]), length))
        return (Range.of("int16", ends.shape[1], *ends),)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        groups, rows, _ = self.weights.shape
        start = with_half(self.bias, self.shifts)
        tiled = rows > 1  # a group of one row, as in a depthwise convolution, is not padded
        constants = {
            **self.taps.constants(inputs[0].size),
            "groups": groups,
            "rows": rows,
            "rectify": self.rectify,
            "fill": self.fill if self.taps.before or self.taps.after else None,
            "weights": np.stack([tile(w) for w in self.weights]) if tiled else self.weights,
            "bias": np.pad(start, ((0, 0), (0, -rows % 4 * tiled))).astype(np.int32),
            "shifts": self.shifts,
        }
        return [Call("emg_convolution", constants, self.inputs)]

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int16", self.weights.shape[2])
