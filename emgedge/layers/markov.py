"""The recurrent log-linearised Gaussian mixture network (R-LLGMN).

Tsuji, Bu, Murakami and Kaneko (2001). Its recurrence is the forward algorithm of one hidden Markov
model per class.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers.base import Layer
from emgedge.layers.quadratic import Quadratic


def expanded(x: Array) -> Array:
    """From (..., d, windows) to (..., terms, windows): x_i x_j for each i <= j, then x, then 1.

    The order is that of `term_weights`.
    """
    d = x.shape[-2]
    terms = np.empty((*x.shape[:-2], (d + 1) * (d + 2) // 2, x.shape[-1]), x.dtype)
    at = 0
    for i in range(d):
        np.multiply(x[..., i : i + 1, :], x[..., i:, :], out=terms[..., at : at + d - i, :])
        at += d - i
    terms[..., at:-1, :], terms[..., -1, :] = x, 1
    return terms


def term_weights(units: Quadratic, origin: FloatArray) -> FloatArray:
    """(units, terms): the scores as linear functions of the expansion of x - origin."""
    d, centre = len(origin), units.centre - origin
    slope = np.einsum("uij,uj->ui", units.matrix, centre)
    products = (units.matrix * (2 - np.eye(d)))[:, *np.triu_indices(d)]
    bias = units.bias + ((slope - units.linear) * centre).sum(axis=1)
    return np.column_stack([products, units.linear - 2 * slope, bias])


@dataclass(frozen=True, eq=False)
class Markov(Layer, kind="layer.markov"):
    """From a sequence (time steps, width), flattened, to one score per class.

    At each step, a state's forward probability becomes the sum, over the previous states of its
    class and the mixture components, of (previous probability) exp(unit's score). A class's score
    is the logarithm of the sum of its last forward probabilities, divided by `temperature`.
    """

    units: Quadratic
    """One quadratic score for each (class, state, previous state, component), in that order."""
    start: FloatArray  # (classes, states): the initial log probabilities
    temperature: float = 1.0

    @property
    def width(self) -> int:
        """The number of inputs per time step."""
        return int(self.units.centre.shape[1])

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The numbers of classes, states, previous states and components."""
        classes, states = self.start.shape
        return classes, states, states, len(self.units.bias) // (classes * states * states)

    def __call__(self, x: FloatArray) -> FloatArray:
        origin, windows = self.units.centre.mean(axis=0), len(x)
        weights, states = term_weights(self.units, origin), self.start[..., None]
        for step in x.reshape(windows, x.shape[1] // self.width, self.width).swapaxes(0, 1):
            scores = (weights @ expanded((step - origin).T)).reshape(*self.shape, windows)
            paths = scores + states[:, None, :, None]
            best = paths.max(axis=(2, 3), keepdims=True)
            ratios = np.exp(np.maximum(paths - best, -50))  # subnormal numbers are slow
            states = best[:, :, 0, 0] + np.log(ratios.sum(axis=(2, 3)))
        total: FloatArray = np.logaddexp.reduce(states, axis=1).T
        return total / self.temperature
