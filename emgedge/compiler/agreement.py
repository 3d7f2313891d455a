"""A quick look at whether the integer program still decides as the float pipeline does."""

import logging

import numpy as np

from emgedge.arrays import BoolArray, FloatArray
from emgedge.data.recording import Dataset
from emgedge.features import Statistic
from emgedge.features.definitions import DEFINITIONS
from emgedge.features.magnitude import Magnitude
from emgedge.fixed import Decisions, Program
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.models.registry import MODELS
from emgedge.options.training import TrainOptions
from emgedge.pipeline import FrontEnd, Pipeline
from emgedge.windowing import middle_windows

logger = logging.getLogger(__name__)

MIN_AGREEMENT = 0.95
TOLERANCE = 0.01
"""Continuous outputs agree if they differ by at most this fraction of their trained range."""
_RECORDINGS, _WINDOWS = 12, 8
_WIDE_RANGE = 2**12
"""Beyond this ratio, a 16-bit feature keeps fewer than 4 bits of its small values."""


def agree(integers: Decisions, floats: Decisions) -> BoolArray:
    """For each window, whether the two give the same label or nearly the same outputs."""
    near = np.abs(integers.outputs - floats.outputs) <= TOLERANCE * ONE_Q15
    return np.asarray((integers.label == floats.label) & near.all(axis=1))


def warn_of_disagreement(
    pipeline: Pipeline,
    program: Program,
    dataset: Dataset,
    vectors: FloatArray,
    options: TrainOptions,
) -> None:
    """Warn if the two often disagree, as when a model depends on the features' lowest bits."""
    recordings, alike = [recording.samples for recording in dataset.recordings], []
    for samples in middle_windows(recordings, _RECORDINGS, _WINDOWS, program.window, program.hop):
        integers = program.decisions(pipeline.front.adc.counts(samples))
        alike.append(agree(integers, pipeline.decisions(samples)))
    same = np.concatenate(alike)
    if np.count_nonzero(~same) > max(2, (1 - MIN_AGREEMENT) * len(same)):
        logger.warning(
            "the integer program decides otherwise than the float model on %d of %d windows "
            "tried. %s %s",
            *(np.count_nonzero(~same), len(same)),
            *explain(pipeline.front, vectors, options, continuous=program.head.continuous),
        )


def explain(
    front: FrontEnd, vectors: FloatArray, options: TrainOptions, *, continuous: bool = False
) -> tuple[str, str]:
    """The likely cause of a disagreement and what to do, never with an option that is in force."""
    if wide := _wide_features(front, vectors):
        widest = max(wide, key=lambda name: wide[name][1])
        low, high = wide[widest]
        logged = {f.name for f in front.features if isinstance(f, Statistic | Magnitude) and f.log}
        changes = (
            f"leave out {name}" if name in logged else f"use log-{name} in place of {name}"
            for name in wide
        )
        return (
            f"The feature {widest} ranges from {low:.2g} to {high:.2g}, so integers lose its "
            "small values.",
            f"In --features, {', and '.join(changes)}.",
        )
    recipe = MODELS.get(options.model)
    projection = options.project or (recipe.project if recipe else None)
    return (
        "Features that nearly repeat one another can cause that.",
        "Try --project lda."
        if projection == "none" and front.steps == 1 and not continuous
        else "Try fewer features, or another model.",
    )


def _wide_features(front: FrontEnd, vectors: FloatArray) -> dict[str, tuple[float, float]]:
    """The amplitude features whose range is too wide, with their 5th and 95th percentiles."""
    wide = {}
    for (feature, _, _), values in zip(front.origins, vectors.T, strict=True):
        if not isinstance(feature, Statistic | Magnitude) or feature.log:
            continue
        if isinstance(feature, Statistic) and (
            feature.thresholds is not None or DEFINITIONS[feature.name].signed
        ):
            continue
        low, high = np.percentile(values, (5, 95)).tolist()
        if high > _WIDE_RANGE * low:
            wide[feature.name] = (low, high)
    return wide
