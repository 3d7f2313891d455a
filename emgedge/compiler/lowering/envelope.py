"""Lowering of envelopes."""

from collections.abc import Sequence

import numpy as np

from emgedge.compiler.lowering.formats import constant_table
from emgedge.compiler.lowering.plan import Plan, Wanted, by_feature
from emgedge.compiler.lowering.vectors import Source
from emgedge.features import Envelope
from emgedge.features.envelope import MIN_SUM
from emgedge.fixed.arithmetic.l1_normalise import L1NormaliseStage
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.features.envelope import EnvelopeStage
from emgedge.fixed.filters.second_order_section import design_section, widest_guard


def lower_envelopes(wanted: Sequence[Wanted], plan: Plan) -> list[Source]:
    sources = []
    for feature, own, channels in by_feature(wanted):
        assert isinstance(feature, Envelope)
        tensor, step = _lower_envelope(feature, channels, plan)
        sources += [Source(tensor, channels.index(w.column.channels[0]), step) for w in own]
    return sources


def _lower_envelope(feature: Envelope, channels: list[int], plan: Plan) -> tuple[str, float]:
    low_pass = feature.section
    section = design_section(low_pass.response, low_pass.frequency, low_pass.damping)
    guard = widest_guard(section[None], 32768)
    step = plan.step / 2**guard
    envelope = EnvelopeStage(
        outputs=(plan.builder.name("envelope"),),
        rows=plan.rows(channels),
        section=section,
        guard=guard,
        rest=constant_table(np.minimum(feature.rest[channels] / step, 32767 << guard), "int32"),
    )
    plan.stages.append(envelope)
    if not feature.normalise:
        return envelope.outputs[0], step
    shift = len(channels).bit_length()
    normalised = L1NormaliseStage(
        inputs=envelope.outputs,
        outputs=(plan.builder.name("normalised"),),
        count=len(channels),
        shift=shift,
        least=max(round(MIN_SUM / step / 2**shift), 1),
    )
    plan.stages.append(normalised)
    return normalised.outputs[0], 1 / ONE_Q15
