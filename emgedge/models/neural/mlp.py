"""The feed-forward network."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.activation import Activation
from emgedge.models.base import LayeredClassifier, check_counts, check_word, with_constructor
from emgedge.models.neural.dense import DERIVATIVES, DenseNetwork, random_affine
from emgedge.models.neural.descent import Schedule, adam, objective_of
from emgedge.models.neural.inputs import Noise, Standard

BATCH = 128


@with_constructor
class MLPTraining:
    """The settings and the training that the classifier and the regressor share."""

    hidden: int | Sequence[int] = (50,)
    activation: str = "relu"
    updates: int = 2000
    learning_rate: float = 0.01
    decay: float = 0.1
    noise: float = 1.5
    random_state: int | None = 0

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        check_counts(hidden=self.hidden)
        check_word("activation", self.activation, DERIVATIVES)
        hidden = np.atleast_1d(self.hidden)
        objective, size = objective_of(y)
        random, standard = np.random.default_rng(self.random_state), Standard.of(X)
        sizes = pairwise([X.shape[1], *hidden, size])
        maps = [random_affine(outputs, inputs, random) for inputs, outputs in sizes]
        network = DenseNetwork(
            maps, [Activation(self.activation)] * len(hidden), standard, objective=objective
        )
        schedule, x = Schedule(self.updates, self.learning_rate, self.decay, BATCH), standard(X)
        adam(network, x, y, schedule, random, noise=Noise(x, y, 1, self.noise, random))
        return network.layers()


@with_constructor
class MLP(MLPTraining, LayeredClassifier):
    """A multilayer perceptron with a softmax output, trained by Adam.

    Parameters
    ----------
    hidden : int or sequence of int, default=(50,)
        The size of each hidden layer.
    activation : {"relu", "tanh", "sigmoid"}, default="relu"
        The activation of the hidden layers.
    updates : int, default=2000
        The number of gradient steps.
    learning_rate : float, default=0.01
        Adam's initial rate, which falls to zero by cosine annealing.
    decay : float, default=0.1
        The decoupled weight decay.
    noise : float, default=1.5
        The size of the noise added to the inputs, in within-class standard deviations.
    random_state : int or None, default=0
        The seed of the initial weights, the batches and the noise.

    References
    ----------
    Kingma and Ba (2015). "Adam: a method for stochastic optimization". ICLR.
    """
