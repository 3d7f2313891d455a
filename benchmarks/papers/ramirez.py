"""Ramírez-Martínez and others, "Hand Movement Classification Using Burg Reflection Coefficients"
(2019), tables 4 to 6: Burg's coefficients of whole trials."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from sklearn.decomposition import PCA
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from studies import DATA, STUDIES
from tables import Run, Table

from emgedge.arrays import Array, BoolArray, FloatArray
from emgedge.data import Dataset
from emgedge.data.loading import load
from emgedge.data.splits import select
from emgedge.evaluation.folds import make_folds
from emgedge.layers import Layer
from emgedge.layers.affine import Affine
from emgedge.models.fitting import to_layers
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions
from emgedge.pipeline.selection.cfs import cfs
from papers.bank import Bank, Fit, Result, largest_gap, model, picking
from papers.neighbour_selection import select_for_neighbours

ONSET_SAMPLES = 250
TRIAL_MS = 5500

_COUNTS = ("wamp", "ssc", "zc", "myop")
TD = ["iemg", "mav", "ssi", "var", "rms", "wl", *(f"{name}:0.05" for name in _COUNTS)]
ARB, K = ([f"{letter}{order}" for order in range(1, 11)] for letter in "ak")
OTHER_THRESHOLDS = [f"{name}:{threshold}" for name in _COUNTS for threshold in (0.1, 0.2, 0.4)]
LOGARITHMS = ["log-mav", "log-rms", "log-wl"]
STATISTICS = TD + OTHER_THRESHOLDS + LOGARITHMS
COLUMNS = np.array([*np.repeat(STATISTICS, 2), *ARB, *ARB, *K, *K])
"""The name of each column of the bank; there are two channels."""
EVERY = np.isin(COLUMNS, TD + ARB + K)

View = Callable[[FloatArray, Array], Affine]
"""From the training set's features and classes to the map that gives a feature set."""


def _named(*names: str) -> View:
    return lambda x, y: picking(np.flatnonzero(np.isin(COLUMNS, names)), len(COLUMNS))


def _correlation_based(x: FloatArray, y: Array) -> Affine:
    return picking(np.flatnonzero(EVERY)[cfs(x[:, EVERY], y)], len(COLUMNS))


def _principal_components(x: FloatArray, y: Array) -> Affine:
    (projection,) = to_layers(make_pipeline(StandardScaler(), PCA(0.95)).fit(x[:, EVERY]))
    assert isinstance(projection, Affine)
    return picking(np.flatnonzero(EVERY), len(COLUMNS)).then(projection)


def _searched(others: list[str], x: FloatArray, y: Array) -> Affine:
    offered = np.flatnonzero(EVERY | np.isin(COLUMNS, others))
    return picking(offered[select_for_neighbours(x[:, offered], y, EVERY[offered])], len(COLUMNS))


def _neighbours(k: int, x: FloatArray, y: Array, groups: Array) -> tuple[Layer, ...]:
    return to_layers(make_pipeline(MinMaxScaler(), KNeighborsClassifier(k)).fit(x, y))


