"""The log-linearised Gaussian mixture network (LLGMN) of Tsuji and others (1999)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.cluster import KMeans

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.quadratic import Quadratic
from emgedge.layers.softmax import LogSumExp, Softmax
from emgedge.models.base import check_counts, check_word, with_constructor
from emgedge.models.moments import class_weight, pooled_covariance, whitening
from emgedge.models.network import GenerativeFit, GenerativeNetwork
from emgedge.models.neural.descent import terminal_learning
from emgedge.models.neural.markov import MixtureNetwork
from emgedge.models.newton import Design, precisions


@dataclass(frozen=True)
class _GenerativeFit:
    centre: FloatArray  # (units, d); the components of a class are neighbours
    white: FloatArray  # (units, d, d)
    prior: FloatArray  # (units,)
    components: int

    def _peak(self) -> FloatArray:
        """The logarithm of prior times density at each centre."""
        diagonal = np.diagonal(self.white, axis1=1, axis2=2)
        return np.asarray(np.log(self.prior) + np.log(diagonal / np.sqrt(2 * np.pi)).sum(axis=1))

    def design(self, X: FloatArray) -> Design:
        u = self.white @ (X.T - self.centre[:, :, None])
        return Design.of(u, self._peak()[:, None], self.components, linear=True)

    def layers(self, weights: FloatArray) -> tuple[Layer, ...]:
        matrix = -self.white.mT @ precisions(weights) @ self.white / 2
        linear = (weights[:, -1:, :-1] @ self.white)[:, 0]
        bias = self._peak() + weights[:, -1, -1] / 2
        scores = Quadratic(self.centre, (matrix + matrix.mT) / 2, linear, bias)
        if self.components == 1:
            return scores, Softmax()
        return scores, LogSumExp(self.components), Softmax()


@with_constructor
class LLGMN(GenerativeNetwork):
    """A Gaussian mixture per class, fitted generatively and then trained to discriminate.

    Parameters
    ----------
    components : int, default=1
        The number of normal densities per class.
    shrinkage : float or None, default=None
        From 0 to 1: how far each component's covariance moves towards the pooled within-class one.
        None chooses it on held-out repetitions.
    regularisation : float or None, default=None
        The penalty on moving away from the generative fit; infinity keeps that fit. None chooses it
        on held-out repetitions.
    random_state : int or None, default=0
        The seed of the k-means clustering that initialises the components.
    learning : {"newton", "terminal"}, default="newton"
        Newton's method, or terminal learning, which is gradient descent without the penalty.
    updates : int, default=100
        The number of steps of terminal learning.

    References
    ----------
    Tsuji, Fukuda, Ichinobe and Kaneko (1999). "A log-linearized Gaussian mixture network and its
    application to EEG pattern classification". IEEE Transactions on Systems, Man, and Cybernetics,
    Part C 29(1).
    """

    components: int = 1
    shrinkage: float | None = None
    regularisation: float | None = None
    random_state: int | None = 0
    learning: str = "newton"
    updates: int = 100

    def _given_penalty(self) -> float | None:
        check_word("learning", self.learning, ("newton", "terminal"))
        return np.inf if self.learning == "terminal" else self.regularisation

    def _train(
        self, start: GenerativeFit, X: FloatArray, y: Array, penalty: float
    ) -> tuple[Layer, ...]:
        layers = super()._train(start, X, y, penalty)
        if self.learning == "newton":
            return layers
        network = MixtureNetwork(layers)
        terminal_learning(network, X, y, self.updates)
        return network.layers()

    def _generative_fits(
        self, X: FloatArray, y: Array, shrinkages: Sequence[float], *, near_lda: bool = False
    ) -> list[_GenerativeFit]:
        check_counts(components=self.components)
        pooled = np.eye(X.shape[1]) if near_lda else pooled_covariance(X, y)
        metric = whitening(pooled)
        clusters, prior = [], []
        for label in range(y.max() + 1):
            parts = self._clusters(X[y == label], metric)
            sizes = np.array([len(part) for part in parts])
            clusters += parts
            prior.append(np.mean(y == label) * sizes / sizes.sum())
        centre = np.stack([part.mean(axis=0) for part in clusters])
        own = np.stack([np.atleast_2d(np.cov(part.T, bias=True)) for part in clusters])
        counts = np.array([len(part) for part in clusters])
        fits = []
        for shrinkage in shrinkages:
            weight = class_weight(counts, X.shape[1], shrinkage)
            covariance = pooled + weight[:, None, None] * (own - pooled)
            fits.append(
                _GenerativeFit(centre, whitening(covariance), np.hstack(prior), self.components)
            )
        return fits

    def _clusters(self, own: FloatArray, metric: FloatArray) -> list[FloatArray]:
        """Cluster one class's windows by k-means. With too few windows, some clusters repeat."""
        white = own @ metric.T
        count = min(self.components, len(np.unique(white, axis=0)))
        parts = [own]
        if count > 1:
            found = KMeans(count, n_init=1, random_state=self.random_state).fit_predict(white)
            parts = [own[found == index] for index in np.unique(found)]
        return [parts[index % len(parts)] for index in range(self.components)]
