"""A vector as the input of a kernel that takes a sequence."""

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
        own = of_a_step(x.format, width)
        if own is not None:
            return x.as_int16(builder, x.format)[0], own
    low, high = (end.reshape(steps, width) for end in x.span(builder))
    common = Format.spanning(low.min(axis=0), high.max(axis=0))
    return x.as_int16(builder, repeated(common, steps))[0], common


def of_a_step(format: Format, width: int) -> Format | None:
    """The format of one step of `width` values, or None unless all steps share it."""
    first = Format(format.step[:width], format.zero[:width])
    return first if format.equals(repeated(first, len(format.step) // width)) else None


def repeated(format: Format, times: int) -> Format:
    return Format(np.tile(format.step, times), np.tile(format.zero, times))
