"""Further training of a stored network, as for a new wearer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.errors import EmgedgeError
from emgedge.layers import Affine, Layer, LogSumExp, Quadratic, Softmax, forward
from emgedge.layers.activation import Activation
from emgedge.layers.lstm import Lstm
from emgedge.layers.markov import Markov
from emgedge.models.neural.dense import SLOPES, DenseNetwork
from emgedge.models.neural.descent import Schedule, Trainable, adam
from emgedge.models.neural.inputs import GainNoise, Noise, Standard
from emgedge.models.neural.markov import MarkovNetwork, MixtureNetwork
from emgedge.models.neural.recurrent import RecurrentNetwork

SCHEDULE = Schedule(updates=400, learning_rate=0.01, decay=0.5, batch=64)


def fine_tune(
    layers: Sequence[Layer],
    X: FloatArray,
    y: Array,
    *,
    schedule: Schedule = SCHEDULE,
    noise: float = 1.0,
    seed: int = 0,
) -> tuple[Layer, ...]:
    """`layers` after more training by Adam on the features `X` and the class indices `y`.

    They may be an `mlp`, `lstm`, `rllgmn` or `llgmn`, or a linear model. The schedule's decay pulls
    back towards the given weights. A scaler or projection before a recurrent or quadratic layer
    stays as it is.
    """
    from threadpoolctl import threadpool_limits

    before = isinstance(layers[0], Affine) and isinstance(layers[1], Lstm | Markov | Quadratic)
    kept, trained = tuple(layers[: int(before)]), layers[int(before) :]
    random = np.random.default_rng(seed)
    with threadpool_limits(limits=1):
        network, x, steps = _network(trained, forward(kept, X))
        kind = GainNoise if isinstance(network, MarkovNetwork) and steps > 1 else Noise
        anchors = [p.copy() for p in network.parameters]
        adam(
            network, x, y, schedule, random, anchors=anchors, noise=kind(x, y, steps, noise, random)
        )
        return *kept, *network.layers()


def _network(layers: Sequence[Layer], X: FloatArray) -> tuple[Trainable, Array, int]:
    """The network, the windows as it takes them, and the steps in each."""
    match layers:
        case [Markov() as recurrence, Softmax()]:
            return MarkovNetwork(recurrence), X, X.shape[1] // recurrence.width
        case [Quadratic(), Softmax()] | [Quadratic(), LogSumExp(), Softmax()]:
            return MixtureNetwork(layers), X, 1
        case [Lstm(all_steps=False) as memory, Affine() as head, Softmax()] if _have_slopes(
            memory.activations
        ):
            steps = X.shape[1] // memory.width
            standard = Standard.of(X, steps)
            first = standard.taken_out(Affine(memory.weights, memory.bias))
            memory = replace(memory, weights=first.weights, bias=first.bias)
            return RecurrentNetwork(memory, head, standard), standard(X), steps
        case [*chain, Softmax()]:
            maps = [layer for layer in chain[::2] if isinstance(layer, Affine)]
            between = [layer for layer in chain[1::2] if isinstance(layer, Activation)]
            if len(chain) == 2 * len(maps) - 1 == 2 * len(between) + 1 and _have_slopes(between):
                standard = Standard.of(X)
                maps[0] = standard.taken_out(maps[0])
                return DenseNetwork(maps, between, standard), standard(X), 1
    raise EmgedgeError(
        "this kind of model cannot be trained further by gradient descent. Train a new one."
    )


def _have_slopes(activations: Sequence[Activation]) -> bool:
    return all(activation.function in SLOPES for activation in activations)
