"""The thresholds with which boards/common/electrodes.c finds faults, and its NumPy mirror."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, BoolArray
from emgedge.compiler import Model
from emgedge.compiler.flat_line import flat_line_frames
from emgedge.data.wording import listing
from emgedge.targets.firmware.adc_map import AdcMap, takes_envelope
from emgedge.targets.firmware.status import is_robust, status_of

logger = logging.getLogger(__name__)

_FLAT_COUNTS_OF_12_BITS = 3
_RAIL_SECONDS, _LEAST_RAIL_FRAMES = 0.008, 4
_RAIL_WEIGHT = 3


@dataclass(frozen=True)
class ElectrodeCheck:
    """What electrodes.c does with the constants of `electrode_defines`."""

    adc: AdcMap
    watched: int
    tolerated: int
    flat_counts: int
    flat_frames: int
    rail_frames: int
    rail_low: int
    rail_high: int

    @classmethod
    def of(cls, defines: Mapping[str, object]) -> "ElectrodeCheck":
        def value(name: str) -> int:
            return int(str(defines[f"EMG_{name}"]).removesuffix("u"))

        adc = AdcMap(value("ADC_BITS"), value("ADC_ZERO"), value("SHIFT_UP") - value("SHIFT_DOWN"))
        flat, rail = ("FLAT_COUNTS", "FLAT_FRAMES"), ("RAIL_FRAMES", "RAIL_LOW", "RAIL_HIGH")
        return cls(adc, *map(value, ("WATCHED", "TOLERATED", *flat, *rail)))

    def faults(self, adc: Array) -> tuple[BoolArray, BoolArray]:
        """Which values of (segments, frames, channels) are reported as flat, and as railed.

        Each segment starts from power-on, and is taken one frame at a time.
        """
        adc, limit = adc.astype(np.int32), _RAIL_WEIGHT * self.rail_frames
        within = (adc > self.rail_low) & (adc < self.rail_high)
        anchor, still, saturated = np.zeros((3, len(adc), adc.shape[2]), np.int32)
        flat, railed = np.zeros((2, *adc.shape), bool)
        for n in range(adc.shape[1]):
            moved = np.abs(adc[:, n] - anchor) >= self.flat_counts
            anchor = np.where(moved, adc[:, n], anchor)
            still = np.where(moved, 0, still + 1)
            rise = _RAIL_WEIGHT * (saturated < 2 * limit)
            saturated = np.where(within[:, n], np.maximum(saturated - 1, 0), saturated + rise)
            flat[:, n], railed[:, n] = still >= self.flat_frames, saturated >= limit
        watched = (self.watched >> np.arange(adc.shape[2]) & 1).astype(bool)
        faulty = np.count_nonzero((flat | railed) & watched, axis=2, keepdims=True)
        reported = watched & (faulty > self.tolerated)
        return flat & ~railed & reported, railed & reported


def electrode_defines(model: Model, adc: AdcMap, flat_counts: int | None) -> dict[str, object]:
    """The preprocessor constants of electrodes.c, in ADC counts and frames.

    A sample counts as saturated (railed) in the outer 1/256 of the range that both the ADC and the
    model accept. An envelope or a rectified signal rests near zero, so for them only the upper rail
    is a fault. An envelope at rest is constant too, and so is a signal behind a dead zone.
    """
    program = model.program
    low, high = max(0, adc.adc(program.low)), min((1 << adc.bits) - 1, adc.adc(program.high))
    margin, envelope = (high - low) // 256, takes_envelope(program)
    status = status_of(program)
    rectified = bool(model.pipeline.front.adc.rectified)
    if flat_counts is None:
        still = [n == 0 for c, n in enumerate(model.least_movements) if c in program.filter.indices]
        rests_flat = envelope or (rectified and 2 * sum(still) > len(still))
        flat_counts = 0 if rests_flat else _flat_line_threshold(model, adc)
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
        "EMG_RAIL_LOW": -1 if envelope or rectified else low + margin,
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
