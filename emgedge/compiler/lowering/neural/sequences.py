"""A vector as the input of a recurrent kernel."""

import numpy as np

from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import Format
from emgedge.compiler.lowering.vectors import Gathered, Vector


def as_sequence(x: Vector, width: int, builder: Builder) -> tuple[str, Format]:
    """The int16 tensor that holds `x` in steps of `width` values, and the format of every step."""
    steps = x.samples.shape[1] // width
    if isinstance(x, Gathered) and all(
        builder.ranges[s.tensor].dtype == "int16" for s in x.sources
    ):
        own = x.format
        first = Format(own.step[:width], own.zero[:width])
        if own.equals(_repeated(first, steps)):
            return x.as_int16(builder, own)[0], first
    low, high = (end.reshape(steps, width) for end in x.span(builder))
    common = Format.spanning(low.min(axis=0), high.max(axis=0))
    return x.as_int16(builder, _repeated(common, steps))[0], common


def _repeated(format: Format, times: int) -> Format:
    return Format(np.tile(format.step, times), np.tile(format.zero, times))
