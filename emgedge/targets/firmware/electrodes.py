"""The flat-line and saturation thresholds with which boards/common/electrodes.c finds faults."""

import logging
import math

from emgedge.compiler import Model
from emgedge.compiler.flat_line import flat_line_frames
from emgedge.data.wording import listing
from emgedge.targets.firmware.status import is_robust, status_of
from emgedge.targets.firmware.wiring import AdcMap, takes_envelope

logger = logging.getLogger(__name__)

_FLAT_COUNTS_OF_12_BITS = 3
_RAIL_SECONDS, _LEAST_RAIL_FRAMES = 0.008, 4


def electrode_defines(model: Model, adc: AdcMap, flat_counts: int | None) -> dict[str, object]:
    """The preprocessor constants of electrodes.c, in ADC counts and frames.

    A sample counts as saturated (railed) in the outer 1/256 of the range that both the ADC and the
    model accept. An envelope at rest is constant and near zero, so for it only the upper rail is a
    fault.
    """
    program = model.program
    low, high = max(0, adc.adc(program.low)), min((1 << adc.bits) - 1, adc.adc(program.high))
    margin, envelope = (high - low) // 256, takes_envelope(program)
    status = status_of(program)
    if flat_counts is None:
        flat_counts = 0 if envelope else _flat_line_threshold(model, adc)
    return {
        "EMG_ADC_ZERO": adc.zero,
        "EMG_SHIFT_UP": max(adc.shift, 0),
        "EMG_SHIFT_DOWN": max(-adc.shift, 0),
        "EMG_WATCHED": f"{sum(1 << channel for channel in set(program.filter.indices.tolist()))}u",
        "EMG_TOLERATED": status.tolerated if status else 0,
        "EMG_ROBUST": int(is_robust(program)),
        "EMG_FLAT_COUNTS": flat_counts,
        "EMG_FLAT_FRAMES": flat_line_frames(program.rate),
        "EMG_RAIL_FRAMES": max(round(_RAIL_SECONDS * program.rate), _LEAST_RAIL_FRAMES),
        "EMG_RAIL_LOW": -1 if envelope else low + margin,
        "EMG_RAIL_HIGH": high - margin,
    }


def _flat_line_threshold(model: Model, adc: AdcMap) -> int:
    """The flat-line threshold: just above ADC noise, and at most the training signal at rest."""
    usual, used = max(1, _FLAT_COUNTS_OF_12_BITS << adc.bits >> 12), model.program.filter.indices
    moved = {model.channels[c]: n for c, n in enumerate(model.least_movements) if c in used}
    if dead := [name for name, counts in moved.items() if not counts]:
        logger.warning(
            "%s was often constant in training. Whenever that happens the board will report a flat "
            "electrode, and not decide. Train with --drop-channels, or add --flat-counts 0.",
            listing(dead),
        )
    least = min([usual, *(math.ldexp(counts, -adc.shift) for counts in moved.values() if counts)])
    if least < 0.5:
        logger.warning(
            "at this gain, rest moves the ADC by less than a count, so the board may take it for a "
            "flat electrode. Use a lower --adc-shift with more gain, or --flat-counts 0."
        )
    return max(1, int(least))
