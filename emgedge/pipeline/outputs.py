"""From a regressor's predictions to its outputs, in floats."""

import logging
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emgedge.arrays import BoolArray, FloatArray
from emgedge.data.recording import Dataset
from emgedge.errors import EmgedgeError
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.head import Output
from emgedge.fixed.regressors.output_rule import MAX_OUTPUTS, held
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.levels import quietest
from emgedge.records import Record

logger = logging.getLogger(__name__)

FEWEST_WINDOWS = 8
_OUTLYING = 20
"""A range this many times that from the 1st to the 99th percentile is suspect."""
_LEAST_RANGE = 1e-9
"""Relative to a target's magnitude. Less than this is rounding."""
_EXTREME = 1e30


@dataclass(frozen=True, eq=False)
class OutputRule(Record, kind="pipeline.output-rule"):
    """Clamping to the trained range, smoothing and a dead band. By default it only clamps."""

    outputs: tuple[Output, ...]
    min_level: float = 0.0
    """Below this contraction level, the resting values replace the predictions."""
    weight: float = 1.0
    """The weight of the newest prediction in the first-order low-pass filter."""
    dead_band: float = 0.0
    """As a fraction of the trained range, on each side of the resting value."""

    def apply(
        self, predictions: FloatArray, level: FloatArray, accepted: BoolArray
    ) -> tuple[FloatArray, FloatArray]:
        """The first input and the output of the integer program's last stage, not rounded."""
        low, high, rest = np.array([(o.low, o.high, o.rest) for o in self.outputs]).T
        fractions, rest = (predictions - low) / (high - low), (rest - low) / (high - low)
        clamped = np.count_nonzero((fractions <= 0) | (fractions >= 1), axis=1)
        x = np.where(level[:, None] < self.min_level, rest, np.clip(fractions, 0, 1))[accepted]
        if self.weight < 1:
            for before, now in pairwise(x):
                now[:] = before + self.weight * (now - before)
        x = held(x, accepted, rest)
        x = np.where(np.abs(x - rest) < self.dead_band, rest, x)
        words = [accepted, clamped * accepted, level * accepted * ONE_Q15, x * ONE_Q15]
        return fractions * ONE_Q15, np.column_stack(words)


def measure_outputs(front: FrontEnd, dataset: Dataset) -> tuple[Output, ...]:
    """The range of each target over the training windows, and its median in the quietest."""
    truth, known = _known_truth(front, dataset)
    amplitudes = np.vstack([front.amplitudes(front.signal(r.samples)) for r in dataset.recordings])
    relative = (amplitudes / front.reference_level)[known][:, front.used_channels]
    rest = np.median(truth[quietest(relative)], axis=0)
    numbers = np.column_stack([truth.min(axis=0), truth.max(axis=0), rest]).tolist()
    units = dataset.target_units or ("",) * len(dataset.targets)
    return tuple(
        Output(name, unit, *own)
        for name, unit, own in zip(dataset.targets, units, numbers, strict=True)
    )


def check_targets(front: FrontEnd, dataset: Dataset) -> None:
    """Refuse targets that no regressor can be fitted to."""
    if len(dataset.targets) > MAX_OUTPUTS:
        raise EmgedgeError(
            f"{dataset.source}: {len(dataset.targets)} targets, but at most {MAX_OUTPUTS} fit. "
            "Name fewer in --target."
        )
    truth, _ = _known_truth(front, dataset)
    if len(truth) < FEWEST_WINDOWS:
        raise EmgedgeError(
            f"{dataset.source}: only {len(truth)} windows end where every target has a value, but "
            f"a regressor needs {FEWEST_WINDOWS}. Record for longer, or check --target."
        )
    for name, values in zip(dataset.targets, truth.T, strict=True):
        size = np.abs(values).max()
        if size > _EXTREME or 0 < size < 1 / _EXTREME:
            raise EmgedgeError(
                f"{dataset.source}: the target '{name}' reaches {size:.3g}, which is no "
                "measurement. Check --target, or convert it to another unit."
            )
        if np.ptp(values) <= _LEAST_RANGE * size:
            raise EmgedgeError(
                f"{dataset.source}: the target '{name}' is {values[0]:g} in every training window, "
                "so there is nothing to learn. Check its sensor, or leave it out of --target."
            )
        low, high = np.percentile(values, (1, 99), method="nearest")
        if 0 < _OUTLYING * (high - low) < np.ptp(values):
            logger.warning(
                "the target '%s' mostly lies from %.4g to %.4g, but reaches %.4g, which distorts "
                "the fit and the output's range. If that is a fault, leave such values empty.",
                *(name, low, high, values[np.abs(values - low).argmax()]),
            )


def _known_truth(front: FrontEnd, dataset: Dataset) -> tuple[FloatArray, BoolArray]:
    """The targets of the windows that have them all, and the mask of those windows."""
    truth = np.vstack([front.truth(recording) for recording in dataset.recordings])
    known = front.known(truth)
    return truth[known], known
