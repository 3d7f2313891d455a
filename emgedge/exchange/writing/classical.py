"""Export of trees, Bayes nets, nearest neighbours and support vector machines."""

from collections import defaultdict
from typing import Any

import numpy as np
from onnx import TensorProto

from emgedge.arrays import FloatArray
from emgedge.exchange.writing.graph import Exporters, Graph, Value
from emgedge.fixed.classifiers.bayes_net import table_sizes
from emgedge.fixed.classifiers.one_vs_one import pairs_of
from emgedge.layers.bayes_net import BayesTables
from emgedge.layers.forest import Forest
from emgedge.layers.neighbours import Neighbours
from emgedge.layers.svm import KernelMargins, OneVsOne

_NEAREST = 1e-30
"""Stands for a distance of 0, whose vote then outweighs all others."""


def _forest(layer: Forest, x: Value, graph: Graph) -> str:
    table = _trees(layer, "class")
    table["classlabels_int64s"] = list(range(layer.leaves.shape[1]))
    return graph.add("TreeEnsembleClassifier", x.name, nth=1, domain="ai.onnx.ml", **table)


def regression_forest(layer: Forest, x: Value, graph: Graph) -> str:
    table = _trees(layer, "target") | {"n_targets": layer.leaves.shape[1]}
    return graph.add("TreeEnsembleRegressor", x.name, domain="ai.onnx.ml", **table)


def _trees(layer: Forest, weights: str) -> dict[str, Any]:
    """The attributes of a tree ensemble. Those of the leaves have the prefix `weights`."""
    classes = layer.leaves.shape[1]
    table: dict[str, Any] = defaultdict(list)

    def row(prefix: str, **values: object) -> None:
        for name, value in values.items():
            table[f"{prefix}_{name}"].append(value)

    for tree, root in enumerate(layer.roots):
        nodes = [int(root)]
        for number, node in enumerate(nodes):  # the list grows as children are found
            row("nodes", treeids=tree, nodeids=number, modes="LEAF" if node < 0 else "BRANCH_LEQ")
            if node >= 0:
                row("nodes", featureids=int(layer.features[node]), values=layer.thresholds[node])
                row("nodes", truenodeids=len(nodes), falsenodeids=len(nodes) + 1)
                nodes += layer.children[node].tolist()
                continue
            row("nodes", featureids=0, values=0.0, truenodeids=0, falsenodeids=0)
            shares = layer.leaves[~node] / len(layer.roots)
            # Of two classes, runtimes would take a weight that stands alone for the second's.
            for label in np.flatnonzero(shares).tolist() if classes > 2 else range(classes):
                row(weights, treeids=tree, nodeids=number, ids=label, weights=shares[label])
    return table


def _bayes_tables(layer: BayesTables, x: Value, graph: Graph) -> str:
    """Each edge below an input adds an offset to its table row, and to those of its children."""
    owners = np.repeat(np.arange(x.width), layer.bins - 1)
    moves = (owners[:, None] == np.arange(x.width)) + (
        owners[:, None] == layer.parents
    ) * layer.bins
    sizes = table_sizes(layer.bins, layer.parents)
    passed = graph.above(graph.add("Gather", x.name, owners, axis=1), layer.edges)
    rows = graph.add("Cast", graph.add("MatMul", passed, moves * 1.0), to=TensorProto.INT64)
    found = graph.add("Gather", layer.tables, graph.add("Add", rows, sizes.cumsum() - sizes))
    return graph.add("Add", graph.sum(found, 1), layer.bias)


def _squared_distances(x: Value, points: FloatArray, graph: Graph) -> str:
    """As (batch, points). Measured from the points' mean, so that single precision is enough."""
    mean = points.mean(axis=0)
    z, points = graph.add("Sub", x.name, mean), points - mean
    rest = graph.add("Gemm", z, -2 * points, np.square(points).sum(axis=1), transB=1)
    return graph.add("Add", rest, graph.squares(z, 1, keep=True))


def _neighbours(layer: Neighbours, x: Value, graph: Graph) -> str:
    norm = f"ReduceL{layer.power}"
    if layer.power == 2:
        distances = _squared_distances(x, layer.points, graph)
    else:
        distances = graph.add(norm, graph.centred(x, layer.points), axes=[2], keepdims=0)
    nearest = graph.add("TopK", distances, [layer.k], nth=1, axis=1, largest=0)
    votes = graph.add("Gather", np.eye(layer.classes), graph.add("Gather", layer.labels, nearest))
    if layer.weighted:
        gaps = graph.centred(x, graph.add("Gather", layer.points, nearest))
        votes = graph.add("Div", votes, graph.add("Max", graph.add(norm, gaps, axes=[2]), _NEAREST))
    totals = graph.sum(votes, 1)
    return graph.add("Div", totals, graph.sum(totals, 1, keep=True))


def _kernel_margins(layer: KernelMargins, x: Value, graph: Graph) -> str:
    if layer.degree:
        vectors, offset = layer.gamma * layer.vectors, [float(layer.offset)]
        base = graph.add("Gemm", x.name, vectors, offset, transB=1)
        values = graph.add("Pow", base, float(layer.degree))
    else:
        distances = _squared_distances(x, layer.vectors, graph)
        values = graph.add("Exp", graph.add("Mul", distances, -float(layer.gamma)))
    pairs = np.repeat(pairs_of(len(layer.counts)), layer.counts, axis=0)
    weights = np.zeros((len(layer.vectors), len(layer.bias)))
    np.put_along_axis(weights, pairs, layer.weights.T, axis=1)
    return graph.add("Gemm", values, weights, layer.bias)


def _duels(layer: OneVsOne, x: Value, graph: Graph) -> str:
    every = np.arange(layer.classes)
    signs = np.where(every[:, None] <= every[:-1], 1.0, -1.0)
    own = graph.add("Gather", x.name, pairs_of(layer.classes), axis=1)
    # A class is the second of as many pairs as its index, and wins those unless they are above 0.
    wins = graph.add(
        "Add", graph.sum(graph.add("Mul", graph.above(own, 0.0), signs), 2), every * 1.0
    )
    winner = graph.add("Equal", graph.add("ArgMax", wins, axis=1), every)
    worst = graph.add("ReduceMin", graph.add("Mul", own, signs), axes=[2], keepdims=0)
    ahead = graph.add("Where", winner, worst, graph.add("Add", worst, float(layer.lead)))
    return graph.add("Where", winner, graph.add("ReduceMax", ahead, axes=[1]), worst)


EXPORTERS: Exporters = {
    BayesTables: _bayes_tables,
    OneVsOne: _duels,
    Forest: _forest,
    KernelMargins: _kernel_margins,
    Neighbours: _neighbours,
}
