"""Back-propagation through time for the R-LLGMN, and so for the LLGMN too.

Each unit scores bias - |F (x, 1)|^2 / 2. What is trained is a change of F in the coordinates in
which the unit started as the standard normal density. So one learning rate suits loud and quiet
classes alike, and every score keeps falling off in every direction.
"""

from collections.abc import Sequence

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.markov import Markov, expanded, term_weights
from emgedge.layers.quadratic import Quadratic
from emgedge.layers.softmax import LogSumExp, Softmax
from emgedge.models.neural.descent import cross_entropy
from emgedge.models.neural.inputs import as_steps

FLOOR = -30.0
"""The lowest score of a unit relative to the best of its class. It prevents float32 underflow."""
BATCH_VALUES = 1 << 21
_FLAT = 1e-12


def terms_of(X: Array, origin: FloatArray, dtype: type) -> Array:
    """The quadratic expansion of the inputs about `origin`, as (steps, terms, windows)."""
    x = as_steps(X, X.shape[1] // len(origin)) - origin
    return expanded(x.transpose(1, 2, 0).astype(dtype, order="C"))


def forward_backward(scores: Array, start: Array) -> tuple[Array, Array, Array]:
    """Each class's log likelihood, and its gradients with respect to `scores` and `start`.

    This is the scaled forward-backward algorithm (Rabiner, 1989). `scores` is (steps, classes,
    states, previous states, components, windows), and is overwritten. Each gradient is the
    posterior probability, given the class, that a path takes that unit or starts in that state.
    """
    best = scores.max(axis=(2, 3, 4), keepdims=True)
    scores -= best
    posteriors = np.exp(np.maximum(scores, FLOOR, out=scores), out=scores)
    transitions = posteriors.sum(axis=4)
    steps, classes, states, _, windows = transitions.shape
    top = start.max(axis=1, keepdims=True)
    before = np.empty((steps + 1, classes, states, windows), posteriors.dtype)
    totals = np.empty((steps, classes, 1, windows), posteriors.dtype)
    before[0] = np.exp(np.maximum(start - top, FLOOR))[..., None]
    for t in range(steps):
        now = (transitions[t] * before[t, :, None]).sum(axis=2)
        totals[t] = now.sum(axis=1, keepdims=True)
        np.divide(now, totals[t], out=before[t + 1])
    after, later = np.empty_like(before[1:]), np.ones_like(before[0])
    for t in reversed(range(steps)):
        np.divide(later, totals[t], out=after[t])
        later = (transitions[t] * after[t, :, :, None]).sum(axis=1)
    posteriors *= (after[:, :, :, None] * before[:-1, :, None])[:, :, :, :, None]
    weights = (best.reshape(totals.shape) + np.log(totals)).sum(axis=(0, 2), dtype=np.float64)
    return weights + top, posteriors, later * before[0]


def moments_of(posteriors: Array, terms: Array, width: int) -> FloatArray:
    """For each unit, the posterior-weighted sum of (x, 1)(x, 1)' over steps and windows."""
    posteriors = posteriors.reshape(len(terms), -1, terms.shape[2])
    sums = (posteriors @ terms.mT).sum(axis=0, dtype=np.float64)
    moments, (i, j) = np.empty((len(sums), width + 1, width + 1)), np.triu_indices(width)
    moments[:, i, j] = moments[:, j, i] = sums[:, : len(i)]
    moments[:, -1] = moments[:, :, -1] = sums[:, len(i) :]
    return moments


class MarkovNetwork:
    """Its parameters are the changes of each unit's F and bias, and of the start."""

    def __init__(self, layer: Markov, dtype: type = np.float32) -> None:
        units, width = layer.units, layer.width
        values, axes = np.linalg.eigh(-2 * units.matrix)
        values = np.where(values > _FLAT * values[:, -1:], values, 0)
        roots = np.sqrt(values)[:, None]
        white = axes * roots @ axes.mT
        offset = np.einsum(
            "uij,uj->ui", axes / np.where(roots > 0, roots, np.inf) @ axes.mT, units.linear
        )
        self._layer, self._dtype, self._origin = layer, dtype, units.centre.mean(axis=0)
        self._frame = np.zeros((len(white), width + 1, width + 1))
        self._frame[:, :-1, :-1], self._frame[:, -1, -1] = white, 1
        self._frame[:, :-1, -1] = np.einsum("uij,uj->ui", white, self._origin - units.centre)
        self._factor = np.concatenate(
            [np.broadcast_to(np.eye(width), white.shape), -offset[..., None]], 2
        )
        self._bias = units.bias + (offset * offset).sum(axis=1) / 2
        self.parameters: list[Array] = [
            np.zeros_like(p) for p in (self._factor, self._bias, layer.start)
        ]

    def recurrence(self) -> Markov:
        """The recurrent layer with the current parameters."""
        change, bias, start = self.parameters
        factor, layer = self._factor + change, self._layer
        white, offset = factor[..., :-1] @ self._frame[:, :-1, :-1], factor[..., -1]
        units = Quadratic(
            layer.units.centre,
            -white.mT @ white / 2,
            -np.einsum("ui,uij->uj", offset, white),
            self._bias + bias - (offset * offset).sum(axis=1) / 2,
        )
        return Markov(units, layer.start + layer.temperature * start, layer.temperature)

    def layers(self) -> tuple[Layer, ...]:
        return self.recurrence(), Softmax()

    def gradients(self, X: Array, y: Array) -> tuple[float, list[Array]]:
        layer, loss = self.recurrence(), 0.0
        weights: Array = term_weights(layer.units, self._origin).astype(self._dtype)
        moments, start = np.zeros_like(self._frame), np.zeros_like(layer.start)
        size = max(1, BATCH_VALUES * layer.width // (X.shape[1] * max(weights.shape)))
        for first in range(0, len(y), size):
            terms = terms_of(X[first : first + size], self._origin, self._dtype)
            scores = (weights @ terms).reshape(len(terms), *layer.shape, -1)
            totals, posteriors, starts = forward_backward(scores, layer.start)
            mean, gradients = cross_entropy(totals.T / layer.temperature, y[first : first + size])
            part = len(gradients) / len(y)
            gradients = np.where(np.abs(gradients) > _FLAT, gradients * part, 0).T
            posteriors *= (gradients / layer.temperature).astype(self._dtype)[:, None, None, None]
            moments += moments_of(posteriors, terms, layer.width)
            start += (starts * gradients[:, None]).sum(axis=2)
            loss += mean * part
        change = -(self._factor + self.parameters[0]) @ self._frame @ moments @ self._frame.mT
        return loss, [change, moments[:, -1, -1], start]


class MixtureNetwork(MarkovNetwork):
    """An LLGMN, from its layers: one state and one step."""

    def __init__(self, layers: Sequence[Layer], dtype: type = np.float64) -> None:
        units, *self._rest = layers
        assert isinstance(units, Quadratic)
        self._components = layers[1].size if isinstance(layers[1], LogSumExp) else 1
        super().__init__(Markov(units, np.zeros((len(units.bias) // self._components, 1))), dtype)

    def layers(self) -> tuple[Layer, ...]:
        layer = self.recurrence()
        units, priors = layer.units, np.repeat(layer.start, self._components)
        return Quadratic(units.centre, units.matrix, units.linear, units.bias + priors), *self._rest
