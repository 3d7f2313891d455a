"""Gradient descent on the cross-entropy or the squared error: Adam, and terminal learning."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from emgedge.arrays import Array
from emgedge.layers import Layer
from emgedge.layers.softmax import Softmax
from emgedge.models.neural.progress import counted

BETA1, BETA2, EPSILON = 0.9, 0.999, 1e-8
TERMINAL_EXPONENT = 0.5
MAX_HALVINGS = 20
MIN_LOSS = 1e-6


class Trainable(Protocol):
    """A network whose `parameters` are changed in place."""

    parameters: list[Array]

    def gradients(self, X: Array, y: Array) -> tuple[float, list[Array]]:
        """The mean loss, and its gradient with respect to each parameter."""

    def layers(self) -> tuple[Layer, ...]:
        """The float layers with the current parameters."""


@dataclass(frozen=True)
class Schedule:
    """A fixed number of updates, so that training takes as long on any amount of data."""

    updates: int
    learning_rate: float
    """The initial rate. It falls to zero by cosine annealing."""
    decay: float
    """Weight decay: each update moves a parameter by decay * learning rate towards its anchor."""
    batch: int

    def __post_init__(self) -> None:
        if not (self.updates >= 0 and self.learning_rate > 0 and self.decay >= 0):
            raise ValueError("updates and decay must be 0 or more, and learning_rate positive")


def cross_entropy(scores: Array, y: Array) -> tuple[float, Array]:
    """The mean cross-entropy of (windows, classes) scores, and its gradient."""
    scores = scores - scores.max(axis=1, keepdims=True)
    gradients = np.exp(np.maximum(scores, -40))  # subnormal numbers are slow
    total, own = gradients.sum(axis=1), (np.arange(len(y)), y)
    gradients /= total[:, None]
    gradients[own] -= 1
    return float(np.mean(np.log(total) - scores[own])), gradients / len(y)


def squared_error(predictions: Array, y: Array) -> tuple[float, Array]:
    """Half the mean squared distance between (windows, outputs) arrays, and its gradient."""
    errors = predictions - y.astype(predictions.dtype)
    return float(np.vdot(errors, errors)) / (2 * len(y)), errors / len(y)


@dataclass(frozen=True)
class Objective:
    """What a network's last affine map is trained for."""

    loss: Callable[[Array, Array], tuple[float, Array]]
    link: tuple[Layer, ...]
    """The layers that follow that map."""


CLASSES, TARGETS = Objective(cross_entropy, (Softmax(),)), Objective(squared_error, ())


def objective_of(y: Array) -> tuple[Objective, int]:
    """The objective and the number of outputs, for class indices or (windows, targets)."""
    return (TARGETS, y.shape[1]) if y.ndim == 2 else (CLASSES, y.max() + 1)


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
    """Adam (Kingma and Ba, 2015) with decoupled weight decay (Loshchilov and Hutter, 2019).

    Parameters decay towards `anchors`. Without them, matrices decay towards 0 and biases do not.
    """
    parameters = network.parameters
    if anchors is None:
        anchors = [np.zeros_like(p) if p.ndim > 1 else p for p in parameters]
    means, squares = ([np.zeros_like(p) for p in parameters] for _ in range(2))
    for done in counted(schedule.updates, "Training"):
        rows = random.choice(len(y), min(schedule.batch, len(y)), replace=False)
        _, gradients = network.gradients(X[rows] if noise is None else noise(X[rows]), y[rows])
        rate = schedule.learning_rate * (1 + math.cos(math.pi * done / schedule.updates)) / 2
        unbiased = rate * math.sqrt(1 - BETA2 ** (done + 1)) / (1 - BETA1 ** (done + 1))
        for p, anchor, gradient, mean, square in zip(
            parameters, anchors, gradients, means, squares, strict=True
        ):
            mean += (1 - BETA1) * (gradient - mean)
            square += (1 - BETA2) * (gradient * gradient - square)
            p -= min(rate * schedule.decay, 1) * (p - anchor)
            p -= unbiased * mean / (np.sqrt(square) + EPSILON)


def terminal_learning(network: Trainable, X: Array, y: Array, updates: int) -> list[float]:
    """Follow the gradient so that the loss J obeys dJ/dt = -eta J^alpha. Returns J at each step.

    This is the terminal learning of Tsuji and others (2001). eta is such that J would reach 0 after
    `updates` steps. Where classes overlap it cannot, and the steps grow without bound. So a step is
    halved until it lowers J.
    """
    loss, gradients = network.gradients(X, y)
    losses, longest = [loss], math.inf
    eta = max(loss, 0) ** (1 - TERMINAL_EXPONENT) / (max(updates, 1) * (1 - TERMINAL_EXPONENT))
    for _ in counted(updates, "Training"):
        squared_norm = sum(float(np.vdot(gradient, gradient)) for gradient in gradients)
        if loss < MIN_LOSS or squared_norm == 0:
            break
        start = [p.copy() for p in network.parameters]
        length = min(eta * loss**TERMINAL_EXPONENT / squared_norm, longest)
        for _ in range(MAX_HALVINGS):
            _place(network, start, gradients, length)
            trial = network.gradients(X, y)
            if trial[0] < loss:
                break
            length /= 2
            longest = length
        else:
            _place(network, start, gradients, 0.0)
            break
        (loss, gradients), longest = trial, 1.5 * longest
        losses.append(loss)
    return losses


def _place(network: Trainable, start: list[Array], gradients: list[Array], length: float) -> None:
    for p, origin, gradient in zip(network.parameters, start, gradients, strict=True):
        p[...] = origin - length * gradient
