"""The recurrent log-linearised Gaussian mixture network (R-LLGMN) of Tsuji and others (2001)."""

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
"""Samples are correlated, so a window counts as this many independent ones."""
MAX_TERMINAL_SAMPLES = 40_000


@with_constructor
class RLLGMN(LayeredClassifier):
    """A hidden Markov model per class, trained to discriminate by back-propagation through time.

    Parameters
    ----------
    steps : int, default=1
        The length of the sequence. A row of X holds all channels of the first step, then of the
        second, and so on.
    states : int, default=2
        The number of hidden states per class.
    components : int, default=2
        The number of Gaussian components per transition between two states.
    learning : {"adam", "terminal"}, default="adam"
        Adam, or terminal learning, which ignores `learning_rate`, `decay` and `noise`.
    updates : int, default=150
        The number of gradient steps.
    learning_rate : float, default=0.003
        Adam's initial rate, which falls to zero by cosine annealing.
    decay : float, default=0.0
        The weight decay towards the initial Baum-Welch fit.
    noise : float, default=1.0
        The size of the random gain on each channel, in within-class standard deviations of the log
        amplitude.
    random_state : int or None, default=0
        The seed of the batches and the noise.

    References
    ----------
    Tsuji, Bu, Murakami and Kaneko (2001). "Pattern discrimination of raw EMG signals using a new
    recurrent neural network". International Symposium on Measurement, Analysis and Modeling of
    Human Functions (ISHF2001), Sapporo.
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
