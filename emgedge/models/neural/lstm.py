"""The LSTM network."""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.lstm import SIGMOID, TANH, Lstm
from emgedge.models.base import LayeredClassifier, check_counts, check_word, with_constructor
from emgedge.models.neural.dense import random_affine
from emgedge.models.neural.descent import Schedule, adam, objective_of
from emgedge.models.neural.inputs import Noise, Standard
from emgedge.models.neural.recurrent import RecurrentNetwork

BATCH = 64


@with_constructor
class LSTMTraining:
    """The settings and the training that the classifier and the regressor share."""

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
        objective, size = objective_of(y)
        random, standard = np.random.default_rng(self.random_state), Standard.of(X, self.steps)
        head = random_affine(size, self.hidden, random)
        network = RecurrentNetwork(
            self._start(len(standard.mean), random), head, standard, objective=objective
        )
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


@with_constructor
class LSTM(LSTMTraining, LayeredClassifier):
    """A long short-term memory layer with a softmax on its last output, trained by Adam.

    Parameters
    ----------
    steps : int, default=1
        The length of the sequence. A row of X holds all channels of the first step, then of the
        second, and so on.
    hidden : int, default=32
        The number of cells.
    cell : {"tanh", "peephole"}, default="tanh"
        The usual cell, or that of Kishida and others, which has peephole connections and the
        sigmoid in place of tanh.
    updates : int, default=1000
        The number of gradient steps.
    learning_rate : float, default=0.01
        Adam's initial rate, which falls to zero by cosine annealing.
    decay : float, default=0.1
        The decoupled weight decay.
    noise : float, default=0.5
        The size of the noise added to the inputs, in within-class standard deviations.
    random_state : int or None, default=0
        The seed of the initial weights, the batches and the noise.

    References
    ----------
    Hochreiter and Schmidhuber (1997). "Long short-term memory". Neural Computation 9(8).

    Kishida, Hasegawa and Kamata (2020). "Construction of myoelectric signal classifier using LSTM
    and efficacy of prior learning and relearning processes".
    """
