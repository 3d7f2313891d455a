"""Scores that are quadratic in the input, or in its Johnson SU translation.

The translation and its scores follow Hayashi, Shibanoki and Tsuji, "A Neural Network Based on the
Johnson SU Translation System and Related Application to Electromyogram Classification".
"""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.layers.base import Layer


def quadratic_forms(z: FloatArray, matrix: FloatArray) -> FloatArray:
    """z' matrix z for each group: (windows, groups, d) and (groups, d, d) to (windows, groups)."""
    by_group = z.swapaxes(0, 1)
    forms: FloatArray = ((by_group @ matrix) * by_group).sum(axis=2).T
    return forms


@dataclass(frozen=True, eq=False)
class Quadratic(Layer, kind="layer.quadratic"):
    """For each group, with z = x - centre: z' matrix z + linear' z + bias.

    Put the centre where the group's score matters, such as at its class mean: rounded weights are
    most exact there.
    """

    centre: FloatArray  # (groups, d)
    matrix: FloatArray  # (groups, d, d), symmetric
    linear: FloatArray  # (groups, d)
    bias: FloatArray  # (groups,)

    def __call__(self, x: FloatArray) -> FloatArray:
        z = x[:, None, :] - self.centre
        scores: FloatArray = quadratic_forms(z, self.matrix) + (z * self.linear).sum(axis=2)
        return scores + self.bias


@dataclass(frozen=True, eq=False)
class JohnsonScores(Layer, kind="layer.johnson"):
    """For each class, with y = (x - xi) / lam and z = gamma + delta asinh(y):

    z' matrix z + bias - sum(log(1 + y^2)) / 2, the last being the varying part of the Jacobian.
    """

    xi: FloatArray  # (classes, d)
    lam: FloatArray  # (classes, d)
    gamma: FloatArray  # (classes, d)
    delta: FloatArray  # (classes, d)
    matrix: FloatArray  # (classes, d, d), symmetric
    bias: FloatArray  # (classes,)

    def translate(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """z as (windows, classes, d) and the Jacobian term as (windows, classes)."""
        y = (x[:, None, :] - self.xi) / self.lam
        return self.gamma + self.delta * np.arcsinh(y), -np.log(np.hypot(1.0, y)).sum(axis=2)

    def __call__(self, x: FloatArray) -> FloatArray:
        z, jacobian = self.translate(x)
        return quadratic_forms(z, self.matrix) + jacobian + self.bias
