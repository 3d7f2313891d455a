"""The recurrent log-linearised Gaussian mixture network (R-LLGMN) of Tsuji and others."""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.layers.markov import Markov
from emgedge.models.base import LayeredClassifier, check_counts, check_word, with_constructor
from emgedge.models.folds import thinned
from emgedge.models.neural.baum_welch import generative_units
from emgedge.models.neural.descent import Schedule, adam, terminal_learning
from emgedge.models.neural.inputs import GainNoise
from emgedge.models.neural.markov import MarkovNetwork

BATCH = 32
INDEPENDENT_STEPS = 4
"""A window is taken to tell as much as so many independent samples would."""
MAX_TERMINAL_SAMPLES = 40_000


@with_constructor
class RLLGMN(LayeredClassifier):
    """A hidden Markov model of each class, trained through time to discriminate.

    A row of X is a sequence of `steps` samples, one after the other. Each class has `states`
    states, and each move between two of them `components` quadratic units. `learning` is "adam" or
    "terminal". Adam changes the gain of each channel at random, by `noise` times as much as it
    varies within a class, and `decay` pulls the weights back towards their generative start.
    """

    steps: int = 1
    states: int = 2
    components: int = 2
    learning: str = "adam"
    updates: int = 150
    learning_rate: float = 0.003
    decay: float = 0.0
    noise: float = 1.0
    random_state: int | None = 0

    def _fit_layers(self, X: FloatArray, y: Array, groups: Array | None) -> tuple[Layer, ...]:
        check_counts(steps=self.steps, states=self.states, components=self.components)
        check_word("learning", self.learning, ("adam", "terminal"))
        units = generative_units(X, y, self.steps, self.states, self.components)
        temperature = max(self.steps / INDEPENDENT_STEPS, 1.0)
        priors = temperature * np.log(np.bincount(y) / len(y))
        start = Markov(units, np.outer(priors, np.ones(self.states)), temperature)
        return trained(self, start, X, y)


def trained(settings: RLLGMN, start: Markov, X: FloatArray, y: Array) -> tuple[Layer, ...]:
    """The network after training through time from `start`."""
    network, steps = MarkovNetwork(start), settings.steps
    if settings.learning == "terminal":
        rows = thinned(y, max(MAX_TERMINAL_SAMPLES // steps, 1))
        terminal_learning(network, X[rows], y[rows], settings.updates)
    else:
        schedule = Schedule(settings.updates, settings.learning_rate, settings.decay, BATCH)
        random = np.random.default_rng(settings.random_state)
        noise = GainNoise(X, y, steps, settings.noise, random) if steps > 1 else None
        anchors = [p.copy() for p in network.parameters]
        adam(network, X, y, schedule, random, anchors=anchors, noise=noise)
    return network.layers()
