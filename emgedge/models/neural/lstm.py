"""The LSTM classifier."""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.lstm import SIGMOID, TANH, Lstm
from emgedge.models.base import LayeredClassifier, check_counts, check_word, with_constructor
from emgedge.models.neural.dense import random_affine
from emgedge.models.neural.descent import Schedule, adam
from emgedge.models.neural.inputs import Noise, Standard
from emgedge.models.neural.recurrent import RecurrentNetwork

BATCH = 64


@with_constructor
class LSTM(LayeredClassifier):
    """`hidden` cells read a sequence, and a softmax follows their last outputs; trained by Adam.

    A row of X is a sequence of `steps` steps, one after the other. `cell` is "tanh", the usual one,
    or "peephole", that of Kishida and others, which has the sigmoid in place of tanh. `decay` and
    `noise` are as for the MLP.
    """

    steps: int = 1
    hidden: int = 32
    cell: str = "tanh"
    updates: int = 1000
    learning_rate: float = 0.01
    decay: float = 0.1
    noise: float = 0.5
    random_state: int | None = 0

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        check_counts(steps=self.steps, hidden=self.hidden)
        check_word("cell", self.cell, ("tanh", "peephole"))
        random, standard = np.random.default_rng(self.random_state), Standard.of(X, self.steps)
        head = random_affine(y.max() + 1, self.hidden, random)
        network = RecurrentNetwork(self._start(len(standard.mean), random), head, standard)
        schedule, x = Schedule(self.updates, self.learning_rate, self.decay, BATCH), standard(X)
        adam(network, x, y, schedule, random, noise=Noise(x, y, self.steps, self.noise, random))
        return network.layers()

    def _start(self, width: int, random: np.random.Generator) -> Lstm:
        """The forget gates start mostly open."""
        weights, recurrent = (
            random_affine(4 * self.hidden, inputs, random).weights
            for inputs in (width, self.hidden)
        )
        bias = np.repeat([0.0, 0.0, 1.0, 0.0], self.hidden)
        if self.cell == "tanh":
            return Lstm(weights, recurrent, bias, None, (SIGMOID, TANH, TANH))
        return Lstm(weights, recurrent, bias, np.zeros(3 * self.hidden), (SIGMOID,) * 3)
