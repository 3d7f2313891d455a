"""Parallel branches on one input, such as a regressor per output, as a single chain of layers."""

from collections.abc import Sequence

import numpy as np

from emgedge.layers.activation import Activation
from emgedge.layers.affine import Affine
from emgedge.layers.base import Layer
from emgedge.layers.elements import Scaling, Select
from emgedge.layers.forest import Forest

_MOST_VALUES = 1 << 24
"""In one table of weights or leaves."""


class UnlikeBranchesError(Exception):
    """The branches differ in their kinds of layers, or are too large together."""


def side_by_side(branches: Sequence[Sequence[Layer]], width: int) -> tuple[Layer, ...]:
    """Layers that give the outputs of all `branches` in turn, for an input of `width` values.

    The branches must have the same activations and forests in the same order. Dense layers become
    one with a block-diagonal matrix, and forests one whose trees each serve their own outputs.
    """
    from scipy.linalg import block_diag

    _require(len(branches) * width**2 <= _MOST_VALUES)
    chains = [_alternating(branch, width) for branch in branches]
    _require(len({tuple(map(_kind, chain)) for chain in chains}) == 1)
    layers: list[Layer] = []
    starts = np.zeros(len(chains), np.int64)  # where each branch finds its input
    for position, same in enumerate(zip(*chains, strict=True)):
        if maps := [layer for layer in same if isinstance(layer, Affine)]:
            forests_follow = isinstance(chains[0][min(position + 1, len(chains[0]) - 1)], Forest)
            if position == 0 and forests_follow and all(_equal(one, maps[0]) for one in maps):
                maps = maps[:1]
            else:
                starts = np.cumsum([0, *(len(one.bias) for one in maps[:-1])])
            rows, columns = np.sum([one.weights.shape for one in maps], axis=0)
            _require(rows * (columns if position else width) <= _MOST_VALUES)
            weights = [one.weights for one in maps]
            matrix = block_diag(*weights) if position else np.vstack(weights)
            layers.append(Affine(matrix, np.hstack([one.bias for one in maps])))
        elif forests := [layer for layer in same if isinstance(layer, Forest)]:
            layers += _joined(forests, starts.tolist())
        else:
            layers.append(same[0])
    return tuple(layer for layer in layers if not _is_identity(layer))


def _alternating(branch: Sequence[Layer], width: int) -> list[Layer]:
    """The branch with exactly one affine map at each end and between its other layers."""
    done: list[Layer] = []
    linear = _identity(width)
    for layer in branch:
        if isinstance(layer, Affine):
            linear = linear.then(layer)
        elif isinstance(layer, Scaling):
            gain, offset = layer.spread(len(linear.bias))
            linear = Affine(linear.weights * gain[:, None], linear.bias * gain + offset)
        elif isinstance(layer, Select):
            linear = Affine(linear.weights[layer.indices], linear.bias[layer.indices])
        else:
            _require(isinstance(layer, Activation | Forest))
            done += linear, layer
            linear = _identity(layer(linear.bias[None]).shape[1])
    return [*done, linear]


def _joined(forests: Sequence[Forest], starts: Sequence[int]) -> tuple[Forest, Affine]:
    """One forest, and the gains that make up for its mean over the trees of all branches."""
    from scipy.linalg import block_diag

    _require(np.sum([one.leaves.shape for one in forests], axis=0).prod() <= _MOST_VALUES)
    parts, splits, leaves = [], 0, 0
    for one, start in zip(forests, starts, strict=True):
        roots, children = (
            nodes + np.where(nodes < 0, -leaves, splits) for nodes in (one.roots, one.children)
        )
        parts.append((roots, one.features + start, one.thresholds, children))
        splits, leaves = splits + len(one.features), leaves + len(one.leaves)
    roots, features, thresholds, children = map(np.concatenate, zip(*parts, strict=True))
    forest = Forest(roots, features, thresholds, children, block_diag(*(f.leaves for f in forests)))
    gains = np.hstack([np.full(f.leaves.shape[1], len(roots) / len(f.roots)) for f in forests])
    return forest, Affine(np.diag(gains), np.zeros(len(gains)))


def _kind(layer: Layer) -> object:
    if isinstance(layer, Activation):
        return layer.function, layer.parameters
    return Affine if isinstance(layer, Affine) else type(layer)


def _identity(size: int) -> Affine:
    _require(size**2 <= _MOST_VALUES)
    return Affine(np.eye(size), np.zeros(size))


def _is_identity(layer: Layer) -> bool:
    if not isinstance(layer, Affine) or layer.weights.shape[1] != len(layer.bias):
        return False
    return _equal(layer, _identity(len(layer.bias)))


def _equal(a: Affine, b: Affine) -> bool:
    return np.array_equal(a.weights, b.weights) and np.array_equal(a.bias, b.bias)


def _require(condition: object) -> None:
    if not condition:
        raise UnlikeBranchesError
