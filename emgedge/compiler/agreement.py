"""A quick look at whether the integer program still decides as the float pipeline does."""

import logging

import numpy as np

from emgedge.data.recording import Dataset
from emgedge.fixed import Program
from emgedge.pipeline import Pipeline
from emgedge.windowing import middle_windows

logger = logging.getLogger(__name__)

MIN_AGREEMENT = 0.95
_RECORDINGS, _WINDOWS = 12, 8


def warn_of_disagreement(pipeline: Pipeline, program: Program, dataset: Dataset) -> None:
    """Warn if the two often disagree, as when a model depends on the features' lowest bits."""
    recordings, alike = [recording.samples for recording in dataset.recordings], []
    for samples in middle_windows(recordings, _RECORDINGS, _WINDOWS, program.window, program.hop):
        integers = program.decisions(pipeline.front.adc.counts(samples))
        alike.append(integers.label == pipeline.decisions(samples).label)
    same = np.concatenate(alike)
    if np.count_nonzero(~same) > max(2, (1 - MIN_AGREEMENT) * len(same)):
        logger.warning(
            "the integer program decides otherwise than the float model on %d of %d windows "
            "tried. Features that nearly repeat one another can cause that; try --project lda.",
            *(np.count_nonzero(~same), len(same)),
        )
