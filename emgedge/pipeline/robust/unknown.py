"""`--robust unknown`: no decision for a movement that was never trained.

fixed/robust/unknown.py describes the rule. The distance is that of Mahalanobis between the
channels' log amplitudes: spectral features add more noise to it than evidence. Evidence is in bits.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.errors import EmgedgeError
from emgedge.features import Statistic
from emgedge.fixed.robust.unknown import LEAD_EIGHTHS, MAX_ALLOWANCE, MAX_EVIDENCE
from emgedge.layers import Layer, forward
from emgedge.layers.affine import Affine
from emgedge.layers.softmax import Softmax
from emgedge.models.folds import held_out_masks
from emgedge.models.moments import class_means, pooled_covariance, whitening
from emgedge.options.training import TrainOptions
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.robust.base import Part, Position, Stream
from emgedge.pipeline.table import Table

SMOOTHING_SECONDS = 0.35
TRACKING_SECONDS = 3.0
LEAST_LEAD = 2.5
"""Added to the winner's lead in natural-log score, so that a near tie is only mild evidence."""
DEVIATIONS = 1.35
"""The threshold, in standard deviations of the smoothed evidence on held-out windows."""
SCARCITY_MARGIN, MAX_SCARCITY_MARGIN = 6.0, 3.0
"""Few repetitions understate that spread, so this over their squared number is added to it."""
REST_MARGIN = 2.0
"""Rest may lie twice as far from its centre as the most variable class."""
WINDOW_SLACK = 0.7
"""A window this far below the threshold is accepted at once, whatever came before it."""
MAX_DIMENSIONS = 32
AMPLITUDES = ("mav", "rms", "iemg", "var", "wl")


