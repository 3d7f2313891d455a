"""Back-propagation through dense layers."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from emgedge.arrays import Array
from emgedge.layers import Layer
from emgedge.layers.activation import Activation
from emgedge.layers.affine import Affine
from emgedge.models.neural.descent import CLASSES, Objective
from emgedge.models.neural.inputs import Standard

DERIVATIVES: Mapping[str, Callable[[Array], Array]] = {
    "sigmoid": lambda y: y * (1 - y),
    "tanh": lambda y: 1 - y * y,
    "relu": lambda y: y > 0,
}
"""The activations that can be trained, and the derivative of each as a function of its output."""


def random_affine(outputs: int, inputs: int, random: np.random.Generator) -> Affine:
    """The uniform initialisation of Glorot and Bengio (2010)."""
    limit = np.sqrt(6 / (inputs + outputs))
    return Affine(random.uniform(-limit, limit, (outputs, inputs)), np.zeros(outputs))


def in_double(weights: Array, bias: Array) -> Affine:
    return Affine(weights.astype(np.float64), bias.astype(np.float64))


class DenseNetwork:
    """Affine maps with an activation between each two. It trains on standardised inputs."""

    def __init__(
        self,
        maps: Sequence[Affine],
        activations: Sequence[Activation],
        standard: Standard,
        dtype: type = np.float32,
        objective: Objective = CLASSES,
    ) -> None:
        self.parameters: list[Array] = [p.astype(dtype) for m in maps for p in (m.weights, m.bias)]
        self._activations, self._standard = activations, standard
        self._objective = objective

    def gradients(self, X: Array, y: Array) -> tuple[float, list[Array]]:
        weights, biases, values = self.parameters[::2], self.parameters[1::2], [X]
        for matrix, bias, activation in zip(weights, biases, self._activations, strict=False):
            values.append(activation(values[-1] @ matrix.T + bias))
        loss, error = self._objective.loss(values[-1] @ weights[-1].T + biases[-1], y)
        gradients: list[Array] = []
        for depth in reversed(range(len(weights))):
            gradients[:0] = error.T @ values[depth], error.sum(axis=0)
            if depth:
                derivative = DERIVATIVES[self._activations[depth - 1].function]
                error = error @ weights[depth] * derivative(values[depth])
        return loss, gradients

    def layers(self) -> tuple[Layer, ...]:
        first, *rest = map(in_double, self.parameters[::2], self.parameters[1::2])
        later = (layer for pair in zip(self._activations, rest, strict=True) for layer in pair)
        return self._standard.folded_in(first), *later, *self._objective.link
