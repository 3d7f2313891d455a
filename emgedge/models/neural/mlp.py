"""The feed-forward network."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.activation import Activation
from emgedge.models.base import LayeredClassifier, check_counts, check_word, with_constructor
from emgedge.models.neural.dense import SLOPES, DenseNetwork, random_affine
from emgedge.models.neural.descent import Schedule, adam
from emgedge.models.neural.inputs import Noise, Standard

BATCH = 128


@with_constructor
class MLP(LayeredClassifier):
    """Hidden layers of the sizes in `hidden`, then a softmax; trained by Adam.

    Two things keep it from learning the training repetitions by heart: weight `decay`, and `noise`
    on the inputs, in standard deviations within a class.
    """

    hidden: int | Sequence[int] = (50,)
    activation: str = "relu"
    updates: int = 2000
    learning_rate: float = 0.01
    decay: float = 0.1
    noise: float = 1.5
    random_state: int | None = 0

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        check_counts(hidden=self.hidden)
        check_word("activation", self.activation, SLOPES)
        hidden = np.atleast_1d(self.hidden)
        random, standard = np.random.default_rng(self.random_state), Standard.of(X)
        sizes = pairwise([X.shape[1], *hidden, y.max() + 1])
        maps = [random_affine(outputs, inputs, random) for inputs, outputs in sizes]
        network = DenseNetwork(maps, [Activation(self.activation)] * len(hidden), standard)
        schedule, x = Schedule(self.updates, self.learning_rate, self.decay, BATCH), standard(X)
        adam(network, x, y, schedule, random, noise=Noise(x, y, 1, self.noise, random))
        return network.layers()
