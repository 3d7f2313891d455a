"""The Johnson SU network of Hayashi, Shibanoki and Tsuji."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import JohnsonScores, Layer, Softmax
from emgedge.models.moments import own_share, pooled_covariance, whitening
from emgedge.models.network import GenerativeNetwork
from emgedge.models.newton import Design, precisions
from emgedge.models.percentiles import LEVELS, NORMAL_POINTS, JohnsonSU, fit_percentiles

MIN_GAP = 0.05  # between percentiles, in pooled standard deviations
MODE = 0

@dataclass(frozen=True)
class _Start:
    shape: JohnsonSU  # each part is (classes, d)
    white: FloatArray  # (classes, d, d): whitens the translated input
    prior: FloatArray  # (classes,)

    def _generative(self) -> JohnsonScores:
        """Scores that are the logarithm of prior times density."""
        slopes = np.diagonal(self.white, axis1=1, axis2=2) * self.shape.delta / self.shape.lam
        bias = np.log(self.prior) + np.log(slopes / np.sqrt(2 * np.pi)).sum(axis=1)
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


class JohnsonSUNetwork(GenerativeNetwork):
    """One multivariate Johnson SU density a class, which can be skewed and heavy-tailed.

    `shrinkage`, from 0 to 1, moves each class's percentiles and correlations towards those of one
    normal density shared by all. `regularisation` ties the trained weights to the generative
    fit; infinity keeps that fit. Left at None, both are chosen on held-out repetitions.
    """

    def __init__(self, shrinkage: float | None = None, regularisation: float | None = None) -> None:
        self.shrinkage = shrinkage
        self.regularisation = regularisation

    def _starts(self, X: FloatArray, y: Array, shrinkages: Sequence[float]) -> list[_Start]:
        members = [X[y == label] for label in range(y.max() + 1)]
        pooled = pooled_covariance(X, y)
        spread = np.sqrt(np.diag(pooled))
        points = [np.quantile(own, LEVELS, axis=0) for own in members]
        prior = np.bincount(y) / len(y)
        starts = []
        for shrinkage in shrinkages:
            shapes, covs = [], []
            for own, pts in zip(members, points):
                share = own_share(len(own), X.shape[1], shrinkage)
                normal = own.mean(0) + NORMAL_POINTS[:, None] * spread
                if MODE == 2:
                    normal = (pts[1]+pts[2])/2 + (1.9*np.sinh(NORMAL_POINTS/2))[:, None] * spread
                if MODE == 4:
                    normal = own.mean(0) + (1.2*np.sinh(NORMAL_POINTS/1.4))[:, None] * spread
                q = share * pts + (1 - share) * normal
                if MODE == 1: q = pts
                s = fit_percentiles(q, MIN_GAP * spread)
                if MODE == 3:
                    n, p, m = np.diff(q, axis=0); bad = n*m <= p*p
                    d = np.full_like(p, 8.); s = JohnsonSU(*[np.where(bad, a, b) for a, b in zip((q.mean(0), 8*(q[3]-q[0])/3.144, 0*d, d), s)])
                z = s.gamma + s.delta * np.arcsinh((own - s.xi) / s.lam)
                c = z.T @ z / len(z)
                c = c + 1e-9*np.eye(len(c))
                sd = np.sqrt(np.diag(c))
                if MODE == 5: sd = 0*sd+1
                covs.append(share * c / np.outer(sd, sd) + (1 - share) * pooled / np.outer(spread, spread))
                shapes.append(s)
            starts.append(_Start(JohnsonSU(*map(np.stack, zip(*shapes))), whitening(np.stack(covs)), prior))
        return starts
