"""Gaussian naive Bayes: normal densities with a diagonal covariance."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.layers.base import Layer


@dataclass(frozen=True, eq=False)
class Gaussians(Layer, kind="layer.gaussians"):
    """For each class: bias - sum(((x - centre) / deviation)^2) / 2."""

    centre: FloatArray  # (classes, d)
    deviation: FloatArray  # (classes, d)
    bias: FloatArray  # (classes,)

    def __call__(self, x: FloatArray) -> FloatArray:
        pairs = zip(self.centre, self.deviation, strict=True)
        squares = [np.square((x - centre) / deviation).sum(axis=1) for centre, deviation in pairs]
        scores: FloatArray = self.bias - np.stack(squares, axis=1) / 2
        return scores
