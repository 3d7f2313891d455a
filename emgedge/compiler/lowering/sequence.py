"""Lowering of the features that keep the order of time within a window.

Each becomes one int16 tensor with one format, which a recurrent kernel takes as it stands.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from emgedge.compiler.lowering.formats import constant_table, largest_shift
from emgedge.compiler.lowering.plan import Plan, Wanted, by_feature
from emgedge.compiler.lowering.vectors import HEADROOM, Source
from emgedge.features.sequence import LEVEL_PADDING, LOG_PADDING, Raw, Steps
from emgedge.fixed.arithmetic.requantise import RequantiseStage
from emgedge.fixed.features.samples import SamplesStage
from emgedge.fixed.features.subwindow_sums import SubwindowSumsStage

LOG_SHIFT = 6
"""From log2 in Q16 to Q10."""


def _lower_raw(feature: Raw, channels: list[int], peak: float, plan: Plan) -> Source:
    name, rows = plan.builder.name("samples"), plan.rows(channels)
    if feature.reference_level is None:
        plan.stages.append(SamplesStage(outputs=(name,), rows=rows))
        return Source(name, 0, plan.step)
    weights = plan.step / (feature.reference_level[channels] * feature.count * len(channels))
    unit = int(largest_shift((weights.max(), 2**23), (np.array(LEVEL_PADDING), 2**30)))
    # Normalising has removed the contraction level, so less headroom than usual is needed.
    coarser = max(math.ceil(math.log2(max(2 * peak / plan.step, 1) / 32767)), -4)
    stage = SamplesStage(
        outputs=(name,),
        rows=rows,
        weights=constant_table(weights * 2.0**unit, "int32"),
        padding=round(LEVEL_PADDING * 2.0**unit),
        shift=unit - coarser,
    )
    plan.stages.append(stage)
    return Source(name, 0, plan.step * 2.0**coarser)


def _lower_steps(feature: Steps, channels: list[int], peak: float, plan: Plan) -> Source:
    part = feature.part(plan.front.framing)
    sums = SubwindowSumsStage(
        outputs=(plan.builder.name("subwindow_sums"),),
        rows=plan.rows(channels),
        steps=feature.count,
        part=part,
    )
    coarser = math.ceil(math.log2(max(HEADROOM * peak / plan.step / 32767, 1)))
    requantise = RequantiseStage(
        inputs=sums.outputs,
        outputs=(plan.builder.name("steps"),),
        size=feature.count * len(channels),
        padding=max(round(LOG_PADDING * part / plan.step), 1) if feature.log else 0,
        shift=LOG_SHIFT if feature.log else coarser,
    )
    plan.stages += [sums, requantise]
    if feature.log:
        return Source(requantise.outputs[0], 0, math.ldexp(math.log(2), -10), math.log(plan.step))
    return Source(requantise.outputs[0], 0, plan.step * 2.0**coarser)


def _lower_series(
    lower: Callable[[Any, list[int], float, Plan], Source], wanted: Sequence[Wanted], plan: Plan
) -> list[Source]:
    """`lower` gives the first value of a feature's tensor, for these channels and this peak."""
    sources = []
    for feature, own, channels in by_feature(wanted):
        first = lower(feature, channels, max(np.abs(w.samples).max() for w in own), plan)
        for w in own:
            step, channel = divmod(w.index, len(plan.front.channels))
            index = step * len(channels) + channels.index(channel)
            sources.append(Source(first.tensor, index, first.step, first.zero))
    return sources


lower_raw = partial(_lower_series, _lower_raw)
lower_steps = partial(_lower_series, _lower_steps)
