"""Whether the board would decide on the recordings that the model was trained on."""

import logging
from collections.abc import Mapping

import numpy as np

from emgedge.arrays import Array, BoolArray
from emgedge.compiler import Model
from emgedge.data.excerpts import excerpts
from emgedge.data.recording import Dataset
from emgedge.data.wording import listing
from emgedge.targets.firmware.adc_map import AdcMap, usual_adc_map
from emgedge.targets.firmware.electrodes import ElectrodeCheck

logger = logging.getLogger(__name__)

_MOST_VALUES, _FEWEST_SEGMENTS, _MOST_SEGMENTS = 100_000, 4, 32
_SEGMENT_WINDOWS = 2
_TOLERATED_FRACTION = 0.05
"""Of the windows. Recordings hold the odd dropout, and rounding changes the odd decision."""
_TOLERATED_OUTPUT_Q15 = 1638  # 5 % of an output's range


def check_recordings(model: Model, defines: Mapping[str, object], dataset: Dataset) -> None:
    """Warn if the board loses or changes decisions on an excerpt of `dataset`.

    `defines` are those of a live image.
    """
    check, program = ElectrodeCheck.of(defines), model.program
    counts = _segments(model, dataset)
    if not len(counts):
        return
    adc = _adc_counts(model, check.adc, counts)
    flat, railed = check.faults(adc)
    ends = np.arange(program.window, adc.shape[1] + 1, program.hop)

    def in_windows(frames: BoolArray) -> BoolArray:
        return np.stack([frames[:, end - program.window : end].any(axis=1) for end in ends], 1)

    flat, railed = in_windows(flat), in_windows(railed)
    lost = (flat | railed).any(axis=2)
    if lost.mean() > _TOLERATED_FRACTION:
        is_railed = railed.sum() >= flat.sum()
        faulty = np.flatnonzero((railed if is_railed else flat).any(axis=(0, 1)))
        logger.warning(
            "%s: the board would give no decision on %.0f %% of these recordings, as it takes %s "
            "for %s",
            *(dataset.source, 100 * lost.mean(), listing([model.channels[c] for c in faulty])),
            _railed_advice(check) if is_railed else _flat_advice(check),
        )
    changed = _changed(model, counts, check.adc.counts(adc)) & ~lost
    if changed.mean() > _TOLERATED_FRACTION:
        logger.warning(
            "%s: the board would decide otherwise than the model on %.0f %% of these recordings, "
            "as its %d-bit counts, with zero %d and shift %d, do not reproduce them. Check "
            "--adc-bits, --adc-zero and --adc-shift against the sensor's gain.",
            *(dataset.source, 100 * changed.mean(), check.adc.bits),
            *(check.adc.zero, check.adc.shift),
        )


def _segments(model: Model, dataset: Dataset) -> Array:
    """The model's counts, as (segments, frames, channels)."""
    window = model.program.window
    shortest = min((n for r in dataset.recordings if (n := len(r.samples)) >= window), default=0)
    length = max(window, min(_SEGMENT_WINDOWS * window, shortest))
    most = _MOST_VALUES // (length * len(model.channels))
    chosen = excerpts(dataset, length, min(max(most, _FEWEST_SEGMENTS), _MOST_SEGMENTS))
    return np.array([model.counts(samples) for samples in chosen])


def _adc_counts(model: Model, live: AdcMap, counts: Array) -> Array:
    """What the board's ADC would read. Where that is not known, the gain suits the mapping."""
    source = model.pipeline.front.adc.source
    known = source is not None and source.fewest_bits is None
    adc = usual_adc_map(live.bits, model) if known else live
    read = np.rint(adc.zero + counts * 2.0**-adc.shift)
    clipped: Array = np.clip(read, 0, 2**adc.bits - 1).astype(np.int32)
    return clipped


def _changed(model: Model, recorded: Array, live: Array) -> BoolArray:
    """For each window of each segment, whether the two signals give different results."""
    program = model.program
    changed = np.zeros((len(live), (live.shape[1] - program.window) // program.hop + 1), bool)
    for row, one, other in zip(changed, recorded, live, strict=True):
        if not np.array_equal(one, other):
            ours, theirs = program.decisions(one), program.decisions(other)
            apart = np.abs(ours.outputs - theirs.outputs) > _TOLERATED_OUTPUT_Q15
            row[:] = (ours.label != theirs.label) | apart.any(axis=1)
    return changed


def _railed_advice(check: ElectrodeCheck) -> str:
    return (
        f"railed: the signal leaves ADC counts {check.rail_low + 1} to {check.rail_high - 1}. "
        "Check --adc-bits, --adc-zero and --adc-shift, or record with less gain."
    )


def _flat_advice(check: ElectrodeCheck) -> str:
    return (
        f"flat: the signal stays within {check.flat_counts - 1} ADC counts for "
        f"{check.flat_frames} frames. Lower --flat-counts (0 turns the check off), record with "
        "more gain, or train with --drop-channels."
    )
