"""The R-LLGMN's initial weights: a hidden Markov model per class, fitted by Baum-Welch.

Rabiner (1989) describes the algorithm.
"""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers.markov import term_weights
from emgedge.layers.quadratic import Quadratic
from emgedge.models.folds import thinned
from emgedge.models.moments import whitening
from emgedge.models.neural.inputs import Standard, as_steps
from emgedge.models.neural.markov import forward_backward, moments_of, terms_of

ITERATIONS = 5
MAX_SAMPLES = 40_000
"""The most samples per class. Beyond that, the windows are subsampled evenly."""
RIDGE = 1e-3
"""The fraction of a unit's variances that is added to them, to bound the integer weights."""
FLAT = 1e-5
"""The fraction of a channel's total variance that is added too, in case a class is constant."""


def generative_units(
    X: FloatArray, y: Array, steps: int, states: int, components: int
) -> Quadratic:
    """Units that score log(transition * mixture weight * density): Tsuji (2001), eq. 16."""
    x = as_steps(X, steps)
    spread = Standard.of(X[thinned(y, -(-MAX_SAMPLES // steps))], steps).spread
    live = spread > 0
    scale = np.where(live, spread, 1.0)
    fits = []
    for label in range(y.max() + 1):
        rows = np.flatnonzero(y == label)
        own = x[rows[:: -(-len(rows) * steps // MAX_SAMPLES)]]
        fits.append(_fit_class(own / scale, states, components))
    centre, matrix, bias = (
        np.concatenate([getattr(fit, name) for fit in fits])
        for name in ("centre", "matrix", "bias")
    )
    matrix *= np.outer(live / scale, live / scale)
    return Quadratic(centre * scale, matrix, np.zeros_like(centre), bias - np.log(scale).sum())


def _fit_class(x: FloatArray, states: int, components: int) -> Quadratic:
    origin, (windows, steps, width) = x.mean(axis=(0, 1)), x.shape
    terms = terms_of(x.reshape(windows, -1), origin, np.float64)
    posteriors = _initial_posteriors(((x - origin) ** 2).sum(axis=2), states, components)
    for remaining in reversed(range(ITERATIONS if states * components > 1 else 1)):
        moments = moments_of(posteriors, terms, width)
        units = _maximise(moments.reshape(states, states, components, width + 1, -1), origin)
        if remaining:
            scores = term_weights(units, origin) @ terms
            shape = (steps, 1, states, states, components, windows)
            posteriors = forward_backward(scores.reshape(shape), np.zeros((1, states)))[1]
    return units


def _initial_posteriors(power: FloatArray, states: int, components: int) -> FloatArray:
    """Assign quarter windows to states by their power, and their samples to components likewise."""
    windows, steps = power.shape
    quarters = np.array_split(power, min(4, steps), axis=1)
    mean = np.hstack([np.broadcast_to(q.mean(axis=1, keepdims=True), q.shape) for q in quarters])
    state = _ranks(mean) * states // power.size
    component = _ranks(power / np.maximum(mean, 1e-300)) * components // power.size
    posteriors = np.zeros((steps, states, states, components, windows))
    posteriors[np.arange(steps), state, state, component, np.arange(windows)[:, None]] = 1
    return posteriors


def _ranks(values: FloatArray) -> Array:
    return values.argsort(axis=None, kind="stable").argsort().reshape(values.shape)


def _maximise(moments: FloatArray, origin: FloatArray) -> Quadratic:
    """The M step, from moments by state, previous state and component.

    The densities do not depend on the previous state.
    """
    states, size = len(moments), moments.shape[-1]
    transitions = moments[..., -1, -1].sum(axis=2) + 1
    whole = moments.sum(axis=(0, 1, 2))
    # Pseudo-counts from the whole class regularise a component that has very few samples.
    own = moments.sum(axis=1) + size * whole / whole[-1, -1]
    counts = own[..., -1, -1]
    own /= counts[..., None, None]
    mean = own[..., :-1, -1]
    covariance = own[..., :-1, :-1] - mean[..., :, None] * mean[..., None, :]
    ridge = RIDGE * np.diagonal(covariance, axis1=2, axis2=3) + FLAT
    white = whitening(covariance + ridge[..., None] * np.eye(size - 1))
    peak = np.log(np.diagonal(white, axis1=2, axis2=3) / np.sqrt(2 * np.pi)).sum(axis=2)
    peak += np.log(counts / counts.sum(axis=1, keepdims=True))
    bias = peak[:, None] + np.log(transitions / transitions.sum(axis=0))[..., None]
    centre = np.repeat(mean + origin, states, axis=0).reshape(-1, size - 1)
    matrix = np.repeat(-white.mT @ white / 2, states, axis=0).reshape(-1, size - 1, size - 1)
    return Quadratic(centre, matrix, np.zeros_like(centre), bias.ravel())
