"""How far the classes lie apart in a model's features, as linear discriminant analysis sees it.

LDA is fitted in milliseconds, so it can be cross-validated many times to test an explanation.
"""

from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray, Int64Array
from emgedge.data.recording import UNLABELLED
from emgedge.evaluation.held_out import HeldOut
from emgedge.windowing import window_count

_MOST_WINDOWS = 6000
_MOST_COLUMNS = 256
_MOST_FOLDS = 6
_RIDGE = 1e-3
_SILENCE = 0.01
"""In counts. It keeps the logarithm of a flat channel's amplitude finite."""


@dataclass(frozen=True, eq=False)
class Windows:
    """Labelled windows of the training set, then of the test set, spread evenly over both."""

    x: FloatArray
    """The model's features, or `levels` if those are a sequence or very many."""
    channels: list[tuple[int, ...]]
    """For each column of `x`, the channels that it comes from."""
    levels: FloatArray
    """The logarithm of each channel's mean absolute value."""
    y: Int64Array
    """Indices into the data set's labels."""
    repetitions: Int64Array
    recordings: Array
    """The name of each window's recording."""
    tested: BoolArray
    """Whether the window is in the test set."""


def sample_windows(held_out: HeldOut) -> Windows:
    front = held_out.model.pipeline.front
    recordings = held_out.training.recordings + held_out.test.recordings
    total = sum(window_count(len(r.samples), front.window, front.hop) for r in recordings)
    hop = front.framing.hop * -(-total // _MOST_WINDOWS)
    front = replace(front, framing=replace(front.framing, hop=hop))
    own = front.steps == 1 and len(front.origins) <= _MOST_COLUMNS
    parts = []
    for index, recording in enumerate(recordings):
        middles = front.middles(recording)
        y = recording.labels[middles]
        if (labelled := y != UNLABELLED).any():
            signal = front.signal(recording.samples)
            levels = np.log(front.amplitudes(signal) + _SILENCE)
            x = front.vectors(signal) if own else levels[:, front.used_channels]
            columns = (x, levels, y, recording.repetitions[middles], np.full(len(y), index))
            parts.append([column[labelled] for column in columns])
    x, levels, y, repetitions, origins = map(np.concatenate, zip(*parts, strict=True))
    return Windows(
        x,
        [c.channels for _, _, c in front.origins] if own else [(c,) for c in front.used_channels],
        levels,
        y,
        repetitions,
        np.array([recording.name for recording in recordings], object)[origins],
        origins >= len(held_out.training.recordings),
    )


def discriminants(x: FloatArray, y: Int64Array) -> tuple[FloatArray, FloatArray]:
    """Fisher's discriminants as (columns, axes), and the between-class variance along each.

    The best comes first. Each is scaled to a within-class variance of 1, and classes weigh alike.
    """
    from scipy.linalg import eigh

    scale = np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), np.inf)
    x = (x - x.mean(axis=0)) / scale
    classes, index = np.unique(y, return_inverse=True)
    means = np.array([x[y == label].mean(axis=0) for label in classes])
    residuals, spread = x - means[index], means - means.mean(axis=0)
    within = residuals.T @ residuals / len(x) + _RIDGE * np.eye(x.shape[1])
    variances, axes = eigh(spread.T @ spread / len(classes), within)
    best = np.argsort(-variances)[: max(1, len(classes) - 1)]
    return axes[:, best] / scale[:, None], variances[best]


def cross_validated(x: FloatArray, y: Int64Array, groups: Int64Array) -> Int64Array:
    """For each window, the decision of an LDA that was fitted without its group, or -1."""
    folds = np.unique(groups, return_inverse=True)[1] % _MOST_FOLDS
    decided = np.full(len(y), -1)
    for fold in np.unique(folds):
        known = folds != fold
        if len(classes := np.unique(y[known])) > 1:
            z = (x - x.mean(axis=0)) @ discriminants(x[known], y[known])[0]
            means = np.array([z[known & (y == label)].mean(axis=0) for label in classes])
            nearness = z[~known] @ means.T - (means**2).sum(axis=1) / 2
            decided[~known] = classes[nearness.argmax(axis=1)]
    return decided


def balanced_accuracy(y: Int64Array, decided: Int64Array) -> float:
    return float(np.mean([np.mean(decided[y == label] == label) for label in np.unique(y)]))
