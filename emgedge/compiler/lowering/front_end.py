"""Lowering of the filters, the features and the contraction level."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.compiler.lowering.autoregressive import lower_autoregressive
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.correlation import lower_correlations
from emgedge.compiler.lowering.covariance import lower_log_cholesky
from emgedge.compiler.lowering.envelope import lower_envelopes
from emgedge.compiler.lowering.formats import constant_table, largest_shift
from emgedge.compiler.lowering.magnitudes import lower_l_scales, lower_spectra, lower_wavelets
from emgedge.compiler.lowering.plan import Plan, Wanted
from emgedge.compiler.lowering.sequence import lower_raw, lower_steps
from emgedge.compiler.lowering.statistic import lower_statistics
from emgedge.compiler.lowering.vectors import Gathered, Source
from emgedge.features import Autoregressive, Correlation, Envelope, Feature, Statistic
from emgedge.features.covariance import LogCholesky
from emgedge.features.l_scale import LScale
from emgedge.features.sequence import Raw, Steps
from emgedge.features.spectrum import BandPowers, Frequency
from emgedge.features.wavelet import WaveletEnergies
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.features.level import LevelStage
from emgedge.fixed.filters.filter import SECTION_PEAK, FilterStage
from emgedge.fixed.filters.second_order_section import design_section, widest_guard
from emgedge.fixed.program import SIGNAL
from emgedge.pipeline import FrontEnd

FEATURES: Mapping[type[Feature], Callable[[Sequence[Wanted], Plan], list[Source]]] = {
    Statistic: lower_statistics,
    Autoregressive: lower_autoregressive,
    Correlation: lower_correlations,
    LogCholesky: lower_log_cholesky,
    Envelope: lower_envelopes,
    Frequency: lower_spectra,
    BandPowers: lower_spectra,
    WaveletEnergies: lower_wavelets,
    LScale: lower_l_scales,
    Raw: lower_raw,
    Steps: lower_steps,
}
"""Each function gets all the columns of its kinds of feature, and gives a source for each."""


def lower_front_end(
    front: FrontEnd, samples: FloatArray, *, direct_lattice: bool
) -> tuple[Plan, Gathered]:
    """The plan, which the caller must finish, and the feature vector."""
    builder = Builder(_filter_stage(front), front.framing.length, front.framing.hop)
    plan = Plan(front, builder, direct_lattice=direct_lattice)
    plan.stages.append(_level_stage(plan))
    wanted = [Wanted(*origin, x) for origin, x in zip(front.origins, samples.T, strict=True)]
    sources: dict[Wanted, Source] = {}
    for lower in dict.fromkeys(FEATURES[type(w.feature)] for w in wanted):
        columns = [w for w in wanted if FEATURES[type(w.feature)] is lower]
        sources.update(zip(columns, lower(columns, plan), strict=True))
    return plan, Gathered(samples, tuple(sources[w] for w in wanted))


def _filter_stage(front: FrontEnd) -> FilterStage:
    designs = [design_section(s.response, s.frequency, s.damping) for s in front.filters.sections]
    sections = np.array(designs, np.int32).reshape(-1, 5)
    return FilterStage(
        outputs=(SIGNAL,),
        channels=len(front.channels),
        indices=constant_table(front.used_channels, "uint8"),
        low=front.adc.low,
        high=front.adc.high,
        fraction=front.framing.fraction,
        dc_shift=front.filters.dc_shift,
        sections=sections,
        guard=widest_guard(sections, SECTION_PEAK) if designs else 0,
        decimate=front.filters.decimate,
    )


def _level_stage(plan: Plan) -> LevelStage:
    front, channels = plan.front, plan.front.used_channels
    sums = [plan.sum("abs", channel) for channel in channels]
    reference = front.reference_level[channels] * front.framing.length * len(channels) / plan.step
    weights = ONE_Q15 / reference
    shift = int(largest_shift((weights.max(), 2**23)))
    return LevelStage(
        inputs=(plan.sums,),
        outputs=(plan.level,),
        indices=constant_table([total.index for total in sums], "uint16"),
        weights=constant_table(weights * 2.0**shift, "int32"),
        shift=shift,
    )
