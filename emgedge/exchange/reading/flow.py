"""Symbolic tensors: the values that depend on the input window while the graph is traced."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from emgedge.arrays import Array, FloatArray
from emgedge.exchange.reading.refusal import UnsupportedError
from emgedge.layers import Layer, forward
from emgedge.layers.branches import UnlikeBranchesError, side_by_side
from emgedge.layers.elements import Scaling, Select

MAX_VALUES = 32767
"""The most values in one tensor of the integer program."""
PADDING = 0
"""The id of a zero that Pad has added."""
_CHAIN = 1 << 32
"""An id is this times the number of a chain, plus an index in its output. Chain 0 is padding."""

Layers = tuple[Layer, ...]


@dataclass(frozen=True, eq=False)
class Unfinished(Layer):
    """An operation that becomes a layer only with its neighbours, or is dropped at the end."""

    operator: str
    function: Callable[[FloatArray], FloatArray] | None = None
    """Set if the operation applies one function to each element."""

    def __call__(self, x: FloatArray) -> FloatArray:
        assert self.function is not None
        return self.function(x)


@dataclass(frozen=True, eq=False)
class Flow:
    """A tensor for a batch of one. Each element is some output of some chain of layers."""

    ids: Array
    """In the tensor's shape, which output each element is."""
    chains: list[tuple[Layers, int]]
    """Every chain so far, with the size of its output. All flows of a graph share the list."""

    @staticmethod
    def start(layers: Layers, places: Array) -> "Flow":
        return Flow(places, [((), 0)]).made(layers, places)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.ids.shape

    def moved(self, ids: Array) -> "Flow":
        """The same values, rearranged."""
        return replace(self, ids=ids)

    def made(self, layers: Layers, places: Array) -> "Flow":
        """A tensor that holds each output of `layers` once, as `places` says."""
        self.chains.append((layers, places.size))
        return self.moved(places + _CHAIN * (len(self.chains) - 1))

    def then(self, layer: Layer) -> "Flow":
        """Through a layer that treats all elements alike, whatever their order."""
        layers, places = self.settled()
        return self.made((*layers, layer), places)

    def scaled(self, gain: ArrayLike, offset: ArrayLike = 0.0) -> "Flow":
        """gain x + offset, broadcast."""
        ids, gains, offsets = np.broadcast_arrays(self.ids, gain, offset)
        layers, places = self.moved(ids).settled()
        order = places.ravel().argsort()
        return self.made((*layers, Scaling.of(gains.flat[order], offsets.flat[order])), places)

    def settled(self) -> tuple[Layers, Array]:
        """Layers that give each element once, in the order that costs least, and their places."""
        check_size(self.ids.size)
        places = self.ids.ravel().argsort(kind="stable").argsort().reshape(self.shape)
        return self.moved(np.sort(self.ids, axis=None)).ordered(), places

    def ordered(self) -> Layers:
        """Layers that give the elements in their own order."""
        if np.any(self.ids == PADDING):
            raise UnsupportedError("after a Pad that is not along the time of a Conv")
        check_size(self.ids.size)
        numbers, places = np.divmod(self.ids.ravel(), _CHAIN)
        chains = {number: self.chains[number] for number in np.unique(numbers)}
        trunk = shared_start([layers for layers, _ in chains.values()])
        _, width = chains[numbers[0]]
        selected = trunk if np.array_equal(places, np.arange(width)) else (*trunk, Select(places))
        if len(chains) == 1:
            return selected
        branches = [layers[len(trunk) :] for layers, _ in chains.values()]
        if not all(isinstance(layer, Scaling) for branch in branches for layer in branch):
            sizes = [size for _, size in chains.values()]
            places += np.cumsum([0, *sizes])[np.searchsorted(list(chains), numbers)]
            return (*trunk, *self._joined(trunk, branches), Select(places))
        gain, offset = np.ones(len(places)), np.zeros(len(places))
        for number, (layers, _) in chains.items():  # such as p beside 1 - p
            for layer in layers[len(trunk) :]:
                assert isinstance(layer, Scaling)
                own = numbers == number
                by, plus = (values[places[own]] for values in layer.spread(width))
                gain[own], offset[own] = gain[own] * by, offset[own] * by + plus
        return (*selected, Scaling.of(gain, offset))

    def _joined(self, trunk: Layers, branches: Sequence[Layers]) -> Layers:
        """Parallel branches, such as one for each output, as one chain."""
        _, inputs = self.chains[1]
        with contextlib.suppress(UnlikeBranchesError):
            if not any(isinstance(layer, Unfinished) for layer in trunk):
                return side_by_side(branches, forward(trunk, np.zeros((1, inputs))).shape[1])
        raise UnsupportedError("on two branches of the network at once")


@dataclass(frozen=True, eq=False)
class Choice:
    """An argmax: the class with the highest score."""

    scores: Flow
    labels: tuple[object, ...] | None = None


def in_order(*shape: int) -> Array:
    """The indices of a tensor in row-major order."""
    check_size(math.prod(shape))
    return np.arange(math.prod(shape)).reshape(shape)


def check_size(size: int) -> None:
    if not 0 < size <= MAX_VALUES:
        raise UnsupportedError(f"with a tensor of {size:,} values (the most is {MAX_VALUES:,})")


def shared_start(chains: Sequence[Layers]) -> Layers:
    """The layers with which all of them begin."""
    for count, (first, *others) in enumerate(zip(*chains, strict=False)):
        if not all(_same(first, other) for other in others):
            return chains[0][:count]
    return min(chains, key=len)


def _same(a: Layer, b: Layer) -> bool:
    same_indices = (
        isinstance(a, Select) and isinstance(b, Select) and np.array_equal(a.indices, b.indices)
    )
    return a is b or same_indices
