"""Hayashi, Shibanoki and Tsuji: the Johnson SU network against six other classifiers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from studies import STUDIES

from emgedge.arrays import Array, FloatArray
from emgedge.data import Dataset
from emgedge.data.recording import UNLABELLED
from emgedge.evaluation.folds import make_folds
from emgedge.layers import Layer
from emgedge.layers.svm import KernelMargins
from emgedge.options.training import TrainOptions
from papers import hayashi_simulation
from papers.bank import Bank, Fit, Result, model, picking
from papers.tables import Table

ONSET_SAMPLES = 1000
STRIDE = 50
"""One envelope value in so many samples is kept: 2 %, of which half train."""
QUICK_PEOPLE = 2
QUICK_ELECTRODES = (1, 2, 3, 6, 10)
LARGEST_WEIGHT = 1000


def nu_svm(x: FloatArray, y: Array, groups: Array) -> tuple[Layer, ...]:
    """If two classes overlap by more than nu, the margin vanishes and the weights explode."""
    for setting in ("nu=0.5", "nu=0.8", "c=1"):
        layers = model("svm", setting)(x, y, groups)
        margins = next(layer for layer in layers if isinstance(layer, KernelMargins))
        if np.abs(margins.weights).max() <= LARGEST_WEIGHT:
            break
    return layers


CLASSIFIERS: Mapping[str, tuple[str, Fit]] = {
    "Johnson SU": ("68.2", model("johnson")),
    "nu-SVM": ("67.5", nu_svm),
    "LLGMN": ("65.9", model("llgmn", "components=2")),
    "MLP": ("53.1", model("mlp", "hidden=12", "activation=sigmoid", "noise=0", "updates=1000")),
    "Logistic regression": ("71.0", model("logistic")),
    "k-NN": ("68.0", model("knn", "k=5")),
    "Random forest": ("69.4", model("forest")),
}
"""The paper's accuracy on dataset VI, and the model."""
_COMPARED = ("Johnson SU", "nu-SVM")


def envelopes(dataset: Dataset, *, normalise: bool = False) -> Bank:
    """The filter runs through the onset of each trial, but those windows have no label."""
    recordings = tuple(
        replace(r, labels=np.where(np.arange(len(r.labels)) < ONSET_SAMPLES, UNLABELLED, r.labels))
        for r in dataset.recordings
    )
    period = 1000 * STRIDE / dataset.rate
    options = TrainOptions(features="envelope:1", window=period, hop=period, normalise=normalise)
    return Bank(replace(dataset, recordings=recordings), options)


def dataset_six(full: bool) -> Table:
    study, random = STUDIES["sapsanis"], np.random.default_rng(0)
    shares = "Johnson SU, inputs divided by their sum"
    results = defaultdict(list)
    for person in study.subjects:
        dataset = study.load(person)
        bank, normalised = envelopes(dataset), envelopes(dataset, normalise=True)
        runs = [(name, bank, [0, 1], fit) for name, (_, fit) in CLASSIFIERS.items()]
        runs.append((shares, normalised, [0], model("johnson")))  # the other is 1 less this
        for fold in make_folds(bank.dataset, "5x2")[: 10 if full else 2]:
            test = bank.rows(fold.tests)
            others = np.flatnonzero(~test)
            training = np.sort(random.choice(others, len(others) // 2, replace=False))
            for name, source, inputs, fit in runs:
                results[name].append(source.run(picking(inputs, 2), fit, training, test))
    rows = []
    for name, folds in results.items():
        spread = 100 * np.std([fold.accuracies[1] for fold in folds], ddof=1)
        published = CLASSIFIERS[name][0] if name in CLASSIFIERS else ""
        rows.append([name, published, *Result.joined(folds).cells, f"{spread:.1f}"])
    headings = ("Classifier", "Paper %", "Float %", "Integer %", "Deviation over people and folds")
    return Table("hayashi-6", headings, rows, f"All 5 people, {5 if full else 1} of 5 rounds.")


def electrodes(full: bool) -> Table:
    study = STUDIES["3dc"]
    people = study.subjects if full else study.subjects[:QUICK_PEOPLE]
    counts = range(1, 11) if full else QUICK_ELECTRODES
    results = defaultdict(list)
    for person in people:
        bank = envelopes(study.load(person))
        test = bank.rows(lambda one: one.fields["set"] == "test")
        training = np.flatnonzero(~test)[::2]
        for count in counts:
            view = picking(range(count), len(bank.dataset.channels))
            for name in _COMPARED:
                results[name, count].append(bank.run(view, CLASSIFIERS[name][1], training, test))
    rows = [
        [name, *(" / ".join(Result.joined(results[name, count]).cells) for count in counts)]
        for name in _COMPARED
    ]
    headings = ("Electrodes: float / integer %", *map(str, counts))
    return Table("hayashi-electrodes", headings, rows, f"{len(people)} of 6 people.")


def reproduce(pictures: Path, full: bool) -> Iterator[Table]:
    yield hayashi_simulation.reproduce(pictures / "posteriors.png")
    yield dataset_six(full)
    yield electrodes(full)
