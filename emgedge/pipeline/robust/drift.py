"""`--robust drift`: follows slow change in the features, without labels and within bounds.

A nearest-class-mean classifier runs in a few whitened dimensions, the embedding. Each window that
it is sure of moves the winning class's offset and an offset that all classes share. The shared
offset and the posterior-weighted class offsets are then taken off the features, so that the
trained classifier sees them as they were in training.

Distances are in within-class standard deviations.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.errors import EmgedgeError
from emgedge.fixed.robust.drift import LEAK_SHIFT, MAX_RATE
from emgedge.layers import Layer
from emgedge.models.adaptation.class_moments import MAX_COLUMNS
from emgedge.models.moments import class_means, pooled_covariance, whitening
from emgedge.options.training import TrainOptions
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.robust.base import Part, Position, Stream
from emgedge.pipeline.table import Table

DIMENSIONS = 12
"""Of the embedding, unless there are more classes."""
MAX_DIMENSIONS = 64
"""Also the size with `--learn`, since examples may move the centres in any direction."""
CLASS_SECONDS, SHARED_SECONDS = 5.0, 20.0
"""The time constants of the offsets, in seconds of windows that move them."""
BUDGET_SECONDS = 4.0
"""How long one class may move the offsets before other classes must have had their turn."""
MARGIN = 2.5
"""The least natural logarithm of the odds of the winning class against the next."""
GATE, NEIGHBOUR_GATE = 2.3, 0.8
"""A window must lie within this many times its class's usual distance from the centre, or within
this fraction of the distance to the nearest other class."""
CLASS_LIMIT, SHARED_LIMIT = 0.3, 8.0
"""How far a class may move, as a fraction of the distance to its nearest neighbour, and how far
all may move together."""
MAX_SLACK = 2.0
"""GATE and both limits are multiplied by 1 + features / training windows, but at most by this."""
SEPARATION, CLASS_SEPARATION = (2.5, 5.0), (1.0, 3.0)
"""The rates rise from nothing to full as the median distance between neighbouring classes, and a
class's own distance to its neighbour, go through these ranges."""
FARTHEST_CENTRE = 60.0
"""Leaves the integer embedding room for windows beyond the centres."""


@dataclass(frozen=True, eq=False)
class Drift(Part, kind="robust.drift"):
    name = "drift"
    position = Position.FEATURES

    mean: FloatArray
    """(features,): the origin of the embedding."""
    embedding: FloatArray
    """(dimensions, features)"""
    back_projection: FloatArray
    """(features, dimensions): from an offset in the embedding to one in the features."""
    centres: FloatArray
    """(classes, efforts, dimensions). The recorded effort comes first."""
    log_priors: FloatArray
    gates: FloatArray
    """(classes,): the greatest distance from the centre at which a window moves the offsets."""
    limits: FloatArray
    """(classes + 1,): beyond this length an offset only shrinks. The shared one comes last."""
    rates: FloatArray
    """(classes, 2): the step sizes of the class's offset and of the shared one."""
    margin: float
    budget: int
    """How many updates a class may make in a row."""
    repayment: int
    """How many updates by other classes give a class one update back."""

    def __post_init__(self) -> None:
        classes, _, dimensions = self.centres.shape
        features = len(self.mean)
        shapes = (
            (self.mean, (features,)),
            (self.embedding, (dimensions, features)),
            (self.back_projection, (features, dimensions)),
            (self.centres, self.centres.shape),
            (self.log_priors, (classes,)),
            (self.gates, (classes,)),
            (self.limits, (classes + 1,)),
            (self.rates, (classes, 2)),
        )
        sound = all(a.shape == shape and a.size and np.isfinite(a).all() for a, shape in shapes)
        if not (sound and classes > 1 and min(self.margin, self.budget, self.repayment) > 0):
            raise ValueError("the tables of its drift tracking are damaged")

    def apply(self, stream: Stream) -> Stream:
        embedded = (stream.x - self.mean) @ self.embedding.T
        offsets = np.zeros((len(self.limits), len(self.embedding)))
        spent, corrections = np.zeros(len(self.centres), np.int64), np.empty_like(embedded)
        for window, faulty in enumerate(np.count_nonzero(stream.faults, axis=1)):
            errors = (embedded[window] - offsets[-1] - offsets[:-1])[:, None] - self.centres
            distances = (errors * errors).sum(axis=2)
            scores = self.log_priors - distances.min(axis=1) / 2
            second, winner = np.argsort(scores)[-2:]
            weights = np.exp(scores - scores[winner])
            corrections[window] = offsets[-1] + weights @ offsets[:-1] / weights.sum()

            effort = distances[winner].argmin()
            sure = scores[winner] - scores[second] >= self.margin
            near = distances[winner, effort] <= self.gates[winner] ** 2
            if faulty or not (sure and near and spent[winner] < self.budget * self.repayment):
                continue
            spent[winner] += self.repayment + 1
            spent = np.maximum(spent - 1, 0)
            for row, rate in zip((winner, -1), self.rates[winner], strict=True):
                offset = offsets[row]
                inside = offset @ offset <= self.limits[row] ** 2
                pull = errors[winner, effort] - offset / 2**LEAK_SHIFT if inside else -offset
                offset += rate * pull
        return replace(stream, x=stream.x - corrections @ self.back_projection.T)


