"""The Johnson SU network as Hayashi, Shibanoki and Tsuji train it (section IV-B), in floats.

It has no shrinkage, no penalty and no cross-validation, and shares no code with `--model johnson`.
The paper leaves these open: z, which is 0.524; the starting weights, which are 0; what to do where
eqs. 31-34 have no solution; and how to invert a singular Hessian. A step is halved if it would
raise the loss.
"""

from typing import Self

import numpy as np
from scipy.linalg import block_diag
from scipy.special import log_softmax, ndtr

from emgedge.arrays import Array, FloatArray

Z = 0.524
ITERATIONS, HALVINGS, TOLERANCE = 50, 30, 1e-6


def translate(x: FloatArray, percentiles: FloatArray) -> tuple[FloatArray, FloatArray]:
    """z of eq. 6 and log g'(y) for one input, from its percentiles at -3Z, -Z, Z and 3Z.

    Eqs. 31-34 need mn / p² > 1. Lighter tails get the normal family of eq. 7, g(y) = y.
    """
    lowest, low, high, highest = percentiles
    p, middle = high - low, (high + low) / 2
    m, n = (highest - high) / p, (low - lowest) / p
    if m * n <= 1:
        return 2 * Z * (x - middle) / p, np.zeros_like(x)
    root = np.sqrt(m * n - 1)
    delta = 2 * Z / np.arccosh((m + n) / 2)
    gamma = delta * np.arcsinh((n - m) / (2 * root))
    scale = 2 * p * root / ((m + n - 2) * np.sqrt(m + n + 2))
    y = (x - middle - p * (n - m) / (2 * (m + n - 2))) / scale
    return gamma + delta * np.arcsinh(y), -np.log1p(y**2) / 2


class PaperNetwork:
    """Classes are numbered from 0."""

    def fit(self, x: FloatArray, y: Array) -> Self:
        levels = ndtr(Z * np.array([-3, -1, 1, 3]))
        self.percentiles = [np.quantile(x[y == c], levels, axis=0).T for c in range(y.max() + 1)]
        terms, jacobian = self._expand(x)
        teacher = np.eye(len(self.percentiles))[y]
        self.weights = np.zeros(terms.shape[1:])

        def loss(weights: FloatArray) -> float:
            return -float((teacher * _log_posteriors(terms, jacobian, weights)).sum()) / len(y)

        for _ in range(ITERATIONS):
            posteriors = np.exp(_log_posteriors(terms, jacobian, self.weights))
            step, before = _newton_step(terms, posteriors, teacher), loss(self.weights)
            trials = (self.weights - step / 2**halvings for halvings in range(HALVINGS))
            self.weights = next((w for w in trials if loss(w) < before), self.weights)
            if before - loss(self.weights) < TOLERANCE:
                break
        return self

    def predict_proba(self, x: FloatArray) -> FloatArray:
        return np.exp(_log_posteriors(*self._expand(x), self.weights))

    def predict(self, x: FloatArray) -> Array:
        labels: Array = self.predict_proba(x).argmax(axis=1)
        return labels

    def _expand(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Eq. 17 as (samples, classes, H), and the last term of eq. 16 as (samples, classes)."""
        both = [list(map(translate, x.T, own)) for own in self.percentiles]
        z, log_derivatives = np.transpose(both, (2, 3, 0, 1))
        first, second = np.triu_indices(x.shape[1])
        terms = np.dstack([np.ones(z.shape[:2]), z[..., first] * z[..., second]])
        return terms, log_derivatives.sum(axis=2)


def _log_posteriors(terms: FloatArray, jacobian: FloatArray, weights: FloatArray) -> FloatArray:
    """Eqs. 29 and 30."""
    logs: FloatArray = log_softmax(np.einsum("nch,ch->nc", terms, weights) + jacobian, axis=1)
    return logs


def _newton_step(terms: FloatArray, posteriors: FloatArray, teacher: FloatArray) -> FloatArray:
    """Eqs. 39-41, with the pseudo-inverse of the Hessian."""
    gradient = np.einsum("nc,nch->ch", posteriors - teacher, terms)
    weighted = posteriors[..., None] * terms
    flat = weighted.reshape(len(terms), -1)
    hessian = block_diag(*(weighted.transpose(1, 2, 0) @ terms.transpose(1, 0, 2))) - flat.T @ flat
    step: FloatArray = np.linalg.pinv(hessian, 1e-12, hermitian=True) @ gradient.ravel()
    return step.reshape(gradient.shape)
