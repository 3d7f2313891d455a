"""Training windows whose moments lie between the wearer's and the prior's.

Any estimator can be fitted on them. The prior has a `worth` in repetitions: against n of the
wearer's, its share of each class mean is worth / (worth + n).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from emgedge.arrays import Array, FloatArray
from emgedge.models.adaptation.class_moments import ClassMoments
from emgedge.models.folds import MAX_SEARCH_WINDOWS, brier, held_out_masks, thinned
from emgedge.models.moments import class_means, pooled_covariance, whitening

DEFAULT_WORTH = 0.12
WORTHS = (0.0, 0.4, 1.0, 3.0)
MIN_GAIN = 0.03  # the share of the held-out loss that another worth must save


class LabelledWindows(NamedTuple):
    x: FloatArray
    y: Array
    """Indices into the prior's classes."""
    repetitions: Array


def shares(worth: float, repetitions: float, X: FloatArray) -> tuple[float, float]:
    """The prior's share of the means, and of the covariance.

    Its covariance includes how people differ, so it counts half as much, unless the wearer has
    too few windows to show one.
    """
    share = worth / (worth + repetitions)
    windows, columns = X.shape
    return share, max(share / 2, columns / (columns + 4 * windows))


def choose_worth(prior: ClassMoments, own: LabelledWindows, repetitions: int) -> float:
    """The worth at which a linear discriminant does best on the wearer's held-out repetitions."""
    if repetitions < 2:
        return DEFAULT_WORTH
    rows = thinned(own.y, MAX_SEARCH_WINDOWS)
    shown, y = np.unique(own.y[rows], return_inverse=True)
    X, worths = own.x[rows], (DEFAULT_WORTH, *WORTHS)
    masks, losses = held_out_masks(y, own.repetitions[rows]), np.zeros(len(worths))
    for held in masks:
        kept = X[~held], y[~held]
        means, covariance = class_means(*kept), pooled_covariance(*kept)
        for index, worth in enumerate(worths):
            near, wide = shares(worth, repetitions * (1 - 1 / max(len(masks), 2)), kept[0])
            white = whitening(covariance + wide * (prior.covariance - covariance))
            centres = (means + near * (prior.means[shown] - means)) @ white.T
            scores = X[held] @ white.T @ centres.T - (centres**2).sum(axis=1) / 2
            losses[index] += brier(softmax(scores + np.log(np.bincount(y)), axis=1), y[held])
    losses[0] *= 1 - MIN_GAIN
    return worths[int(losses.argmin())]


def blend(
    prior: ClassMoments,
    own: LabelledWindows,
    worth: float,
    repetitions: int,
    random: np.random.Generator,
) -> LabelledWindows:
    """The wearer's windows, moved and with noise added, then stand-ins for the classes not shown.

    The noise is made uncorrelated with the windows and given the prior's covariance exactly, so
    chance does not move the blended moments. That needs twice as many windows as columns.
    """
    classes, columns = prior.means.shape
    near, wide = shares(worth, repetitions, own.x)
    copies = -(-(classes + 2 * columns) // len(own.y))
    X, y, groups = LabelledWindows(*(np.repeat(part, copies, axis=0) for part in own))
    shown, ranks = np.unique(y, return_inverse=True)
    own_means = class_means(X, ranks)
    means = prior.means.copy()
    means[shown] = own_means + near * (means[shown] - own_means)

    missing = np.setdiff1d(np.arange(classes), shown)
    wanted = prior.counts[missing] * len(y) / prior.counts[shown].sum()
    absent = np.repeat(missing, np.maximum(wanted, 2).astype(int))
    residuals = np.vstack([X - own_means[ranks], np.zeros((len(absent), columns))])
    sizes = np.repeat([np.sqrt(wide), 1.0], [len(y), len(absent)])[:, None]
    y = np.concatenate([y, absent])
    noise = _white_noise(np.hstack([np.eye(classes)[y], residuals]), columns, random)
    blended = means[y] + np.sqrt(1 - wide) * residuals + sizes * noise @ prior.root()
    if len(shown) > 1:  # a dead channel must not seem to tell the classes apart
        flat = np.ptp(X, axis=0) == 0
        blended[:, flat] = X[0, flat]
    return LabelledWindows(
        blended, y, np.concatenate([groups, np.resize(np.unique(groups), len(absent))])
    )


def _white_noise(others: FloatArray, columns: int, random: np.random.Generator) -> FloatArray:
    """Columns with a mean square of 1, at right angles to each other and to the `others`."""
    drawn = np.hstack([others, random.standard_normal((len(others), columns))])
    return np.asarray(np.linalg.qr(drawn).Q[:, -columns:] * np.sqrt(len(others)))
