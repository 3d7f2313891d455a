"""Hayashi, Shibanoki and Tsuji, "A Neural Network Based on the Johnson SU Translation System and
Related Application to Electromyogram Classification" (2021): against six other classifiers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np
from studies import STUDIES
from tables import Run, Table, percent

from emgedge.arrays import Array, FloatArray
from emgedge.data import Dataset
from emgedge.data.recording import UNLABELLED
from emgedge.evaluation.folds import make_folds
from emgedge.layers import Layer
from emgedge.layers.svm import KernelMargins
from emgedge.options.training import TrainOptions
from papers.bank import Bank, Fit, Result, largest_gap, model, picking
from papers.hayashi_network import PaperNetwork

ONSET_SAMPLES = 1000
STRIDE = 50
"""One envelope value in so many samples is kept: 2 %, of which half train."""
PAPERS_OWN, OURS = "Johnson, paper's procedure", "`johnson`"
LARGEST_WEIGHT = 1000


def nu_svm(x: FloatArray, y: Array, groups: Array) -> tuple[Layer, ...]:
    """If two classes overlap by more than nu, the margin vanishes and the weights explode.

    A nu is feasible only up to twice the smaller class's fraction of each pair of classes.
    """
    counts = np.bincount(y)
    for nu in (0.5, 0.8):
        if nu < 2 * counts.min() / (counts.min() + counts.max()):
            layers = model("svm", f"nu={nu}")(x, y, groups)
            margins = next(layer for layer in layers if isinstance(layer, KernelMargins))
            if np.abs(margins.weights).max() <= LARGEST_WEIGHT:
                return layers
    return model("svm", "c=1")(x, y, groups)


CLASSIFIERS: Mapping[str, tuple[str, Fit | None]] = {
    PAPERS_OWN: ("68.2±10.0", None),
    OURS: ("", model("johnson")),
    "nu-SVM": ("67.5±9.1", nu_svm),
    "LLGMN": ("65.9±6.5", model("llgmn", "components=2")),
    "MLP": ("53.1±7.2", model("mlp", "hidden=12", "activation=sigmoid", "noise=0", "updates=1000")),
    "Logistic regression": ("71.0±8.6", model("logistic")),
    "k-NN": ("68.0±8.7", model("knn", "k=5")),
    "Random forest": ("69.4±9.6", model("forest")),
}
"""The paper's accuracy on dataset VI, and the model; None is `PaperNetwork`."""
_COMPARED = (PAPERS_OWN, OURS, "nu-SVM")


def envelopes(dataset: Dataset) -> Bank:
    """The filter runs through the onset of each trial, but those windows have no label."""
    recordings = tuple(
        replace(r, labels=np.where(np.arange(len(r.labels)) < ONSET_SAMPLES, UNLABELLED, r.labels))
        for r in dataset.recordings
    )
    period = 1000 * STRIDE / dataset.rate
    options = TrainOptions(features="envelope:1", window=period, hop=period)
    return Bank(replace(dataset, recordings=recordings), options)


def _result(name: str, bank: Bank, inputs: int, training: Array, test: Array) -> Result:
    """With the first `inputs` channels."""
    x, y, fit = bank.table.x, bank.table.y, CLASSIFIERS[name][1]
    if fit is not None:
        return bank.run(picking(range(inputs), x.shape[1]), fit, training, test)
    labels = PaperNetwork().fit(x[training, :inputs], y[training]).predict(x[test, :inputs])
    return Result(y[test], labels, labels)


def _gap(name: str, results: list[Result]) -> str:
    return "floats" if name == PAPERS_OWN else largest_gap(results)


def dataset_six(run: Run) -> Iterator[Table]:
    study, random = STUDIES["sapsanis"], np.random.default_rng(0)
    results = defaultdict(list)
    for person in study.subjects:
        bank = envelopes(study.load(person))
        for fold in make_folds(bank.dataset, "5x2"):
            test = bank.rows(fold.tests)
            others = np.flatnonzero(~test)
            training = np.sort(random.choice(others, len(others) // 2, replace=False))
            for name in run.chosen(CLASSIFIERS):
                results[name].append(_result(name, bank, 2, training, test))
    rows = []
    for name, folds in results.items():
        whole = Result.joined(folds)
        deviation = percent(float(np.std([fold.accuracies[1] for fold in folds], ddof=1)))
        rows.append([name, CLASSIFIERS[name][0], f"{whole.cell}±{deviation}", _gap(name, [whole])])
    yield Table("hayashi-6", ("Classifier", "Paper", "Here", "Gap"), rows)


def electrodes(run: Run) -> Iterator[Table]:
    study, names, counts = STUDIES["3dc"], run.chosen(_COMPARED), range(1, 11)
    results = defaultdict(list)
    for person in study.subjects:
        bank = envelopes(study.load(person))
        test = bank.rows(lambda one: one.fields["set"] == "test")
        training = np.flatnonzero(~test)[::2]
        for name, count in product(names, counts):
            results[name, count].append(_result(name, bank, count, training, test))
    rows = []
    for name in names:
        by_count = [Result.joined(results[name, count]) for count in counts]
        rows.append([name, *(result.cell for result in by_count), _gap(name, by_count)])
    yield Table("hayashi-electrodes", ("Electrodes", *map(str, counts), "Gap"), rows)
