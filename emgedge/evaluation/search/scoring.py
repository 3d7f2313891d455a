"""A candidate's accuracy on held-out windows, and whether two accuracies differ.

For a regressor, the search's accuracy is the mean R² of the outputs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.compiler.lowering import lower
from emgedge.data import Dataset
from emgedge.errors import EmgedgeError
from emgedge.evaluation.folds import held_out_kind
from emgedge.evaluation.leakage import split_leakage, warn_of_leakage
from emgedge.fixed.head import Output
from emgedge.layers import Layer, forward
from emgedge.models.fitting import fit_model
from emgedge.models.folds import held_out_masks, thinned
from emgedge.options.training import TrainOptions
from emgedge.pipeline import FrontEnd, Pipeline, Table
from emgedge.pipeline.decision import DecisionRule
from emgedge.pipeline.outputs import OutputRule
from emgedge.pipeline.robustness import with_robust_parts

MOST_WINDOWS = 8000
"""Candidates are fitted and scored on about this many windows; the chosen one is fitted on all."""
MAX_ACCURACY_LOSS = 0.005
"""The most accuracy that is traded for a lower cost, however large the standard error."""

Hits = Sequence[float]
"""The number of correct decisions in each cluster of windows: see `Folds`.

A regressor's window counts 1 less its squared error over the variance, averaged over the outputs.
"""


@dataclass(frozen=True, eq=False)
class Folds:
    """The search's folds. A cluster is one fold's test windows of one class and repetition."""

    held_out: str
    splits: tuple[tuple[Array, Array], ...]
    """For each fold, the table rows of the training set and of the test set."""
    clusters: Array
    """The cluster of each test row, fold after fold."""
    leakage: tuple[str, ...] = ()

    def accuracy(self, hits: Hits) -> float:
        return sum(hits) / len(self.clusters)

    def as_good(self, hits: Hits, best: Hits) -> bool:
        """Whether `hits` is within one standard error of `best`, and within `MAX_ACCURACY_LOSS`."""
        gain, error = self._gain(best, hits)
        return gain <= min(error, MAX_ACCURACY_LOSS)

    def beats(self, hits: Hits, other: Hits) -> bool:
        """Whether `hits` is ahead of `other` by more than one standard error."""
        gain, error = self._gain(hits, other)
        return gain > error

    def _gain(self, hits: Hits, other: Hits) -> tuple[float, float]:
        """The difference in accuracy, and its standard error.

        Errors within a cluster are correlated, so the paired differences are taken per cluster.
        """
        gains, sizes = np.subtract(hits, other), np.bincount(self.clusters)
        gain = gains.sum() / sizes.sum()
        return float(gain), float(np.linalg.norm(gains - gain * sizes) / sizes.sum())

    def hits(self, decided: Sequence[Array], y: Array) -> list[float]:
        truth = y[np.concatenate([held for _, held in self.splits])]
        if y.ndim == 1:
            right = np.concatenate(decided) == truth
        else:
            variance = np.where(np.ptp(truth, axis=0) > 0, truth.var(axis=0), y.var(axis=0))
            right = 1 - np.mean((np.concatenate(decided) - truth) ** 2 / variance, axis=1)
        return [float(count) for count in np.bincount(self.clusters, right)]


def plan_folds(dataset: Dataset, front: FrontEnd, table: Table) -> Folds:
    """Hold out sessions if every class has several, and otherwise repetitions."""
    by_session, groups, y = False, table.repetitions, table.strata
    if table.sessions is not None and min(_counts(table.sessions, y)) > 1:
        by_session, groups = True, table.sessions
    used = np.isin(np.arange(len(y)), thinned(y, MOST_WINDOWS))
    splits, fold_of = [], {}
    for number, held in enumerate(held_out_masks(y, groups)):
        for index, repetition in np.unique(
            np.c_[table.recordings, table.repetitions][held], axis=0
        ):
            fold_of[dataset.recordings[index], int(repetition)] = number
        apart = ~held & used & ~_overlapping(table, held, front.window)
        lacking = ~np.isin(y, y[apart])  # classes that overlap everywhere
        fitted = apart | (lacking & ~held)
        if (held & used).any():
            splits.append((np.flatnonzero(fitted), np.flatnonzero(held & used)))
    if not splits:
        raise EmgedgeError(
            f"{dataset.source}: the search holds windows out, but each class has only one. "
            "Add repetitions, or shorten --window."
        )
    keys = [
        np.column_stack([np.full(len(held), number), y[held], table.repetitions[held]])
        for number, (_, held) in enumerate(splits)
    ]
    clusters = np.unique(np.vstack(keys), axis=0, return_inverse=True)[1]
    kind = held_out_kind(dataset, by_field=by_session, repeated=max(_counts(groups, y)) > 1)
    leakage = split_leakage(dataset, lambda place: fold_of.get((place.recording, place.repetition)))
    warn_of_leakage(dataset, leakage)
    return Folds(kind, tuple(splits), clusters.ravel(), tuple(leakage))


def fit(
    candidate: TrainOptions, front: FrontEnd, table: Table, rows: Array | slice = slice(None)
) -> tuple[Layer, ...]:
    return fit_model(
        candidate.model,
        *(table.x[rows], table.y[rows], table.repetitions[rows]),
        project=candidate.project,
        params=candidate.param,
        seed=candidate.seed,
        steps=front.steps,
        sessions=None if table.sessions is None else table.sessions[rows],
    )


def float_hits(
    candidate: TrainOptions,
    front: FrontEnd,
    table: Table,
    folds: Folds,
    dataset: Dataset | None = None,
) -> list[float]:
    """Given the `dataset`, it first raises the error of any part of `--robust` that refuses."""
    decided: list[Array] = []
    for layers, _, held in _fitted(candidate, front, table, folds):
        if dataset is not None and not decided:
            pipeline = Pipeline(front, layers, table.labels, _plain_rule(table))
            with_robust_parts(pipeline, table, dataset, replace(candidate, signal_check=False))
        found, y = forward(layers, table.x[held]), table.y
        decided.append(found.argmax(axis=1) if y.ndim == 1 else found.clip(y.min(0), y.max(0)))
    return folds.hits(decided, table.y)


def integer_hits(
    candidate: TrainOptions, front: FrontEnd, table: Table, folds: Folds, dataset: Dataset
) -> list[float]:
    """Each fold's program runs on the recordings from reset, without smoothing or rejection."""
    counts = [front.adc.counts(recording.samples) for recording in dataset.recordings]
    decided = []
    for layers, x, held in _fitted(candidate, front, table, folds):
        program = lower(Pipeline(front, layers, table.labels, _plain_rule(table)), x, counts)
        for index in np.unique(table.recordings[held]):
            ends = table.ends[held[table.recordings[held] == index]]
            decisions = program.decisions(counts[index][: ends[-1] + 1])
            found = decisions.values if program.head.continuous else decisions.label
            decided.append(found[np.searchsorted(decisions.sample, ends)])
    return folds.hits(decided, table.y)


def _plain_rule(table: Table) -> DecisionRule | OutputRule:
    """No smoothing and no rejection. Outputs are clamped to the range of the whole table."""
    if table.y.ndim == 1:
        return DecisionRule()
    ranges = zip(table.y.min(axis=0).tolist(), table.y.max(axis=0).tolist(), strict=True)
    return OutputRule(tuple(Output(str(n), "", a, b, a) for n, (a, b) in enumerate(ranges)))


def _fitted(
    candidate: TrainOptions, front: FrontEnd, table: Table, folds: Folds
) -> Iterator[tuple[tuple[Layer, ...], FloatArray, Array]]:
    for kept, held in folds.splits:
        yield fit(candidate, front, table, kept), table.x[kept], held


def _counts(groups: Array, y: Array) -> list[int]:
    """How many groups each class has."""
    return [len(np.unique(groups[y == label])) for label in np.unique(y)]


def _overlapping(table: Table, held: Array, window: int) -> Array:
    """The rows that share a sample with one that is `held`."""
    ends = table.ends + table.recordings * (table.ends.max() + window)  # on one common time axis
    first, last = np.searchsorted(ends[held], [ends - window + 1, ends + window])
    return np.asarray(first < last)
