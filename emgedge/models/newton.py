"""Discriminative training of quadratic scores by Newton's method.

Each unit (a class, or one component of a class) sees the input in coordinates u of its own, in
which its generative fit is the standard normal density. With v = (u, 1) it scores

    offset - u'u / 2 + v' W v / 2,

so the weights W = 0 are the generative solution and P = I - W[:d, :d] is the unit's precision.
The objective is the mean cross-entropy plus, for each unit and times a strength,

    (tr P - log det P - d) / 2 + (|W[d, :d]|^2 + W[d, d]^2 / 2) / 2.

This penalty is convex, is least at W = 0, and grows without bound as P turns singular. So the
minimum exists even for separable classes, and every score falls off in every direction.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import softmax

from emgedge.arrays import Array, FloatArray

MAX_STEPS = 30
MAX_CG_STEPS = 25
MAX_HALVINGS = 30
CG_TOLERANCE = 0.1
SUFFICIENT_DECREASE = 1e-4
TOLERANCE = 1e-3  # on a step's predicted decrease, as a fraction of the objective
LOG_FLOOR = -200.0  # keeps exponentials clear of subnormal numbers, which are slow


@dataclass(frozen=True)
class Design:
    """The windows in each unit's whitened coordinates. A class's components are adjacent."""

    v: FloatArray  # (units, d + 1, windows)
    base: FloatArray  # (units, windows): the generative scores
    components: int
    linear: bool  # whether the weights of the linear terms are trained

    @classmethod
    def of(cls, u: FloatArray, offset: FloatArray, components: int, *, linear: bool) -> "Design":
        """From u as (units, d, windows)."""
        v = np.concatenate([u, np.ones_like(u[:, :1])], axis=1)
        base = offset - np.einsum("gin,gin->gn", u, u) / 2
        return cls(np.ascontiguousarray(v), np.ascontiguousarray(base), components, linear)

    def zeros(self) -> FloatArray:
        """The weights of the generative solution."""
        units, size, _ = self.v.shape
        return np.zeros((units, size, size))

    def change(self, weights: FloatArray) -> FloatArray:
        """What `weights` add to the generative scores."""
        return np.asarray(np.einsum("gin,gin->gn", weights @ self.v, self.v) / 2)

    def backpropagate(self, gradients: FloatArray) -> FloatArray:
        """The transpose of `change`: it maps gradients of the scores to those of the weights."""
        total: FloatArray = (self.v * gradients[:, None, :]) @ self.v.mT / 2
        if not self.linear:
            total[:, -1, :-1] = total[:, :-1, -1] = 0
        return total

    def probabilities(self, weights: FloatArray | None = None) -> FloatArray:
        """(windows, classes); without weights, those of the generative solution."""
        scores = self.base if weights is None else self.base + self.change(weights)
        posteriors = softmax(scores, axis=0).reshape(-1, self.components, scores.shape[1])
        return np.asarray(posteriors.sum(axis=1).T)


class Objective:
    """The penalised cross-entropy of one design and its labels."""

    def __init__(self, design: Design, y: Array, strength: float) -> None:
        self.design = design
        self.strength = strength
        self.windows = len(y)
        # Indexes (units, windows) at the components of each window's own class.
        self.own = (
            y * design.components + np.arange(design.components)[:, None],
            np.arange(len(y)),
        )

    def value(self, weights: FloatArray, scores: FloatArray) -> float:
        """Infinite where a precision is not positive definite."""
        eigenvalues = np.linalg.eigvalsh(precisions(weights))
        if eigenvalues.min() <= 0:
            return np.inf
        penalty = (eigenvalues - np.log(eigenvalues) - 1).sum() / 2
        penalty += (weights[:, -1, :-1] ** 2).sum() / 2 + (weights[:, -1, -1] ** 2).sum() / 4
        entropy = _normalise(scores)[1] - _normalise(scores[self.own])[1]
        return float(entropy.mean() + self.strength * penalty)

    def derivatives(
        self, weights: FloatArray, scores: FloatArray
    ) -> tuple[FloatArray, Callable[[FloatArray], FloatArray]]:
        """The gradient, and the product of the Hessian with a direction.

        With several components the Hessian lacks its concave part, so that steps lead downhill.
        """
        posteriors = _normalise(scores)[0]
        errors = posteriors.copy()
        errors[self.own] -= _normalise(scores[self.own])[0]
        covariance = np.linalg.inv(precisions(weights))
        penalty_gradient = weights.copy()
        penalty_gradient[:, :-1, :-1] = covariance - np.eye(covariance.shape[1])
        gradient = (
            self.design.backpropagate(errors) / self.windows + self.strength * penalty_gradient / 2
        )

        def hessian_times(direction: FloatArray) -> FloatArray:
            moved = posteriors * self.design.change(direction)
            moved -= posteriors * moved.sum(axis=0)
            curvature = direction.copy()
            curvature[:, :-1, :-1] = covariance @ direction[:, :-1, :-1] @ covariance
            return self.design.backpropagate(moved) / self.windows + self.strength * curvature / 2

        return gradient, hessian_times


def precisions(weights: FloatArray) -> FloatArray:
    """P of each unit."""
    return np.eye(weights.shape[1] - 1) - weights[:, :-1, :-1]


def train(design: Design, y: Array, strength: float, start: FloatArray | None = None) -> FloatArray:
    """Minimise the objective by Newton-CG with a backtracking line search.

    See Nocedal and Wright, Numerical Optimization (2006), section 7.1. An infinite `strength` keeps
    the generative solution.
    """
    if np.isinf(strength):
        return design.zeros()
    objective = Objective(design, y, strength)
    weights = design.zeros() if start is None else start
    scores = design.base + design.change(weights)
    value = objective.value(weights, scores)
    for _ in range(MAX_STEPS):
        gradient, hessian_times = objective.derivatives(weights, scores)
        step = _solve(hessian_times, -gradient)
        predicted = -float(np.vdot(gradient, step))
        moved = design.change(step)
        for length in 0.5 ** np.arange(MAX_HALVINGS):
            trial = objective.value(weights + length * step, scores + length * moved)
            if trial < value - SUFFICIENT_DECREASE * length * predicted:
                break
        else:
            break
        weights, scores, value = weights + length * step, scores + length * moved, trial
        if predicted < TOLERANCE * value:
            break
    return weights


def _solve(times: Callable[[FloatArray], FloatArray], target: FloatArray) -> FloatArray:
    """Solve roughly by conjugate gradients, which never needs the Hessian as a matrix."""
    operator = LinearOperator(
        (target.size, target.size), lambda x: times(x.reshape(target.shape)).ravel(), dtype=float
    )
    flat, _ = cg(operator, target.ravel(), rtol=CG_TOLERANCE, maxiter=MAX_CG_STEPS)
    solution: FloatArray = flat.reshape(target.shape)
    return (solution + solution.mT) / 2


def _normalise(scores: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The softmax and the log-sum-exp of each column, from one pass."""
    top = scores.max(axis=0)
    powers = np.exp(np.maximum(scores - top, LOG_FLOOR))
    total = powers.sum(axis=0)
    return powers / total, top + np.log(total)
