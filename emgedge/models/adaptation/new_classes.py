"""Classes that the wearer shows and the pretrained model lacks. They follow its own."""

from dataclasses import fields, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers.markov import Markov
from emgedge.layers.quadratic import Quadratic
from emgedge.models.adaptation.class_moments import ClassMoments
from emgedge.models.moments import class_means, pooled_covariance, whitening

MIN_DISTANCE = 2.5
"""In standard deviations. Two normal classes this far apart lose a tenth of their windows."""
MIN_RELATIVE_DISTANCE = 0.6
"""Of the median distance from an old class to its nearest neighbour."""


def with_new_classes(pretrained: ClassMoments, X: FloatArray, y: Array) -> ClassMoments:
    """The new classes get the wearer's means, and the median count as their prior."""
    means = [X[y == label].mean(axis=0) for label in range(len(pretrained.counts), y.max() + 1)]
    counts = np.full(len(means), np.median(pretrained.counts), pretrained.counts.dtype)
    return replace(
        pretrained,
        counts=np.concatenate([pretrained.counts, counts]),
        means=np.vstack([pretrained.means, *means]),
    )


def with_new_states(pretrained: Markov, classes: int) -> Markov:
    """`pretrained` with room for more classes, whose units are still to be fitted."""
    old = len(pretrained.start)
    rows = np.arange(classes * len(pretrained.units.bias) // old) % len(pretrained.units.bias)
    units = {field.name: getattr(pretrained.units, field.name)[rows] for field in fields(Quadratic)}
    start = pretrained.start[np.arange(classes) % old]
    return replace(pretrained, units=Quadratic(**units), start=start)


def confusable(X: FloatArray, y: Array, old: int) -> dict[int, int]:
    """For each new class that lies too near one of the `old` first classes, that class."""
    centres = class_means(X, y) @ whitening(pooled_covariance(X, y)).T
    distances = np.linalg.norm(centres[:, None] - centres[:old], axis=2)
    np.fill_diagonal(distances, np.inf)
    nearest = distances.min(axis=1)
    least = max(MIN_DISTANCE, MIN_RELATIVE_DISTANCE * float(np.median(nearest[:old])))
    return {c: int(distances[c].argmin()) for c in range(old, len(centres)) if nearest[c] < least}
