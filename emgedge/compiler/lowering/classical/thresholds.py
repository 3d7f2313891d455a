"""Lowering of the layers that compare inputs with thresholds: trees and Bayes nets."""

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import (
    SCORE_FRACTION,
    Format,
    constant_table,
    largest_shift,
    score_step,
)
from emgedge.compiler.lowering.softmax import probabilities_in, scores_in
from emgedge.compiler.lowering.vectors import Vector
from emgedge.fixed.classifiers.bayes_net import BayesNetStage, edges_by_input
from emgedge.fixed.classifiers.forest import ForestStage, leaf_format
from emgedge.layers.bayes_net import BayesTables
from emgedge.layers.forest import Forest

CLEARANCE = 2
"""The most by which rounding can move an input, in LSB."""


def integer_thresholds(
    features: Array, thresholds: FloatArray, samples: FloatArray, format: Format
) -> Array:
    """Thresholds for tests x <= threshold, kept CLEARANCE from the training values if possible.

    A count feature often equals a threshold exactly, and rounding must not take it across.
    """
    placed = np.empty(len(features))
    for feature in np.unique(features):
        indices = features == feature
        seen = np.concatenate([[-np.inf], np.unique(samples[:, feature]), [np.inf]])
        after = np.searchsorted(seen, thresholds[indices], side="right")
        ends = np.stack([seen[after - 1], thresholds[indices], seen[after]])
        below, exact, above = (ends - format.zero[feature]) / format.step[feature]
        margin = np.minimum(CLEARANCE, (above - below) / 2)
        placed[indices] = np.clip(exact, below + margin, above - margin)
    return constant_table(np.clip(np.floor(placed), -32768, 32766), "int16")


def _increasing(x: Vector, builder: Builder) -> tuple[str, Format]:
    """`x` as integers with a positive scale, so that comparisons keep their direction."""
    tensor, format = x.as_int16(builder)
    if np.all(format.step > 0):
        return tensor, format
    return x.as_int16(builder, Format.spanning(*x.span(builder)))


def lower_forest(layer: Forest, x: Vector, builder: Builder) -> Vector:
    tensor, format = _increasing(x, builder)
    classes, (one, _) = layer.leaves.shape[1], leaf_format(len(layer.roots))
    # Equal leaves are stored once, and pure leaves not at all.
    values, which = np.unique(np.rint(layer.leaves * one), axis=0, return_inverse=True)
    pure = (values.max(axis=1) == one) & (np.count_nonzero(values, axis=1) == 1)
    leaves = np.where(pure, values.argmax(axis=1), classes + np.cumsum(~pure) - 1)[which.ravel()]

    def renumbered(nodes: Array) -> Array:
        return constant_table(np.where(nodes < 0, ~leaves[~np.minimum(nodes, -1)], nodes), "int32")

    stage = ForestStage(
        inputs=(tensor,),
        outputs=(builder.name("probabilities"),),
        width=x.samples.shape[1],
        classes=classes,
        roots=renumbered(layer.roots),
        features=constant_table(layer.features, "int16"),
        thresholds=integer_thresholds(
            layer.features, layer.thresholds, x.samples.astype(np.float32).astype(float), format
        ),
        children=renumbered(layer.children),
        mixed=constant_table(values[~pure], "uint16"),
        inline=layer.inline,
    )
    return probabilities_in(builder.add(stage), layer(x.samples))


def lower_bayes_tables(layer: BayesTables, x: Vector, builder: Builder) -> Vector:
    tensor, format = _increasing(x, builder)
    features = np.repeat(np.arange(len(layer.bins)), layer.bins - 1)
    edges = integer_thresholds(features, layer.edges, x.samples, format)
    peak = np.abs(layer.tables).max() / score_step(0)
    fraction = int(np.clip(largest_shift((peak, 32767)), 0, SCORE_FRACTION))
    stage = BayesNetStage(
        inputs=(tensor,),
        outputs=(builder.name("scores"),),
        edges=np.concatenate([np.sort(own) for own in edges_by_input(edges, layer.bins)]),
        bins=constant_table(layer.bins, "int16"),
        parents=constant_table(layer.parents, "int16"),
        tables=constant_table(layer.tables / score_step(fraction), "int16"),
        bias=constant_table(layer.bias / score_step(fraction), "int32"),
    )
    return scores_in(builder.add(stage), fraction, layer(x.samples))
