"""The offset and shift that map a board's ADC counts to the model's counts."""

import logging
import math
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int16Array
from emgedge.compiler import Model
from emgedge.fixed.program import Program
from emgedge.options.build import BuildOptions
from emgedge.pipeline.adc_scaling import SourceAdc

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class AdcMap:
    """The model's count = (ADC count - zero) * 2^shift. electrodes.c applies it."""

    bits: int
    zero: int = 0
    shift: int = 0

    def adc(self, counts: int) -> int:
        return self.zero + (counts >> self.shift if self.shift >= 0 else counts << -self.shift)

    def counts(self, adc: Array) -> Int16Array:
        """The mirror of `model_counts` in electrodes.c."""
        centred = adc.astype(np.int64) - self.zero
        shifted = centred << max(self.shift, 0) >> max(-self.shift, 0)
        counts: Int16Array = np.clip(shifted, -32768, 32767).astype(np.int16)
        return counts


def takes_envelope(program: Program) -> bool:
    return program.filter.dc_shift == 0 and program.filter.sections.size == 0


def choose_adc_map(bits: int, model: Model, options: BuildOptions) -> AdcMap:
    """The mapping that the options give, or else the usual one."""
    usual = usual_adc_map(bits, model)
    if options.adc_shift is None and not model.simulated:
        _warn_of_guess(usual, model)
    return AdcMap(
        bits,
        usual.zero if options.adc_zero is None else options.adc_zero,
        usual.shift if options.adc_shift is None else options.adc_shift,
    )


def usual_adc_map(bits: int, model: Model) -> AdcMap:
    """The mapping for a board whose ADC spans the same voltages as that of the recordings."""
    adc = model.pipeline.front.adc
    if adc.source is None:
        return _range_onto_range(bits, model)
    width = _likely_width(adc.source, bits, takes_envelope(model.program))
    zero = math.ldexp(adc.source.zero + adc.offset / adc.scale, bits - width)
    return AdcMap(bits, round(zero), width - bits + round(math.log2(adc.scale)))


def _likely_width(source: SourceAdc, bits: int, envelope: bool) -> int:
    """A guess leans to the board's own width, since training may add two bits of headroom.

    Only unsigned counts that fill a narrower ADC, or lie around its mid-scale, speak for that one.
    """
    if source.fewest_bits is None or source.zero:
        return source.bits
    if source.fewest_bits == source.bits and not envelope:
        return source.bits
    return max(source.fewest_bits, bits)


def _range_onto_range(bits: int, model: Model) -> AdcMap:
    """For recordings in a unit such as volts, and for a model that keeps no `SourceAdc`.

    Unsigned counts may come from this ADC if they have two bits more, or are a narrower envelope.
    An envelope or a rectified signal in volts has a signed range, but starts at 0.
    """
    program, envelope = model.program, takes_envelope(model.program)
    spare = (program.high - program.low).bit_length() - bits
    if program.low == 0:
        return AdcMap(bits, 0, 0 if spare == 2 or (envelope and spare < 0) else spare)
    if model.pipeline.front.adc.rectified:
        return AdcMap(bits, round(math.ldexp(model.offset, 1 - spare)), spare - 1)
    if envelope and model.scale != 1:
        return AdcMap(bits, 0, spare - 1)
    return AdcMap(bits, 1 << bits - 1, spare)


def _warn_of_guess(usual: AdcMap, model: Model) -> None:
    """A guess is safe only if this ADC is the narrowest usual one that holds the counts."""
    adc = model.pipeline.front.adc
    if adc.source is None:
        if adc.low or adc.scale != 1 or adc.bits == usual.bits:
            return
        doubt = f"the model does not say whether its ADC width of {adc.bits} bits was a guess"
    elif adc.source.fewest_bits is None or (
        adc.source.fewest_bits == usual.bits and not usual.shift
    ):
        return
    else:
        width = _likely_width(adc.source, usual.bits, takes_envelope(model.program))
        doubt = f"the recordings do not state their ADC's width, so it is guessed as {width} bits"
    factor = (
        f"{'multiplies' if usual.shift > 0 else 'divides'} its counts by {2 ** abs(usual.shift)}"
    )
    logger.warning(
        "%s, and this %d-bit board %s. If that is wrong, so is the live gain. Train with "
        "--adc-bits N for the board that recorded (%d for this one, 10 for an Uno), or give "
        "--adc-shift.",
        *(doubt, usual.bits, factor if usual.shift else "takes its counts as they are", usual.bits),
    )
