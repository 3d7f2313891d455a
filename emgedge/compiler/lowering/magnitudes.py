"""Lowering of the features that need whole windows: the spectrum's, wavelets and the L-scale."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgedge.compiler.lowering.formats import constant_table
from emgedge.compiler.lowering.plan import Plan, Wanted, by_feature
from emgedge.compiler.lowering.statistic import formula_fraction
from emgedge.compiler.lowering.vectors import Source
from emgedge.features.magnitude import Magnitude
from emgedge.features.spectrum import BandPowers, Frequency, fft_size
from emgedge.features.wavelet import WaveletEnergies
from emgedge.fixed.features.fft import cosines_q15
from emgedge.fixed.features.formula import FormulaStage, Operation
from emgedge.fixed.features.l_scale import LScaleStage
from emgedge.fixed.features.log_features import LogFeaturesStage
from emgedge.fixed.features.spectrum import BANDS, MEAN, MEDIAN, SpectrumStage
from emgedge.fixed.features.wavelet import MAX_SHIFT, WaveletStage
from emgedge.fixed.program import SIGNAL

FFT_GROWTH_BITS = 14
"""The bits that the samples' shift and the FFT's size share. Twice the DFT then reaches 2^30."""


def lower_spectra(wanted: Sequence[Wanted], plan: Plan) -> list[Source]:
    """One transform per channel serves the frequencies and all bands."""
    length, channels = plan.front.framing.length, _channels(wanted)
    size = fft_size(length)
    bins = {
        w: w.feature.bins(length)[w.index % len(w.feature.parts)]
        for w in wanted
        if isinstance(w.feature, BandPowers)
    }
    bands = sorted(set(bins.values()))
    stage = SpectrumStage(
        outputs=(plan.builder.name("spectrum"),),
        rows=plan.rows(channels),
        edges=constant_table(np.reshape(bands, (-1, 2)) - 1, "uint16"),
        cosines=cosines_q15(size),
        shift=FFT_GROWTH_BITS - int(math.log2(size)),
    )
    plan.stages.append(stage)
    power_step = (plan.step / 2.0 ** (stage.shift + 1)) ** 2 * 2 / (length * size)

    def source(w: Wanted) -> Source:
        if not isinstance(w.feature, Frequency):
            place, step = BANDS + bands.index(bins[w]), power_step
        elif w.feature.median:
            place, step = MEDIAN, w.feature.rate / size
        else:
            place, step = MEAN, w.feature.rate / 2**25
        first = channels.index(w.column.channels[0]) * stage.width
        return Source(stage.outputs[0], first + place, step)

    sources = {w: source(w) for w in wanted}
    sources |= _finished({w: sources[w] for w in bins}, plan, wide=True)
    return [sources[w] for w in wanted]


def lower_wavelets(wanted: Sequence[Wanted], plan: Plan) -> list[Source]:
    """One transform per wavelet and depth serves the energies and their logarithms."""
    transforms: dict[tuple[str, int], tuple[WaveletEnergies, list[Wanted]]] = {}
    for feature, own, _ in by_feature(wanted):
        assert isinstance(feature, WaveletEnergies)
        transforms.setdefault((feature.wavelet, feature.levels), (feature, []))[1].extend(own)
    sources: dict[Wanted, Source] = {}
    for feature, own in transforms.values():
        channels, parts = _channels(own), {w: w.index % (feature.levels + 1) for w in own}
        depth = min(max(parts.values()) + 1, feature.levels)
        stage = _wavelet_stage(feature, channels, depth, plan)
        plan.stages.append(stage)
        energies = {
            w: Source(
                stage.outputs[0],
                channels.index(w.column.channels[0]) * (depth + 1) + part,
                (plan.step * 2.0 ** (min(part + 1, depth) - stage.shift)) ** 2,
            )
            for w, part in parts.items()
        }
        sources |= _finished(energies, plan, wide=True)
    return [sources[w] for w in wanted]


def _wavelet_stage(
    feature: WaveletEnergies, channels: list[int], levels: int, plan: Plan
) -> WaveletStage:
    """With as many fraction bits as the energies have room for."""
    stage = WaveletStage(
        outputs=(plan.builder.name("wavelet"),),
        rows=plan.rows(channels),
        filters=constant_table(feature.filters * 32768, "int16"),
        levels=levels,
        shift=0,
    )
    peak = int(plan.builder.ranges[SIGNAL].peak.max())
    bits = max(stage.highest(peak, plan.front.framing.length)).bit_length()
    return replace(stage, shift=min((62 - bits) // 2, MAX_SHIFT))


def lower_l_scales(wanted: Sequence[Wanted], plan: Plan) -> list[Source]:
    length, channels = plan.front.framing.length, _channels(wanted)
    stage = LScaleStage(outputs=(plan.builder.name("l_scale"),), rows=plan.rows(channels))
    plan.stages.append(stage)
    step = plan.step / (length * (length - 1))
    sums = {w: Source(stage.outputs[0], channels.index(w.column.channels[0]), step) for w in wanted}
    sources = _finished(sums, plan, wide=False)
    return [sources[w] for w in wanted]


def _channels(wanted: Sequence[Wanted]) -> list[int]:
    return sorted({w.column.channels[0] for w in wanted})


def _finished(values: dict[Wanted, Source], plan: Plan, *, wide: bool) -> dict[Wanted, Source]:
    """Takes the wanted logarithms of one tensor's values. `wide` ones can exceed 48 bits."""
    floors, others = {}, dict[str, dict[Wanted, Source]]()
    for w, source in values.items():
        assert isinstance(w.feature, Magnitude)
        if w.feature.log:
            floors[w] = w.feature.floor(plan.front.framing)
        elif wide:
            others.setdefault(w.column.name, {})[w] = source
    finished = values | (_logarithms(values, floors, plan) if floors else {})
    for alike in others.values():
        finished |= _narrowed(alike, plan)
    return finished


def _logarithms(
    values: dict[Wanted, Source], floors: dict[Wanted, float], plan: Plan
) -> dict[Wanted, Source]:
    tensor = next(iter(values.values())).tensor
    name = plan.builder.name(f"log_{tensor}")
    padding = [max(1, floor / values[w].step) for w, floor in floors.items()]
    stage = LogFeaturesStage(
        inputs=(tensor,),
        outputs=(name,),
        indices=constant_table([values[w].index for w in floors], "uint16"),
        padding=constant_table(padding, "int32"),
    )
    plan.stages.append(stage)
    step = math.log(2) / 65536
    return {w: Source(name, i, step, math.log(values[w].step)) for i, w in enumerate(floors)}


def _narrowed(values: dict[Wanted, Source], plan: Plan) -> dict[Wanted, Source]:
    """The same value of several channels in 32 bits, at a scale that the training windows give."""
    first = next(iter(values.values()))
    name = plan.builder.name(f"scaled_{first.tensor}")
    fraction = formula_fraction(max(w.samples.max() for w in values))
    stage = FormulaStage(
        inputs=(first.tensor,),
        outputs=(name,),
        indices=constant_table([[source.index] for source in values.values()], "uint16"),
        steps=constant_table([[Operation.LOAD, 0, 0], [Operation.STORE, 0, 0]], "uint8"),
        values=constant_table(np.array([math.log2(first.step), fraction]) * 65536, "int32"),
    )
    plan.stages.append(stage)
    return {w: Source(name, i, 2.0**-fraction) for i, w in enumerate(values)}