def fit(front: FrontEnd, layers: tuple[Layer, ...], table: Table, options: TrainOptions) -> Drift:
    if front.steps > 1 or table.x.shape[1] > MAX_COLUMNS:
        raise EmgedgeError(
            f"--robust drift needs one vector of at most {MAX_COLUMNS} features per window. Choose "
            "a model such as johnson, lda or mlp, with features such as log-mav."
        )
    efforts = np.zeros_like(table.y) if table.efforts is None else table.efforts
    x, y = table.x[efforts == 0], table.y[efforts == 0]
    means = class_means(x, y)
    mean, classes = means.mean(axis=0), len(means)
    dimensions = (
        MAX_DIMENSIONS if options.learn else min(max(DIMENSIONS, classes - 1), MAX_DIMENSIONS)
    )
    at_efforts = _means_at_efforts(table, efforts, means) - mean
    embedding, back_projection = _embedding(x, y, at_efforts, dimensions)
    centres = at_efforts @ embedding.T

    apart = np.linalg.norm(centres[:, None, 0] - centres[:, 0], axis=2)
    nearest = np.sort(apart, axis=1)[:, 1]
    # Where classes overlap, the winner is often wrong, and following it would make that worse.
    trust = np.interp(np.median(nearest), SEPARATION, (0, 1))
    trust = trust * np.interp(nearest, CLASS_SEPARATION, (0, 1))
    # From few windows the centres are poorly known and the covariance is too narrow, so that new
    # windows lie farther out than those of training did.
    slack = 1 + min(x.shape[1] / len(x), MAX_SLACK - 1)
    hop = front.hop / front.rate
    rates = np.minimum(hop / np.array([CLASS_SECONDS, SHARED_SECONDS]), MAX_RATE)
    return Drift(
        mean=mean,
        embedding=embedding,
        back_projection=back_projection,
        centres=centres,
        log_priors=np.log(np.bincount(y) / len(y)),
        gates=np.maximum(slack * GATE * math.sqrt(len(embedding)), NEIGHBOUR_GATE * nearest),
        limits=slack * np.append(CLASS_LIMIT * nearest, SHARED_LIMIT),
        rates=np.outer(trust, rates),
        margin=MARGIN,
        budget=min(math.ceil(BUDGET_SECONDS / hop), 4000),
        # Updates continue only while two thirds of the classes, or six, are in use.
        repayment=min(round(2 / 3 * (classes - 1)), 5),
    )


def _means_at_efforts(table: Table, efforts: Array, means: FloatArray) -> FloatArray:
    """(classes, efforts, features). Where a class lacks an effort, its recorded mean stands in."""
    result = np.repeat(means[:, None], efforts.max() + 1, axis=1)
    for label, effort in np.unique(np.column_stack([table.y, efforts]), axis=0):
        result[label, effort] = table.x[(table.y == label) & (efforts == effort)].mean(axis=0)
    return result


def _embedding(
    x: FloatArray, y: Array, centres: FloatArray, dimensions: int
) -> tuple[FloatArray, FloatArray]:
    """A map that whitens the within-class covariance, and its way back.

    Its first axes span the recorded centres. The others are those along which the centres at other
    efforts lie, or else along which the standardised features vary most within a class.
    """
    covariance = pooled_covariance(x, y)
    whiten = whitening(covariance)
    colour = np.linalg.inv(whiten)
    varies = np.ptp(x, axis=0) > 0
    whiten, colour = whiten * varies, colour * varies[:, None]
    spanning, others = np.split(np.linalg.svd(centres[:, 0] @ whiten.T).Vh, [len(centres) - 1])
    if len(others):
        changes = (centres - centres[:, :1]).reshape(-1, len(whiten)) @ whiten.T
        directions = np.vstack([changes, colour / np.sqrt(np.diag(covariance))[:, None]])
        others = np.linalg.svd(directions @ others.T, full_matrices=False).Vh @ others
    axes = np.vstack([spanning, others])[:dimensions]
    scale = max(1.0, np.abs(centres @ (axes @ whiten).T).max() / FARTHEST_CENTRE)
    return axes @ whiten / scale, colour @ axes.T * scale
