"""Temperature scaling, after Guo and others (2017), "On calibration of modern neural networks"."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import softmax

from emgedge.arrays import Array, FloatArray
from emgedge.layers.quadratic import JohnsonScores, Quadratic
from emgedge.models.folds import brier


def best_temperature(scores: FloatArray, y: Array, highest: float) -> float:
    """The temperature from 1 to `highest` that gives held-out `scores` the lowest Brier score."""

    def loss(exponent: float) -> float:
        return brier(softmax(scores / np.exp(exponent), axis=1), y)

    found = minimize_scalar(loss, bounds=(0, np.log(highest)), options={"xatol": 0.01})
    return float(np.exp(found.x)) if found.fun < loss(0) else 1.0


def tempered(scores: JohnsonScores | Quadratic, temperature: float) -> JohnsonScores | Quadratic:
    """`scores` divided by `temperature`.

    The Jacobian term of Johnson scores has no weight to divide. The bias makes up for that at each
    class's median, and around it the term is nearly flat unless the class is far from normal.
    """
    matrix, bias = scores.matrix / temperature, scores.bias / temperature
    if isinstance(scores, Quadratic):
        return replace(scores, matrix=matrix, linear=scores.linear / temperature, bias=bias)
    jacobian = -np.log(np.cosh(scores.gamma / scores.delta)).sum(axis=1)
    return replace(scores, matrix=matrix, bias=bias - (1 - 1 / temperature) * jacobian)
