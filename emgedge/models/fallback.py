"""Training behind the discriminant projection, which starts from LDA and leaves it on evidence.

The projection whitens LDA's covariance. So classes that all keep the identity as their covariance
decide as LDA does, and every other candidate is compared with that one on held-out windows.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit
from sklearn.base import clone

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.models.folds import MAX_SEARCH_WINDOWS, held_out_masks, thinned
from emgedge.models.network import Fold, GenerativeNetwork
from emgedge.models.projection import DiscriminantProjection

SHRINKAGES = (1.0, 0.9, 0.7, 0.5, 0.3, 0.1)
PENALTIES = (0.1, 0.01, 0.001)


@dataclass(frozen=True)
class Evidence:
    """Held-out windows, of which those of one repetition of one class count as one observation."""

    y: Array
    clusters: Array
    repetitions: int  # of the median class

    def assured_gain(self, decided: Array, incumbent: Array) -> float:
        """How many more windows `decided` gets right, less the standard error of that number.

        The error is estimated from few repetitions, so Student's t widens it.
        """
        gains = np.bincount(self.clusters, 1.0 * (decided == self.y) - (incumbent == self.y))
        error = np.linalg.norm(gains - gains.sum() * np.bincount(self.clusters) / len(self.y))
        return float(gains.sum() - stdtrit(self.repetitions - 1, ndtr(1)) * error)


def fit_from_lda(
    network: GenerativeNetwork,
    projection: DiscriminantProjection,
    X: FloatArray,
    y: Array,
    groups: Array | None,
    sessions: Array | None,
) -> tuple[Layer, ...]:
    """The layers of the projection and of the network, whose open settings are chosen here."""
    rows = thinned(y, MAX_SEARCH_WINDOWS)
    origins = [np.zeros(len(rows)) if part is None else part[rows] for part in (groups, sessions)]
    shrinkage, penalty = _choose(network, projection, X[rows], y[rows], *origins)
    Z = projection.fit_transform(X, y)
    (start,) = network._generative_fits(Z, y, [shrinkage], near_lda=True)
    return *projection.layers_, *network._train_from(start, Z, y, penalty)


def _choose(
    network: GenerativeNetwork,
    projection: DiscriminantProjection,
    X: FloatArray,
    y: Array,
    groups: Array,
    sessions: Array,
) -> tuple[float, float]:
    """The shrinkage and the penalty."""
    given = network._given_penalty()
    repetitions = _numbered(sessions, groups)
    count = int(np.median(_per_class(repetitions, y)))
    if count < 2:  # the segments of one repetition say nothing about the next
        return SHRINKAGES[0], given or np.inf
    masks = held_out_masks(y, sessions if _per_class(sessions, y).min() > 1 else repetitions)
    rows = np.concatenate([np.flatnonzero(held) for held in masks])
    evidence = Evidence(y[rows], _numbered(y, repetitions)[rows], count)

    # A projection that had seen the held-out windows would flatter the narrowest class shapes.
    projected = [clone(projection).fit(X[~held], y[~held]).transform(X) for held in masks]
    splits = list(zip(projected, masks, strict=True))
    paths = [
        network._generative_fits(Z[~held], y[~held], SHRINKAGES, near_lda=True)
        for Z, held in splits
    ]
    decided = np.hstack(
        [
            [start.design(Z[held]).probabilities().argmax(axis=1) for start in path]
            for path, (Z, held) in zip(paths, splits, strict=True)
        ]
    )
    best = int(np.argmax([evidence.assured_gain(each, decided[0]) for each in decided]))
    if given is not None:
        return SHRINKAGES[best], given
    folds = [Fold(path[best], Z, y, held) for path, (Z, held) in zip(paths, splits, strict=True)]
    return SHRINKAGES[best], _choose_penalty(folds, evidence, decided[best])


def _choose_penalty(folds: list[Fold], evidence: Evidence, incumbent: Array) -> float:
    """Lower the penalty from infinity, the generative fit, while each step is an assured gain."""
    chosen = np.inf
    for penalty in PENALTIES:
        decided = np.concatenate([fold.probabilities(penalty).argmax(axis=1) for fold in folds])
        if evidence.assured_gain(decided, incumbent) <= 0:
            break
        chosen, incumbent = penalty, decided
    return chosen


def _numbered(first: Array, second: Array) -> Array:
    """The rank of each window's pair of values."""
    high, low = (np.unique(part, return_inverse=True)[1] for part in (first, second))
    return np.unique(high * (low.max() + 1) + low, return_inverse=True)[1]


def _per_class(values: Array, y: Array) -> Array:
    """How many different values each class has."""
    return np.array([len(np.unique(values[y == label])) for label in range(y.max() + 1)])
