"""Real-valued vectors during lowering, which are quantised only when they are used.

A vector emits no stage until its consumer says which format it wants. So a scaler costs nothing,
neighbouring affine maps become one, and every value is rounded once.
"""

from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import (
    SCORE_FRACTION,
    Format,
    constant_table,
    largest_shift,
    score_step,
)
from emgedge.compiler.lowering.rows import Rows
from emgedge.fixed.arithmetic.rescale import RescaleStage
from emgedge.layers.affine import Affine

HEADROOM = 4
"""A format that is chosen from data holds this many times the range seen in training."""


@dataclass(frozen=True, eq=False)
class Source:
    """Where one value lies: it is tensor[index] * step + zero."""

    tensor: str
    index: int
    step: float
    zero: float = 0.0


@dataclass(frozen=True, eq=False)
class Vector:
    samples: FloatArray
    """Its float values on the training windows."""

    def through(self, layer: Affine) -> "Vector":
        return Product(layer(self.samples), self, layer)

    def span(self, builder: Builder) -> tuple[FloatArray, FloatArray]:
        """The values that a format should hold."""
        low, high = self.samples.min(axis=0), self.samples.max(axis=0)
        margin = (HEADROOM - 1) / 2 * (high - low)
        return low - margin, high + margin

    def as_int16(self, builder: Builder, wanted: Format | None = None) -> tuple[str, Format]:
        """The tensor that holds the vector, in the format `wanted` or else in one that suits."""
        raise NotImplementedError

    def as_scores(self, builder: Builder) -> tuple[str, int]:
        """The int32 tensor that holds vector / ln 2, and its fraction bits."""
        size = self.samples.shape[1]
        return Product(self.samples, self, Affine(np.eye(size), np.zeros(size))).as_scores(builder)


@dataclass(frozen=True, eq=False)
class Gathered(Vector):
    """A vector whose elements are already in tensors, each with its own scale and offset."""

    sources: tuple[Source, ...]
    stem: str = "features"
    """The base name of the tensor that gathers them."""

    @staticmethod
    def whole(samples: FloatArray, tensor: str, format: Format) -> "Gathered":
        pairs = enumerate(zip(format.step, format.zero, strict=True))
        return Gathered(samples, tuple(Source(tensor, i, *pair) for i, pair in pairs), "rescaled")

    @property
    def format(self) -> Format:
        return Format(*np.array([(s.step, s.zero) for s in self.sources]).T)

    def through(self, layer: Affine) -> Vector:
        if np.any(np.count_nonzero(layer.weights, axis=1) != 1):
            return super().through(layer)
        sources = []
        for row, bias in zip(layer.weights, layer.bias, strict=True):
            source, gain = self.sources[np.flatnonzero(row)[0]], row.sum()
            sources.append(replace(source, step=source.step * gain, zero=source.zero * gain + bias))
        return Gathered(layer(self.samples), tuple(sources), self.stem)

    def span(self, builder: Builder) -> tuple[FloatArray, FloatArray]:
        ranges = [(builder.ranges[s.tensor], s.index) for s in self.sources]
        own = self.format
        proven = np.array([(r.low[i], r.high[i]) for r, i in ranges]).T * own.step + own.zero
        low, high = np.clip(super().span(builder), proven.min(axis=0), proven.max(axis=0))
        # No finer than the rescaling stage can express.
        middle = (low + high) / 2
        least = np.maximum(4 * np.abs(own.step), np.abs(middle - own.zero) / 2**14)
        return np.minimum(low, middle - least), np.maximum(high, middle + least)

    def as_int16(self, builder: Builder, wanted: Format | None = None) -> tuple[str, Format]:
        own, tensor = self.format, self._sole_tensor(builder, "int16")
        if tensor is not None and (wanted is None or own.equals(wanted)):
            return tensor, own
        target = wanted or Format.spanning(*self.span(builder))
        gain, bias = own.step / target.step, target.integers(own.zero)
        shifts = np.clip(largest_shift((np.abs(gain), 32767)), 1, 62)
        multipliers = np.rint(gain * 2.0**shifts)
        # The bias makes up for the multiplier's rounding where the values usually are.
        bias += (gain - multipliers / 2.0**shifts) * own.integers(self.samples.mean(axis=0))
        inputs = tuple(dict.fromkeys(s.tensor for s in self.sources))
        stage = RescaleStage(
            inputs=inputs,
            outputs=(builder.name(self.stem),),
            sources=constant_table([inputs.index(s.tensor) for s in self.sources], "int16"),
            indices=constant_table([s.index for s in self.sources], "int16"),
            multipliers=constant_table(multipliers, "int16"),
            shifts=constant_table(shifts, "int16"),
            bias=constant_table(bias, "int32"),
        )
        return builder.add(stage), target

    def as_scores(self, builder: Builder) -> tuple[str, int]:
        tensor = self._sole_tensor(builder, "int32")
        for fraction in range(SCORE_FRACTION + 1):
            scores = Format.uniform(len(self.sources), score_step(fraction))
            if tensor is not None and self.format.equals(scores):
                return tensor, fraction
        return super().as_scores(builder)

    def _sole_tensor(self, builder: Builder, dtype: str) -> str | None:
        """The name of the tensor, if the vector is exactly one whole tensor of this type."""
        name = self.sources[0].tensor
        held = builder.ranges[name]
        alike = [(s.tensor, s.index) for s in self.sources] == [(name, i) for i in range(held.size)]
        return name if alike and held.dtype == dtype else None


@dataclass(frozen=True, eq=False)
class Product(Vector):
    """An affine map of another vector, not computed yet."""

    x: Vector
    layer: Affine
    stem: str = "projection"
    """The base name of its int16 tensor."""

    def through(self, layer: Affine) -> Vector:
        return Product(layer(self.samples), self.x, self.layer.then(layer))

    def as_int16(self, builder: Builder, wanted: Format | None = None) -> tuple[str, Format]:
        target = wanted or Format.spanning(*self.span(builder))
        rows = self._rows(builder, target)
        if wanted is None:  # a row whose sum is coarser than the format gets a coarser format
            coarser = np.maximum(-rows.shifts(), 0)
            target, rows = replace(target, step=target.step * 2.0**coarser), rows.halved(coarser)
        return builder.add(rows.stage(builder.name(self.stem), 16)), target

    def as_scores(self, builder: Builder) -> tuple[str, int]:
        target = Format.uniform(len(self.layer.bias), score_step(SCORE_FRACTION))
        rows = self._rows(builder, target)
        coarser = np.clip(-rows.shifts().min(), 0, SCORE_FRACTION)
        stage = rows.halved(coarser).stage(builder.name("scores"), 32)
        return builder.add(stage), SCORE_FRACTION - int(coarser)

    def _rows(self, builder: Builder, target: Format) -> Rows:
        tensor, source = self.x.as_int16(builder)
        weights = self.layer.weights * source.step / target.step[:, None]
        bias = target.integers(self.layer(source.zero))
        mean = source.integers(self.x.samples.mean(axis=0))
        return Rows(tensor, builder.ranges[tensor].peak, mean, weights, bias)
