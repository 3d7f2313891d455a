"""The generative start of the R-LLGMN: a hidden Markov model of each class."""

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
"""Of a class. More windows than that are thinned evenly."""
RIDGE = 1e-3
"""Of a unit's variance on each channel, added to it. The integer weights need that limit."""
FLAT = 1e-5
"""Of a channel's variance in all classes, added too, for a class in which it never varies."""


def generative_units(
    X: FloatArray, y: Array, steps: int, states: int, components: int
) -> Quadratic:
    """Units whose scores are log(transition * mixing share * normal density), as in eq. 16."""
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
    shares = _first_shares(((x - origin) ** 2).sum(axis=2), states, components)
    for remaining in reversed(range(ITERATIONS if states * components > 1 else 1)):
        moments = moments_of(shares, terms, width)
        units = _maximise(moments.reshape(states, states, components, width + 1, -1), origin)
        if remaining:
            scores = term_weights(units, origin) @ terms
            shape = (steps, 1, states, states, components, windows)
            shares = forward_backward(scores.reshape(shape), np.zeros((1, states)))[1]
    return units


def _first_shares(power: FloatArray, states: int, components: int) -> FloatArray:
    """States part quarters of windows by their power, and components the samples in those."""
    windows, steps = power.shape
    quarters = np.array_split(power, min(4, steps), axis=1)
    mean = np.hstack([np.broadcast_to(q.mean(axis=1, keepdims=True), q.shape) for q in quarters])
    state = _ranks(mean) * states // power.size
    component = _ranks(power / np.maximum(mean, 1e-300)) * components // power.size
    shares = np.zeros((steps, states, states, components, windows))
    shares[np.arange(steps), state, state, component, np.arange(windows)[:, None]] = 1
    return shares


def _ranks(values: FloatArray) -> Array:
    return values.argsort(axis=None, kind="stable").argsort().reshape(values.shape)


def _maximise(moments: FloatArray, origin: FloatArray) -> Quadratic:
    """From moments by state, state before and component. A density ignores the state before."""
    states, size = len(moments), moments.shape[-1]
    moves = moments[..., -1, -1].sum(axis=2) + 1
    whole = moments.sum(axis=(0, 1, 2))
    # A few samples' worth of the whole class keep a density that has hardly any of its own.
    own = moments.sum(axis=1) + size * whole / whole[-1, -1]
    counts = own[..., -1, -1]
    own /= counts[..., None, None]
    mean = own[..., :-1, -1]
    covariance = own[..., :-1, :-1] - mean[..., :, None] * mean[..., None, :]
    ridge = RIDGE * np.diagonal(covariance, axis1=2, axis2=3) + FLAT
    white = whitening(covariance + ridge[..., None] * np.eye(size - 1))
    peak = np.log(np.diagonal(white, axis1=2, axis2=3) / np.sqrt(2 * np.pi)).sum(axis=2)
    peak += np.log(counts / counts.sum(axis=1, keepdims=True))
    bias = peak[:, None] + np.log(moves / moves.sum(axis=0))[..., None]
    centre = np.repeat(mean + origin, states, axis=0).reshape(-1, size - 1)
    matrix = np.repeat(-white.mT @ white / 2, states, axis=0).reshape(-1, size - 1, size - 1)
    return Quadratic(centre, matrix, np.zeros_like(centre), bias.ravel())
