"""The Johnson SU network of Hayashi, Shibanoki and Tsuji (2021)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sklearn.preprocessing import normalize

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.quadratic import JohnsonScores
from emgedge.layers.softmax import Softmax
from emgedge.models.base import with_constructor
from emgedge.models.moments import class_means, class_weight, pooled_covariance, whitening
from emgedge.models.network import GenerativeNetwork
from emgedge.models.newton import Design, precisions
from emgedge.models.percentiles import LEVELS, NORMAL_POINTS, JohnsonSU, fit_percentiles

MIN_GAP = 0.05  # between percentiles, in pooled standard deviations
SHAPE_POWER = 3
"""Near LDA, a class's skew and tails get this power of the weight that its variance gets.

They decide the score far from the training windows, which is where another session's windows lie.
"""


@dataclass(frozen=True)
class _GenerativeFit:
    shape: JohnsonSU  # each part is (classes, d)
    white: FloatArray  # (classes, d, d): whitens the translated input
    prior: FloatArray  # (classes,)

    def _generative(self) -> JohnsonScores:
        """Scores that are the logarithm of prior times density."""
        diagonal = np.diagonal(self.white, axis1=1, axis2=2) * self.shape.delta / self.shape.lam
        bias = np.log(self.prior) + np.log(diagonal / np.sqrt(2 * np.pi)).sum(axis=1)
        return JohnsonScores(*self.shape, -self.white.mT @ self.white / 2, bias)

    def design(self, X: FloatArray) -> Design:
        scores = self._generative()
        z, jacobian = scores.translate(X)
        u = self.white @ z.transpose(1, 2, 0)
        return Design.of(u, (jacobian + scores.bias).T, components=1, linear=False)

    def layers(self, weights: FloatArray) -> tuple[Layer, ...]:
        scores = self._generative()
        matrix = -self.white.mT @ precisions(weights) @ self.white / 2
        bias = scores.bias + weights[:, -1, -1] / 2
        return replace(scores, matrix=(matrix + matrix.mT) / 2, bias=bias), Softmax()


@with_constructor
class JohnsonSUNetwork(GenerativeNetwork):
    """One multivariate Johnson SU density per class, which can be skewed and heavy-tailed.

    The densities are fitted from percentiles, then trained to discriminate by Newton's method.

    Parameters
    ----------
    shrinkage : float or None, default=None
        From 0 to 1: how far each class's percentiles and correlations move towards those of a
        normal density with the pooled covariance. None chooses it on held-out repetitions.
    regularisation : float or None, default=None
        The penalty on moving away from the generative fit; infinity keeps that fit. None chooses it
        on held-out repetitions.

    References
    ----------
    Hayashi, Shibanoki and Tsuji (2021). "A neural network based on the Johnson SU translation
    system and related application to electromyogram classification". IEEE Access 9.

    Slifker and Shapiro (1980). "The Johnson system: selection and parameter estimation".
    Technometrics 22(2).
    """

    shrinkage: float | None = None
    regularisation: float | None = None

    def _generative_fits(
        self, X: FloatArray, y: Array, shrinkages: Sequence[float], *, near_lda: bool = False
    ) -> list[_GenerativeFit]:
        members = [X[y == label] for label in range(y.max() + 1)]
        counts = np.bincount(y)
        pooled = np.eye(X.shape[1]) if near_lda else pooled_covariance(X, y)
        spread = np.sqrt(np.diag(pooled))
        shared = pooled / np.outer(spread, spread)
        own_points = np.stack([np.quantile(own, LEVELS, axis=0) for own in members], axis=1)
        means, normal = class_means(X, y), NORMAL_POINTS[:, None, None]
        own_spread = np.stack([own.std(axis=0) for own in members])
        fits = []
        for shrinkage in shrinkages:
            weight = class_weight(counts, X.shape[1], shrinkage)[:, None]
            if near_lda:
                variance = weight * own_spread**2 + (1 - weight) * spread**2
                departure = own_points - (means + normal * own_spread)
                points = means + normal * np.sqrt(variance) + weight**SHAPE_POWER * departure
            else:
                points = weight * own_points + (1 - weight) * (means + normal * spread)
            shape = fit_percentiles(points, MIN_GAP * spread)
            own = _correlations(members, shape)
            white = whitening(shared + weight[:, :, None] * (own - shared))
            fits.append(_GenerativeFit(shape, white, counts / len(y)))
        return fits


def _correlations(members: list[FloatArray], shape: JohnsonSU) -> FloatArray:
    """Each class's uncentred correlation matrix after the Johnson translation to normality."""
    matrices = []
    for own, xi, lam, gamma, delta in zip(members, *shape, strict=True):
        z = normalize(gamma + delta * np.arcsinh((own - xi) / lam), axis=0)
        matrix = z.T @ z
        np.fill_diagonal(matrix, 1.0)
        matrices.append(matrix)
    return np.stack(matrices)