@dataclass(frozen=True, eq=False)
class Unknown(Part, kind="robust.unknown"):
    name = "unknown"
    position = Position.SCORES

    embedding: Affine
    """Whitens the within-class covariance."""
    centres: FloatArray
    """(classes, efforts, dimensions)"""
    usual: FloatArray
    """(classes,): the evidence of a known window."""
    threshold: float
    smoothing: float
    tracking: float
    """Like `smoothing`, the rate of an exponential moving average, per window."""

    def __post_init__(self) -> None:
        classes, efforts, width = self.centres.shape
        fits = self.usual.shape == (classes,) and self.embedding.bias.shape == (width,)
        rates = 0 < self.smoothing <= 1 and 0 < self.tracking <= 1
        numbers = (self.centres, self.usual, self.threshold)
        if not (fits and efforts and rates and all(np.isfinite(v).all() for v in numbers)):
            raise ValueError("the constants of --robust unknown do not fit together")

    def apply(self, stream: Stream) -> Stream:
        assert stream.scores is not None
        winners = stream.scores.argmax(axis=1)
        distance = _log_distance(self.embedding(stream.x), self.centres[winners])
        evidence = distance - _lead(stream.scores) - self.usual[winners]
        evidence = np.clip(evidence, -MAX_EVIDENCE, MAX_EVIDENCE)
        means = np.empty_like(stream.scores)
        for label, column in enumerate(means.T):
            won = winners == label
            column[:] = np.append(0, _averaged(evidence[won], self.tracking))[np.cumsum(won)]
        median = np.sort(means, axis=1)[:, (len(self.usual) - 1) // 2]
        excess = evidence - np.clip(median, 0, MAX_ALLOWANCE)
        lasting = _averaged(excess, self.smoothing) > self.threshold
        return replace(stream, unknown=lasting & (excess > self.threshold - WINDOW_SLACK))


def fit(front: FrontEnd, layers: tuple[Layer, ...], table: Table, options: TrainOptions) -> Unknown:
    """The usual evidence and the threshold come from held-out sessions, or else repetitions."""
    if front.steps > 1 or not isinstance(layers[-1], Softmax):
        raise EmgedgeError(
            "--robust unknown needs a model that scores one feature vector per window, such as "
            "johnson, llgmn, lda, logistic or mlp. Change --model or --features."
        )
    efforts = np.zeros_like(table.y) if table.efforts is None else table.efforts
    groups, classes = table.y * (efforts.max() + 1) + efforts, len(table.labels)
    basis = _amplitude_basis(front, table.x)
    x = table.x @ basis.T

    def model(rows: Array) -> tuple[FloatArray, FloatArray]:
        white = whitening(pooled_covariance(x[rows], groups[rows]))
        centres = class_means(x[rows], groups[rows]) @ white.T
        return white, centres.reshape(classes, -1, len(basis))

    white, centres = model(np.arange(len(x)))
    distance = _log_distance(x @ white.T, centres[table.y])
    for held in held_out_masks(groups, _units(table)):
        other_white, other_centres = model(~held)
        distance[held] = _log_distance(x[held] @ other_white.T, other_centres[table.y[held]])
    table, distance = table.rows(efforts == 0), distance[efforts == 0]

    amplitude = class_means(x[efforts == 0], table.y).mean(axis=1)
    rest = amplitude.argmin() if options.rest is None else table.labels.index(options.rest)
    moving = table.y != rest
    # Half-way to the mean of all gestures, since a few repetitions say little about one.
    usual = (class_means(distance, table.y) + distance[moving].mean()) / 2
    lead = _lead(forward(layers[:-1], table.x))
    evidence = (distance - lead - usual[table.y])[moving]
    usual[rest] = usual.max() + REST_MARGIN
    smoothing, tracking = (
        -math.expm1(-front.hop / front.rate / seconds)
        for seconds in (SMOOTHING_SECONDS, TRACKING_SECONDS)
    )
    spread = _averaged(evidence - evidence.mean(), smoothing).std()
    margin = min(SCARCITY_MARGIN / _repetitions(table) ** 2, MAX_SCARCITY_MARGIN)
    threshold = float(DEVIATIONS * spread + margin)
    middle = centres.mean(axis=(0, 1))
    embedding = Affine(white @ basis, -middle)
    usual += evidence.mean()
    return Unknown(embedding, centres - middle, usual, threshold, smoothing, tracking)


def _amplitude_basis(front: FrontEnd, x: FloatArray) -> FloatArray:
    """Rows that pick one amplitude per channel, or else the leading principal components."""
    identity, features = np.eye(x.shape[1]), [feature for feature, _, _ in front.origins]
    for log in (True, False):
        for name in AMPLITUDES:
            chosen = [isinstance(f, Statistic) and (f.name, f.log) == (name, log) for f in features]
            if 2 * sum(chosen) > len(front.used_channels):
                return np.asarray(identity[chosen])
    if len(identity) <= MAX_DIMENSIONS:
        return identity
    spread = np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), np.inf)
    standard = (x - x.mean(axis=0)) / spread
    return np.asarray(np.linalg.eigh(standard.T @ standard)[1].T[-MAX_DIMENSIONS:] / spread)


def _units(table: Table) -> Array:
    """What is held out together: sessions if every class has several, or else repetitions."""
    if table.sessions is None:
        return table.repetitions
    several = all(np.ptp(table.sessions[table.y == c]) for c in range(len(table.labels)))
    return table.sessions if several else table.repetitions


def _repetitions(table: Table) -> float:
    """Of the median class, over all sessions."""
    sessions = np.zeros_like(table.y) if table.sessions is None else table.sessions
    distinct = np.unique(np.column_stack([table.y, sessions, table.repetitions]), axis=0)
    return float(np.median(np.bincount(distinct[:, 0])))


def _log_distance(z: FloatArray, centres: FloatArray) -> FloatArray:
    """From each window to the nearest of its own (efforts, dimensions) centres."""
    return np.asarray(np.log2(1 + ((z[:, None] - centres) ** 2).sum(axis=2).min(axis=1)))


def _lead(scores: FloatArray) -> FloatArray:
    """What the winner's lead over the next class takes off the evidence."""
    second, first = np.sort(scores, axis=1)[:, -2:].T
    return np.asarray(LEAD_EIGHTHS / 8 * np.log2(first - second + LEAST_LEAD))


def _averaged(values: FloatArray, rate: float) -> FloatArray:
    """The exponential moving average, from 0."""
    from scipy.signal import lfilter

    return np.asarray(lfilter([rate], [1, rate - 1], values)) if len(values) else values