CLASSIFIERS: Mapping[str, Fit] = {
    "Naive Bayes": model("naive-bayes"),
    "Bayes net": model("bayes-net", "structure=naive"),
    "1-NN": partial(_neighbours, 1),
    "7-NN": partial(_neighbours, 7),
    "MLP": model("mlp", "hidden=24", "noise=0", "updates=500"),
    "Tree": model("tree", "criterion=entropy"),
    "Forest": model("forest"),
    "SVM, radial": model("svm", "kernel=rbf"),
    "SVM, linear": model("svm", "kernel=linear"),
    "SVM, cubic": model("svm", "kernel=poly"),
}
SETS: Mapping[str, View] = {
    "TD": _named(*TD),
    "Arb": _named(*ARB),
    "K": _named(*K),
    "K + TD": _named(*K, *TD),
    "K + Arb": _named(*K, *ARB),
    "All": _named(*TD, *ARB, *K),
    "SE": _correlation_based,
    "PC": _principal_components,
    "FS1": _named("a1", "a2", "a7", "a8", "a10", "k1", "k2", "k10", "zc:0.05", "myop:0.05"),
    "FS2": _named("a1", "k1", "zc:0.05", "rms"),
    "FS3": _named("a1", "k1", "zc:0.05", "mav"),
    "FS4": _named("a1", "k1", "myop:0.05", "rms"),
    "FS5": _named("a1", "k1", "myop:0.05", "mav"),
}
PUBLISHED = {
    "TD": "46.55 68.33 93.22 91.22 86.55 83.33 92.88 27.33 76.33 93.11",
    "Arb": "59.11 63.33 90.77 91.66 86.33 78.00 90.55 47.00 61.11 37.77",
    "K": "57.44 71.11 93.55 93.33 86.44 74.77 92.00 45.55 65.44 29.77",
    "K + TD": "61.44 83.22 99.88 99.55 98.44 87.11 98.33 18.33 83.11 93.22",
    "K + Arb": "78.22 82.33 99.66 99.33 98.44 84.77 98.66 64.00 90.00 54.66",
    "All": "76.00 83.33 100.0 99.77 99.11 85.55 95.55 17.77 83.00 93.22",
    "SE": "82.55 91.55 99.88 99.88 99.11 87.77 99.55 18.00 74.33 82.00",
    "PC": "88.11 88.66 99.66 98.88 97.55 84.11 98.44 100.0 96.11 99.55",
    "FS1": "79.88 86.88 100.0 99.66 97.66 86.33 98.77 24.88 68.88 57.77",
    "FS2": "64.88 84.22 99.22 99.22 88.55 88.66 97.88 22.33 55.11 49.88",
    "FS3": "65.00 83.22 99.22 98.77 89.22 89.55 97.88 22.33 54.33 45.88",
    "FS4": "66.77 84.66 98.22 97.77 87.55 88.77 89.88 66.11 70.77 28.66",
    "FS5": "67.33 83.00 98.22 97.77 88.55 88.55 98.33 61.44 68.66 32.55",
}
"""In the order of CLASSIFIERS."""
SEARCHES: Mapping[str, View] = {
    "Selection from All": partial(_searched, []),
    "Also thresholds 0.1, 0.2, 0.4": partial(_searched, OTHER_THRESHOLDS),
    "Also log MAV, RMS, WL": partial(_searched, OTHER_THRESHOLDS + LOGARITHMS),
}
CAUSAL = "K, with the chip's DC filter"


def trials() -> Dataset:
    """Of all five people, without the onset."""
    study = STUDIES["sapsanis"]
    dataset = load(DATA / study.name, DataOptions(pattern=study.pattern, rate=study.rate))
    return select(dataset, lambda one: np.arange(len(one.samples)) >= ONSET_SAMPLES)


def centred_bank(dataset: Dataset) -> Bank:
    """As in the paper, each trial's mean is taken off beforehand."""
    centred = (replace(r, samples=r.samples - r.samples.mean(axis=0)) for r in dataset.recordings)
    features = ",".join([*STATISTICS, "ar:10", "burg:10"])
    options = TrainOptions(features=features, window=TRIAL_MS, dc_removal=False)
    return Bank(replace(dataset, recordings=tuple(centred)), options)


def ten_folds(bank: Bank) -> list[BoolArray]:
    """The test rows of each."""
    return [bank.rows(fold.tests) for fold in make_folds(bank.dataset, "k-fold:10")]


def _maps(bank: Bank, view: View, folds: list[BoolArray]) -> list[tuple[Affine, BoolArray]]:
    return [(view(bank.table.x[~test], bank.table.y[~test]), test) for test in folds]


def _run(bank: Bank, maps: list[tuple[Affine, BoolArray]], fit: Fit) -> Result:
    return Result.joined([bank.run(view, fit, ~test, test) for view, test in maps])


def feature_sets(run: Run) -> Iterator[Table]:
    bank = centred_bank(trials())
    folds, rows = ten_folds(bank), []
    for name in run.chosen(SETS):
        maps = _maps(bank, SETS[name], folds)
        results = [_run(bank, maps, fit) for fit in CLASSIFIERS.values()]
        pairs = zip(PUBLISHED[name].split(), results, strict=True)
        rows.append([name, *(f"{paper}/{own.cell}" for paper, own in pairs), largest_gap(results)])
    yield Table("ramirez-sets", ("Paper/here", *CLASSIFIERS, "Gap"), rows)


def selection(run: Run) -> Iterator[Table]:
    dataset = trials()
    bank, rows = centred_bank(dataset), []
    folds = ten_folds(bank)
    for title in run.chosen([*SEARCHES, CAUSAL]):
        if title == CAUSAL:
            source = Bank(dataset, TrainOptions(features="burg:10", window=TRIAL_MS))
            maps = [(picking(range(2 * len(K)), 2 * len(K)), test) for test in folds]
        else:
            source, maps = bank, _maps(bank, SEARCHES[title], folds)
        result = _run(source, maps, CLASSIFIERS["1-NN"])
        size = np.mean([len(view.bias) for view, _ in maps])
        rows.append([title, f"{size:.0f}", result.cell, largest_gap([result])])
    yield Table("ramirez-selection", ("1-NN on", "Features", "Accuracy", "Gap"), rows)
