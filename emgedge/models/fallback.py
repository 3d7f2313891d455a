"""Training behind the discriminant projection, which starts from LDA and leaves it on evidence.

The projection whitens LDA's covariance. So classes that all keep the identity as their covariance
decide as LDA does, and every other candidate is compared with that one on held-out windows.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit
from sklearn.base import clone

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.quadratic import JohnsonScores, Quadratic
from emgedge.layers.softmax import Softmax
from emgedge.models.calibration import best_temperature, tempered
from emgedge.models.folds import MAX_SEARCH_WINDOWS, held_out_masks, thinned
from emgedge.models.network import Fold, GenerativeNetwork
from emgedge.models.projection import DiscriminantProjection

SHRINKAGES = (1.0, 0.9, 0.7, 0.5, 0.3, 0.1)
PENALTIES = (0.1, 0.01, 0.001)
CONFIDENCE = 0.9  # one-sided
MAX_TEMPERATURE = 8.0  # well above it, the Jacobian term of Johnson scores would sway decisions


class Settings(NamedTuple):
    shrinkage: float
    penalty: float
    temperature: float = 1.0


@dataclass(frozen=True)
class Evidence:
    """Held-out windows, of which those of one repetition of one class count as one observation."""

    y: Array
    clusters: Array
    repetitions: int  # of the median class

    def assured_gain(self, candidate: FloatArray, incumbent: FloatArray) -> float:
        """A lower confidence bound on how many more windows the candidate gets right.

        Both are given as probabilities. The bound uses the cluster-robust standard error and
        Student's t. The segments of a single repetition say nothing about the next, and assure 0.
        """
        if self.repetitions < 2:
            return 0.0
        new, old = (each.argmax(axis=1) == self.y for each in (candidate, incumbent))
        gains = np.bincount(self.clusters, 1.0 * new - old)
        error = np.linalg.norm(gains - gains.sum() * np.bincount(self.clusters) / len(self.y))
        return float(gains.sum() - stdtrit(self.repetitions - 1, CONFIDENCE) * error)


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
    chosen = choose_settings(network, projection, X[rows], y[rows], *origins)
    Z = projection.fit_transform(X, y)
    (start,) = network._generative_fits(Z, y, [chosen.shrinkage], near_lda=True)
    scores, *rest = network._train_from(start, Z, y, chosen.penalty)
    # Dividing the scores of a mixture's components would change decisions.
    if isinstance(scores, JohnsonScores | Quadratic) and isinstance(rest[0], Softmax):
        scores = tempered(scores, chosen.temperature)
    return *projection.layers_, scores, *rest


def choose_settings(
    network: GenerativeNetwork,
    projection: DiscriminantProjection,
    X: FloatArray,
    y: Array,
    groups: Array,
    sessions: Array,
) -> Settings:
    """Hold out sessions if every class has several, and otherwise repetitions."""
    given = network._given_penalty()
    repetitions = _numbered(sessions, groups)
    masks = held_out_masks(y, sessions if _per_class(sessions, y).min() > 1 else repetitions)
    if not masks:
        return Settings(SHRINKAGES[0], given or np.inf)
    rows = np.concatenate([np.flatnonzero(held) for held in masks])
    count = int(np.median(_per_class(repetitions, y)))
    evidence = Evidence(y[rows], _numbered(y, repetitions)[rows], count)

    # A projection that had seen the held-out windows would flatter the narrowest class shapes.
    splits = [(clone(projection).fit(X[~held], y[~held]).transform(X), held) for held in masks]
    paths = [network._generative_fits(Z[~m], y[~m], SHRINKAGES, near_lda=True) for Z, m in splits]
    candidates = np.hstack(
        [
            [start.design(Z[held]).probabilities() for start in path]
            for path, (Z, held) in zip(paths, splits, strict=True)
        ]
    )
    best = int(np.argmax([evidence.assured_gain(each, candidates[0]) for each in candidates]))
    if given is not None:
        return Settings(SHRINKAGES[best], given)
    folds = [Fold(path[best], Z, y, held) for path, (Z, held) in zip(paths, splits, strict=True)]
    penalty, probabilities = _choose_penalty(folds, evidence, candidates[best])
    scores = np.log(np.maximum(probabilities, np.finfo(float).tiny))
    temperature = best_temperature(scores, evidence.y, MAX_TEMPERATURE)
    return Settings(SHRINKAGES[best], penalty, temperature)


def _choose_penalty(
    folds: list[Fold], evidence: Evidence, incumbent: FloatArray
) -> tuple[float, FloatArray]:
    """Lower the penalty from infinity while each step is an assured gain.

    Returns it with its held-out probabilities. `incumbent` holds those of the generative fit.
    """
    chosen = np.inf
    for penalty in PENALTIES:
        candidate = np.vstack([fold.probabilities(penalty) for fold in folds])
        if evidence.assured_gain(candidate, incumbent) <= 0:
            break
        chosen, incumbent = penalty, candidate
    return chosen, incumbent


def _numbered(first: Array, second: Array) -> Array:
    """The rank of each window's pair of values."""
    high, low = (np.unique(part, return_inverse=True)[1] for part in (first, second))
    return np.unique(high * (low.max() + 1) + low, return_inverse=True)[1]


def _per_class(values: Array, y: Array) -> Array:
    """How many different values each class has."""
    return np.array([len(np.unique(values[y == label])) for label in range(y.max() + 1)])
