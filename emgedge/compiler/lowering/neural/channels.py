"""Per-channel quantisation of sequences: all time steps share one format for each channel.

No table then grows with the length of the sequence.
"""

from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import Format, constant_table
from emgedge.compiler.lowering.neural.sequences import as_sequence, of_a_step, repeated
from emgedge.compiler.lowering.rows import Rows
from emgedge.compiler.lowering.vectors import HEADROOM, Gathered, Vector
from emgedge.fixed.networks.convolution import ConvolutionStage, patch_ranges
from emgedge.fixed.networks.taps import Taps
from emgedge.layers.convolution import Convolution


@dataclass(frozen=True, eq=False, kw_only=True)
class Channels(Gathered):
    """A whole int16 tensor in steps of `width` values, all steps in one format."""

    width: int

    @staticmethod
    def holding(samples: FloatArray, tensor: str, format: Format) -> "Channels":
        """`format` is that of a step."""
        width = len(format.step)
        whole = Gathered.whole(samples, tensor, repeated(format, samples.shape[1] // width))
        return Channels(samples, whole.sources, whole.stem, width=width)

    @staticmethod
    def of(x: Vector, width: int, builder: Builder) -> "Channels":
        return Channels.holding(x.samples, *as_sequence(x, width, builder))

    @property
    def tensor(self) -> str:
        return self.sources[0].tensor

    @property
    def step_format(self) -> Format:
        own = self.format
        return Format(own.step[: self.width], own.zero[: self.width])

    def as_int16(self, builder: Builder, wanted: Format | None = None) -> tuple[str, Format]:
        """Requantises with a convolution of one tap, if `wanted` is the same in every step."""
        target = None if wanted is None else of_a_step(wanted, self.width)
        if target is None or self.step_format.equals(target) or len(self.sources) == self.width:
            return super().as_int16(builder, wanted)
        return self.converted(target, builder).as_int16(builder)

    def converted(self, target: Format, builder: Builder) -> "Channels":
        same = Convolution(Taps(self.width, 1), np.ones((self.width, 1, 1)), np.zeros(self.width))
        return Convolved(self.samples, self, same, stem="rescaled").computed(builder, target)


@dataclass(frozen=True, eq=False)
class Convolved(Vector):
    """A convolution whose stage is added once its output format is known.

    If there is padding, the format of `x` must be able to represent 0.
    """

    x: Channels
    layer: Convolution
    rectify: bool = False
    stem: str = "convolved"

    def rectified(self, builder: Builder) -> Channels:
        """Fuse a ReLU into the convolution. Each channel keeps a format of its own."""
        return replace(self, samples=np.maximum(self.samples, 0), rectify=True).computed(builder)

    def as_int16(self, builder: Builder, wanted: Format | None = None) -> tuple[str, Format]:
        target = None if wanted is None else of_a_step(wanted, len(self.layer.bias))
        return self.computed(builder, target).as_int16(builder, wanted)

    def computed(self, builder: Builder, wanted: Format | None = None) -> Channels:
        """`wanted` is the format of a step."""
        target = wanted or self._format(builder)
        fill = constant_table(
            np.clip(self.x.step_format.integers(np.zeros(1)), -32768, 32767), "int16"
        )
        groups = self._rows(builder, fill, target)
        if wanted is None:  # as in Product, coarsen the rows that would need a left shift
            coarser = np.maximum(-np.hstack([rows.shifts() for rows in groups]), 0)
            target = replace(target, step=target.step * 2.0**coarser)
            groups = self._rows(builder, fill, target)
        maps = [rows.stage(self.stem, 16) for rows in groups]
        stage = ConvolutionStage(
            inputs=(self.x.tensor,),
            outputs=(builder.name(self.stem),),
            taps=self.layer.taps,
            fill=fill,
            weights=np.stack([one.weights for one in maps]),
            bias=np.stack([one.bias for one in maps]),
            shifts=np.stack([one.shifts for one in maps]),
            rectify=self.rectify,
        )
        return Channels.holding(self.samples, builder.add(stage), target)

    def _format(self, builder: Builder) -> Format:
        values = self.samples.reshape(-1, len(self.layer.bias))
        if not self.rectify:
            return Format.spanning(*Vector(values).span(builder))
        peaks = values.max(axis=0)
        # A channel that was almost inactive in training may be more active later.
        peaks = np.maximum(peaks, np.median(peaks) / HEADROOM)
        return Format(HEADROOM * np.where(peaks > 0, peaks, 1) / 32767, np.zeros(len(peaks)))

    def _rows(self, builder: Builder, fill: FloatArray, target: Format) -> list[Rows]:
        """One map for each group."""
        layer, x, source = self.layer, self.x, self.x.step_format
        groups, taps = layer.groups, layer.taps
        weights = layer.weights.reshape(groups, -1, layer.weights[0].size)
        mean = source.integers(x.samples.reshape(-1, x.width).mean(axis=0))
        step, zero, mean = (
            np.tile(values.reshape(groups, 1, -1), taps.count)
            for values in (source.step, source.zero, mean)
        )
        bias = target.integers((weights * zero).sum(axis=2).ravel() + layer.bias)
        weights = weights * step / target.step.reshape(groups, -1, 1)
        ranges = patch_ranges(taps, builder.ranges[x.tensor], fill, groups)
        parts = zip(ranges, mean[:, 0], weights, bias.reshape(groups, -1), strict=True)
        return [Rows(x.tensor, proven.peak, *tables) for proven, *tables in parts]
