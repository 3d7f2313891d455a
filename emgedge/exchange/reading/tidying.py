"""Graph simplification: fuses imported layers into a short chain."""

from dataclasses import replace

import numpy as np

from emgedge.exchange.reading.flow import Layers, Unfinished, shared_start
from emgedge.exchange.reading.refusal import UnsupportedError
from emgedge.layers import Layer
from emgedge.layers.activation import Activation
from emgedge.layers.affine import Affine
from emgedge.layers.convolution import Convolution, Pooling
from emgedge.layers.elements import Scaling, Select
from emgedge.layers.forest import Forest
from emgedge.layers.lstm import Lstm
from emgedge.layers.softmax import Softmax
from emgedge.layers.wide import WideAffine

_MOST_NARROW_INPUTS = 128
"""With more inputs, a 32-bit accumulator would leave the weights fewer than about 10 bits."""
_KEEPING_ORDER = ("Log", "LogSoftmax", "Normalizer")


def tidied(layers: Layers, width: int, *, continuous: bool) -> tuple[Layers, int]:
    """The layers for `width` inputs, and their number of outputs: probabilities, for classes."""
    while not continuous and layers and _is_dropped(layers[-1]):
        layers = layers[:-1]
    for layer in layers:
        if isinstance(layer, Unfinished):
            raise UnsupportedError("in this place").about(layer.operator)
    layers, sizes = _merged(layers, width)
    if not continuous:
        layers, sizes = _merged(_with_probabilities(layers, sizes), width)
    return tuple(map(_widened, layers)), sizes[-1]


def _widened(layer: Layer) -> Layer:
    if isinstance(layer, Affine) and layer.weights.shape[1] > _MOST_NARROW_INPUTS:
        return WideAffine(layer.weights, layer.bias)
    return layer


def ends_in_probabilities(layers: Layers) -> bool:
    last = next((layer for layer in reversed(layers) if not isinstance(layer, Select)), None)
    if isinstance(last, Forest):
        return bool(np.allclose(last.leaves.sum(axis=1), 1, atol=1e-3))
    return isinstance(last, Softmax)


def decides_alike(scores: Layers, longer: Layers) -> bool:
    """Whether `longer` is `scores` followed only by layers that keep their order."""
    return len(shared_start([scores, longer])) == len(scores) and all(
        isinstance(layer, Softmax) or _is(layer, "sigmoid") or _is_dropped(layer)
        for layer in longer[len(scores) :]
    )


def _is_dropped(layer: Layer) -> bool:
    return isinstance(layer, Unfinished) and layer.operator in _KEEPING_ORDER


def _with_probabilities(layers: Layers, sizes: list[int]) -> Layers:
    """A final sigmoid is replaced by a softmax, which still separates scores that saturate it."""
    if sizes[-1] == 2 and len(layers) > 2 and sizes[-3] == 1 and _complements(*layers[-3:]):
        layers, sizes = layers[:-2], sizes[:-2]
    if ends_in_probabilities(layers):
        if sizes[-1] == 1:
            raise UnsupportedError("with a single output").about("Softmax")
        return layers
    logistic = bool(layers) and _is(layers[-1], "sigmoid")
    layers = layers[: len(layers) - logistic]
    if sizes[-1] == 1:
        return (*layers, Affine(np.array([[-0.5], [0.5]]), np.zeros(2)), Softmax())
    # Two sigmoids of opposite scores are the softmax of half of each.
    half = Scaling(np.full(1, 0.5 if logistic and sizes[-1] == 2 else 1.0), np.zeros(1))
    return (*layers, half, Softmax())


def _is(layer: Layer, function: str) -> bool:
    return isinstance(layer, Activation) and layer.function == function


def _complements(sigmoid: Layer, twice: Layer, scaling: Layer) -> bool:
    """Whether the layers give 1 - p and p."""
    if not (_is(sigmoid, "sigmoid") and isinstance(twice, Select) and isinstance(scaling, Scaling)):
        return False
    return np.array_equal(scaling.spread(2), [[-1, 1], [1, 0]])


def _merged(layers: Layers, width: int) -> tuple[Layers, list[int]]:
    """The fused layers, and the sizes of the input and of each layer's output."""
    done: list[Layer] = []
    sizes, waiting = [width], list(reversed(layers))
    while waiting:
        layer = waiting.pop()
        if isinstance(layer, Scaling) and np.all(layer.gain == 1) and not layer.offset.any():
            continue
        if done and (pair := _rewritten(done[-1], layer, sizes[-1])):
            done.pop(), sizes.pop()
            waiting += reversed(pair)
            continue
        done.append(layer)
        sizes.append(layer(np.zeros((1, sizes[-1]))).shape[1])
    return tuple(done), sizes


def _rewritten(a: Layer, b: Layer, between: int) -> Layers:
    """A cheaper equivalent of two adjacent layers, if there is one."""
    match a, b:
        case Scaling(), Scaling():
            (gain, offset), (by, plus) = a.spread(between), b.spread(between)
            return (Scaling.of(gain * by, offset * by + plus),)
        case Affine(), Scaling():
            gain, offset = b.spread(between)
            return (Affine(a.weights * gain[:, None], a.bias * gain + offset),)
        case Convolution(), Scaling() if len(a.bias) % len(b.gain) == 0:
            gain, offset = b.spread(len(a.bias))
            return (Convolution(a.taps, a.weights * gain[:, None, None], a.bias * gain + offset),)
        case Affine(), Select():
            return (Affine(a.weights[b.indices], a.bias[b.indices]),)
        case Select(), Select():
            return (Select(a.indices[b.indices]),)
        case Activation(), Select() if len(b.indices) < between:
            return b, a
        case Scaling(), Select() if len(b.indices) < between:
            return b, Scaling.of(*(values[b.indices] for values in a.spread(between)))
        case Lstm(all_steps=True), Select() if b.indices.min() >= between - a.cells:
            last, places = replace(a, all_steps=False), b.indices - (between - a.cells)
            return (last,) if np.array_equal(places, np.arange(a.cells)) else (last, Select(places))
        case Pooling(largest=True), Activation(function="relu"):  # free after a convolution
            return b, a
    return ()
