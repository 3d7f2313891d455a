"""Lowering of `--robust rotation`."""

import math
from dataclasses import replace

import numpy as np

from emgedge.compiler.lowering.formats import Format, constant_table, largest_shift
from emgedge.compiler.lowering.robust.tensors import Tensors
from emgedge.compiler.lowering.vectors import Gathered
from emgedge.fixed.robust.rotation import (
    LOG_FRACTION,
    ONE_CENTRE,
    ONE_DISTANCE,
    ONE_PATTERN,
    ONE_STRETCH,
    RotationStage,
)
from emgedge.pipeline.robust.rotation import Rotation


def lower(part: Rotation, tensors: Tensors) -> Tensors:
    builder, x, columns = tensors.builder, tensors.x, part.columns
    order, channels = columns.ravel(), columns.shape[1]
    # Any electrode may take another's place, so each feature has one format round the ring.
    low, high = x.span(builder)
    shared = Format.spanning(low[columns].min(axis=1), high[columns].max(axis=1))
    by_feature = Format(shared.step.repeat(channels), shared.zero.repeat(channels))
    gathered = Gathered(x.samples[:, order], tuple(x.sources[i] for i in order), "ring")
    ring, _ = gathered.as_int16(builder, by_feature)

    step, zero = float(shared.step[0]), float(shared.zero[0])
    gain = part.gain * ONE_PATTERN * (math.log(2) / 2**LOG_FRACTION if part.floor else step)
    shift = min(int(largest_shift((np.array(gain), 2**14))), 30)
    limits = {name: round(limit * ONE_DISTANCE) for name, limit in part.limits.items()}
    centres = np.pad(part.centres, [(0, 0), (0, channels % 2)])
    stage = RotationStage(
        inputs=(ring, *([tensors.missing] if tensors.missing else [])),
        outputs=(builder.name("turned"), builder.name("turn"), builder.name("turned_missing")),
        columns=constant_table(columns, "uint16"),
        origin=round(-zero / step) if part.floor else 0,
        floor=max(round(part.floor / step), 1) if part.floor else 0,
        gain=round(gain * 2.0**shift),
        shift=shift,
        centres=constant_table(centres * ONE_CENTRE, "int16"),
        stretches=constant_table(part.stretches[:, 1:3] * ONE_STRETCH, "int16"),
        forgetting_q32=round(part.forgetting * 2**32),
        allowance=round(part.allowance * ONE_DISTANCE),
        handicap=limits["handicap"],
        penalty=limits["penalty"],
        margin=limits["margin"],
        most_support=limits["most_support"],
        most_weight=limits["most_weight"],
    )
    builder.add(stage)
    turned, turn, missing = stage.outputs
    back = np.argsort(order)
    x = Gathered.whole(x.samples, turned, Format(by_feature.step[back], by_feature.zero[back]))
    return replace(tensors, x=x, turn=turn, missing=missing if tensors.missing else None)
