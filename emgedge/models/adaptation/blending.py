"""Training windows whose class moments lie between the wearer's and the pretrained model's.

Any estimator can be fitted on them. The pretrained model counts as `strength` repetitions, like a
conjugate prior: against n of the wearer's, its weight in each class mean is
strength / (strength + n).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from emgedge.arrays import Array, FloatArray
from emgedge.models.adaptation.class_moments import ClassMoments
from emgedge.models.folds import MAX_SEARCH_WINDOWS, brier, held_out_masks, thinned
from emgedge.models.moments import class_means, pooled_covariance, whitening

DEFAULT_STRENGTH = 0.12
STRENGTHS = (0.0, 0.4, 1.0, 3.0)
MIN_GAIN = 0.03  # the fraction of the held-out loss that another strength must save
SYNTHETIC_PER_CLASS, SYNTHETIC_REPETITIONS = 200, 4


class LabelledWindows(NamedTuple):
    x: FloatArray
    y: Array
    """Indices into the pretrained model's classes, and then the new ones."""
    repetitions: Array

    def rows(self, chosen: Array) -> "LabelledWindows":
        return LabelledWindows(*(part[chosen] for part in self))


def blend_weights(strength: float, repetitions: float, X: FloatArray) -> tuple[float, float]:
    """The weight of the pretrained model in the class means, and in the covariance.

    Its covariance includes the differences between subjects, so it gets half the weight, unless the
    wearer has too few windows to estimate one.
    """
    weight = strength / (strength + repetitions)
    windows, columns = X.shape
    return weight, max(weight / 2, columns / (columns + 4 * windows))


def choose_strength(pretrained: ClassMoments, own: LabelledWindows, repetitions: int) -> float:
    """The strength at which LDA does best on the wearer's held-out repetitions."""
    if repetitions < 2:
        return DEFAULT_STRENGTH
    rows = thinned(own.y, MAX_SEARCH_WINDOWS)
    recorded, y = np.unique(own.y[rows], return_inverse=True)
    X, strengths = own.x[rows], (DEFAULT_STRENGTH, *STRENGTHS)
    masks, losses = held_out_masks(y, own.repetitions[rows]), np.zeros(len(strengths))
    for held in masks:
        kept = X[~held], y[~held]
        means, covariance = class_means(*kept), pooled_covariance(*kept)
        for index, strength in enumerate(strengths):
            mean_weight, covariance_weight = blend_weights(
                strength, repetitions * (1 - 1 / max(len(masks), 2)), kept[0]
            )
            white = whitening(covariance + covariance_weight * (pretrained.covariance - covariance))
            centres = (means + mean_weight * (pretrained.means[recorded] - means)) @ white.T
            scores = X[held] @ white.T @ centres.T - (centres**2).sum(axis=1) / 2
            losses[index] += brier(softmax(scores + np.log(np.bincount(y)), axis=1), y[held])
    losses[0] *= 1 - MIN_GAIN
    return strengths[int(losses.argmin())]


def blend(
    pretrained: ClassMoments,
    own: LabelledWindows,
    strength: float,
    repetitions: int,
    random: np.random.Generator,
) -> LabelledWindows:
    """The wearer's windows, shifted and with noise added, then synthetic ones of missing classes.

    The noise is made uncorrelated with the windows and given exactly the pretrained covariance, so
    sampling error does not move the blended moments. That needs twice as many windows as columns.
    """
    classes, columns = pretrained.means.shape
    mean_weight, covariance_weight = blend_weights(strength, repetitions, own.x)
    copies = -(-(classes + 2 * columns) // len(own.y))
    X, y, groups = LabelledWindows(*(np.repeat(part, copies, axis=0) for part in own))
    recorded, ranks = np.unique(y, return_inverse=True)
    own_means = class_means(X, ranks)
    means = pretrained.means.copy()
    means[recorded] = own_means + mean_weight * (means[recorded] - own_means)

    missing = np.setdiff1d(np.arange(classes), recorded)
    wanted = pretrained.counts[missing] * len(y) / pretrained.counts[recorded].sum()
    absent = np.repeat(missing, np.maximum(wanted, 2).astype(int))
    residuals = np.vstack([X - own_means[ranks], np.zeros((len(absent), columns))])
    sizes = np.repeat([np.sqrt(covariance_weight), 1.0], [len(y), len(absent)])[:, None]
    y = np.concatenate([y, absent])
    noise = _white_noise(np.hstack([np.eye(classes)[y], residuals]), columns, random)
    blended = (
        means[y] + np.sqrt(1 - covariance_weight) * residuals + sizes * noise @ pretrained.root()
    )
    if len(recorded) > 1:  # a dead channel must not seem to tell the classes apart
        flat = np.ptp(X, axis=0) == 0
        blended[:, flat] = X[0, flat]
    return LabelledWindows(
        blended, y, np.concatenate([groups, np.resize(np.unique(groups), len(absent))])
    )


def synthetic(moments: ClassMoments, random: np.random.Generator) -> LabelledWindows:
    """Normally distributed windows with exactly these means and this covariance."""
    classes, columns = moments.means.shape
    total = max(SYNTHETIC_PER_CLASS * classes, 2 * columns)
    sizes = np.maximum(moments.counts * total // moments.counts.sum(), SYNTHETIC_REPETITIONS)
    y = np.repeat(np.arange(classes), sizes)
    x = moments.means[y] + _white_noise(np.eye(classes)[y], columns, random) @ moments.root()
    return LabelledWindows(x, y, np.arange(len(y)) % SYNTHETIC_REPETITIONS)


def _white_noise(others: FloatArray, columns: int, random: np.random.Generator) -> FloatArray:
    """Columns with a mean square of 1, orthogonal to each other and to the `others`."""
    drawn = np.hstack([others, random.standard_normal((len(others), columns))])
    return np.asarray(np.linalg.qr(drawn).Q[:, -columns:] * np.sqrt(len(others)))
