"""Gradient descent on the cross-entropy: Adam, and terminal learning."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from emgedge.arrays import Array
from emgedge.layers import Layer
from emgedge.models.neural.progress import counted

MOMENTUM, MEMORY, EPSILON = 0.9, 0.999, 1e-8
TERMINAL_EXPONENT = 0.5
MAX_HALVINGS = 20
MIN_LOSS = 1e-6


class Trainable(Protocol):
    """A network whose `parameters` are changed in place."""

    parameters: list[Array]

    def gradients(self, X: Array, y: Array) -> tuple[float, list[Array]]:
        """The mean cross-entropy, and its slope by each parameter."""

    def layers(self) -> tuple[Layer, ...]:
        """The network as it stands."""


@dataclass(frozen=True)
class Schedule:
    """A fixed number of updates, so that training takes as long on any amount of data."""

    updates: int
    learning_rate: float
    """At the start. It falls to zero along half a cosine."""
    decay: float
    """Each update takes this times the learning rate off a parameter's distance to its anchor."""
    batch: int

    def __post_init__(self) -> None:
        if not (self.updates >= 0 and self.learning_rate > 0 and self.decay >= 0):
            raise ValueError("updates and decay must be 0 or more, and learning_rate positive")


def cross_entropy(scores: Array, y: Array) -> tuple[float, Array]:
    """Its mean for (windows, classes) scores, and the slope of that by each score."""
    scores = scores - scores.max(axis=1, keepdims=True)
    slopes = np.exp(np.maximum(scores, -40))  # subnormal numbers are slow
    total, own = slopes.sum(axis=1), (np.arange(len(y)), y)
    slopes /= total[:, None]
    slopes[own] -= 1
    return float(np.mean(np.log(total) - scores[own])), slopes / len(y)


def adam(
    network: Trainable,
    X: Array,
    y: Array,
    schedule: Schedule,
    random: np.random.Generator,
    *,
    anchors: Sequence[Array] | None = None,
    noise: Callable[[Array], Array] | None = None,
) -> None:
    """Adam on random batches, with decay towards `anchors`; without them, of matrices towards 0."""
    parameters = network.parameters
    if anchors is None:
        anchors = [np.zeros_like(p) if p.ndim > 1 else p for p in parameters]
    means, squares = ([np.zeros_like(p) for p in parameters] for _ in range(2))
    for done in counted(schedule.updates, "Training"):
        rows = random.choice(len(y), min(schedule.batch, len(y)), replace=False)
        _, slopes = network.gradients(X[rows] if noise is None else noise(X[rows]), y[rows])
        rate = schedule.learning_rate * (1 + math.cos(math.pi * done / schedule.updates)) / 2
        unbiased = rate * math.sqrt(1 - MEMORY ** (done + 1)) / (1 - MOMENTUM ** (done + 1))
        for p, anchor, slope, mean, square in zip(
            parameters, anchors, slopes, means, squares, strict=True
        ):
            mean += (1 - MOMENTUM) * (slope - mean)
            square += (1 - MEMORY) * (slope * slope - square)
            p -= min(rate * schedule.decay, 1) * (p - anchor)
            p -= unbiased * mean / (np.sqrt(square) + EPSILON)


def terminal_learning(network: Trainable, X: Array, y: Array, updates: int) -> list[float]:
    """Follow the gradient so that the loss J obeys dJ/dt = -eta J^alpha. Returns J at each step.

    eta is such that J would reach 0 after `updates` steps. Where classes overlap it cannot, and
    the steps grow without bound. So a step is halved until it lowers J.
    """
    loss, slopes = network.gradients(X, y)
    losses, longest = [loss], math.inf
    eta = max(loss, 0) ** (1 - TERMINAL_EXPONENT) / (max(updates, 1) * (1 - TERMINAL_EXPONENT))
    for _ in counted(updates, "Training"):
        steepness = sum(float(np.vdot(slope, slope)) for slope in slopes)
        if loss < MIN_LOSS or steepness == 0:
            break
        start = [p.copy() for p in network.parameters]
        length = min(eta * loss**TERMINAL_EXPONENT / steepness, longest)
        for _ in range(MAX_HALVINGS):
            _place(network, start, slopes, length)
            trial = network.gradients(X, y)
            if trial[0] < loss:
                break
            length /= 2
            longest = length
        else:
            _place(network, start, slopes, 0.0)
            break
        (loss, slopes), longest = trial, 1.5 * longest
        losses.append(loss)
    return losses


def _place(network: Trainable, start: list[Array], slopes: list[Array], length: float) -> None:
    for p, origin, slope in zip(network.parameters, start, slopes, strict=True):
        p[...] = origin - length * slope
