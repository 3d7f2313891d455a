"""The tree ensembles, for classes or regression: single trees, forests and boosted trees."""

from dataclasses import replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.exchange.reading.flow import Flow, in_order
from emgedge.exchange.reading.folding import MAX_FOLDED
from emgedge.exchange.reading.node import Node, Operators, Value
from emgedge.exchange.reading.refusal import UnsupportedError
from emgedge.exchange.reading.tails import class_labels, classified
from emgedge.layers.forest import Forest

_MODES = ("LEAF", "BRANCH_LEQ", "BRANCH_LT", "BRANCH_GT", "BRANCH_GTE")


def _floats(node: Node, name: str) -> FloatArray:
    return np.array(node.get(name, node.get(f"{name}_as_tensor", ())), np.float64)


def _rows(node: Node, table: str, column: str) -> list[tuple[int, int]]:
    """The tree and the node that each row of a table names."""
    return list(zip(node.get(f"{table}_treeids"), node.get(f"{table}_{column}"), strict=True))


def _structure(node: Node, weights: str) -> tuple[Forest, Array, Array]:
    """The trees without their leaves; the number of each row's node; and each leaf's tree."""
    modes = np.array(node.get("nodes_modes"))
    if unknown := sorted(set(modes) - set(_MODES)):
        raise UnsupportedError(f"with nodes_modes={unknown[0]}")
    row_of = {key: row for row, key in enumerate(_rows(node, "nodes", "nodeids"))}
    inner = modes != "LEAF"
    sides = (_rows(node, "nodes", f"{side}nodeids") for side in ("true", "false"))
    below = np.array([[row_of.get(key, -1) for key in side] for side in sides]).T
    turned = np.isin(modes, ("BRANCH_GT", "BRANCH_GTE"))
    below[turned] = below[turned, ::-1]
    roots = np.setdiff1d(np.arange(len(modes)), below[inner])
    if np.any(below[inner] < 0) or len(roots) + 2 * inner.sum() != len(modes):
        raise ValueError("its nodes are no trees")
    levels = [roots]
    while len(levels[-1]):  # no node has two parents, so this ends
        levels.append(below[levels[-1][inner[levels[-1]]]].ravel())
    order = np.concatenate(levels)
    splits, leaves = order[inner[order]], order[~inner[order]]
    number = np.zeros(len(modes), np.int64)
    number[splits], number[leaves] = np.arange(len(splits)), ~np.arange(len(leaves))

    limits = _floats(node, "nodes_values")
    single, strict = limits.astype(np.float32), np.isin(modes, ("BRANCH_LT", "BRANCH_GTE"))
    lower = np.where(strict, single >= limits, single > limits)
    thresholds = np.where(lower, np.nextafter(single, -np.inf), single).astype(np.float64)
    features = np.array(node.get("nodes_featureids"))
    tables = (features[splits], thresholds[splits], number[below[splits]])
    weighted = [row_of[key] for key in _rows(node, weights, "nodeids")]
    trees = np.unique(np.array(node.get("nodes_treeids"))[leaves], return_inverse=True)[1]
    return Forest(number[roots], *tables, np.zeros(0)), number[weighted], trees


def _forest(node: Node, weights: str, ids: Array, columns: int) -> tuple[Forest, Array]:
    """The trees with leaves of any size, and each leaf's tree. `ids` gives each weight's column."""
    forest, weighted, trees = _structure(node, weights)
    if len(trees) * columns > MAX_FOLDED:
        raise UnsupportedError(f"with {len(trees):,} leaves")
    if np.any(weighted >= 0):
        raise ValueError("a split has a weight")
    leaves = np.zeros((len(trees), columns))
    np.add.at(leaves, (~weighted, ids), _floats(node, f"{weights}_weights"))
    return replace(forest, leaves=leaves), trees


def _classifier(node: Node) -> tuple[Value, Value]:
    x, classes, ids = node.flow(), len(class_labels(node)), np.array(node.get("class_ids"))
    single = classes == 2 and len(set(ids)) == 1  # the score of the second class alone
    forest, trees = _forest(node, "class", ids * (not single), 1 if single else classes)
    leaves, count = forest.leaves, len(forest.roots)
    base = _floats(node, "base_values")[-leaves.shape[1] :]

    if node.get("post_transform", "NONE") == "NONE" and leaves.min() >= 0 and not base.any():
        shares = np.hstack([1 - count * leaves, count * leaves]) if single else count * leaves
        if shares.min() > -1e-4 and np.allclose(shares.sum(axis=1), 1, atol=1e-4):
            layer = replace(forest, leaves=np.clip(shares, 0, 1))
            return classified(node, x.made((*x.ordered(), layer), in_order(1, classes)))
        if single:
            raise UnsupportedError("with one score that is no probability")
    return classified(node, _summed(x, forest, trees, base))


def _regressor(node: Node) -> Flow:
    node.one_of("post_transform", "NONE")
    forest, trees = _forest(node, "target", np.array(node.get("target_ids")), node.get("n_targets"))
    if node.one_of("aggregate_function", "SUM", "AVERAGE") == "AVERAGE":
        forest = replace(forest, leaves=forest.leaves / len(forest.roots))
    return _summed(node.flow(), forest, trees, _floats(node, "base_values"))


def _summed(x: Flow, forest: Forest, trees: Array, base: FloatArray) -> Flow:
    """`base` plus the sum of any leaves, by a forest, which averages numbers from 0 to 1."""
    leaves, count = forest.leaves, len(forest.roots)
    least = np.full((count, leaves.shape[1]), np.inf)
    np.minimum.at(least, trees, leaves)
    leaves = leaves - least[trees]
    span = np.where(leaves.any(axis=0), leaves.max(axis=0), 1)
    means = x.made((*x.ordered(), replace(forest, leaves=leaves / span)), in_order(1, len(span)))
    offset = least.sum(axis=0) + (base if base.size else 0)
    return means.scaled(count * span, offset)


OPERATORS: Operators = {"TreeEnsembleClassifier": _classifier, "TreeEnsembleRegressor": _regressor}
