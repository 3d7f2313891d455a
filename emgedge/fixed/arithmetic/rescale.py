"""Requantisation into one int16 vector: gathers values, each with its own gain and offset."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.ranges import Range, require, require_fit, require_table, require_within
from emgedge.fixed.stage import Call, Constants, VectorStage


@dataclass(frozen=True, eq=False, kw_only=True)
class RescaleStage(VectorStage, kind="fixed.rescale"):
    """Its tensors, per decision:

    out: int16, inputs[source][index] multiplier / 2^shift + bias, saturated.

    Each table has one entry per output.
    """

    kernel = "rescale"
    rail = 32767

    sources: Array
    indices: Array
    multipliers: Array
    shifts: Array
    bias: Array

    def _gather(self, tensors: Sequence[Int64Array]) -> Int64Array:
        starts = np.cumsum([0] + [tensor.shape[-1] for tensor in tensors])
        return np.concatenate(tensors, axis=-1)[..., starts[self.sources] + self.indices]

    def _scale(self, x: Int64Array) -> Int64Array:
        return saturate(round_shift(x * self.multipliers, self.shifts) + self.bias, 16)

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        return (self._scale(self._gather(inputs)),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Computes the bounds from the inputs' ranges and the actual multipliers."""
        shape = (len(self.bias),)
        require_table(self.bias, "int32", shape, "the bias")
        for table in (self.sources, self.indices, self.multipliers, self.shifts):
            require_table(table, "int16", shape, "a table")
        require_within(self.sources, 0, len(inputs) - 1, "the sources")
        require(len(np.unique(self.sources)) == len(inputs), "an input is not used")
        sizes = np.array([x.size for x in inputs])[self.sources]
        require((self.indices >= 0) & (self.indices < sizes), "an index is outside its source")
        require_within(self.shifts, 1, 62, "the shifts")
        ends = self._gather([np.stack([x.low, x.high]) for x in inputs])
        require_fit(ends, ends, 48, "a value to rescale")
        ends = self._scale(ends)
        return (Range.of("int16", len(self.bias), ends.min(axis=0), ends.max(axis=0)),)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        """One for each run of outputs that come from the same source."""
        runs = np.split(np.arange(len(self.sources)), np.flatnonzero(np.diff(self.sources)) + 1)
        return [self._call(targets, inputs) for targets in runs]

    def _call(self, targets: Array, inputs: Sequence[Range]) -> Call:
        """Uses 32-bit arithmetic, which gives the same bits, where the proven range allows."""
        source = self.sources[targets[0]]
        x = inputs[source]
        indices = self.indices[targets]
        multipliers, shifts, bias = (
            table[targets].astype(np.int64) for table in (self.multipliers, self.shifts, self.bias)
        )
        up = np.maximum(17 - shifts, 0)
        down = np.minimum(shifts + up - 17, 31)
        fits_32 = (x.peak[indices] < 1 << (31 - up)).all() and np.abs(bias).max() < 1 << 22
        first, second = (up, ((2 * bias + 1) << 8) + down) if fits_32 else (shifts, bias)
        constants: Constants = {
            "first": int(targets[0]),
            "count": len(targets),
            "sources": indices.astype(np.uint16),
            "entries": np.stack([(multipliers << 16) + first, second], axis=1).astype(np.int32),
        }
        function = f"emg_rescale_{'' if fits_32 else 'wide_'}{x.dtype}"
        return Call(function, constants, [self.inputs[source]])
