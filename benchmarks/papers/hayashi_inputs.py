"""Hayashi's dataset VI under several readings of the paper's inputs and protocol.

The envelopes come from SciPy and the baselines from scikit-learn, so no figure here depends on
emgedge's filters or models.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, sosfilt
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from studies import STUDIES
from tables import Run, Table, percent

from emgedge.arrays import Array, BoolArray, FloatArray
from emgedge.data import Dataset
from emgedge.evaluation.folds import make_folds
from papers.hayashi import ONSET_SAMPLES, STRIDE
from papers.hayashi_network import PaperNetwork

TRAINING_FRACTION = 0.01


@dataclass(frozen=True)
class Reading:
    keep_offset: bool = False
    normalise: bool = False
    """Eq. 42."""
    subtract_rest: bool = False
    """There is no rest class: each channel's lowest training value stands for its resting level."""
    in_order: bool = False
    """The first and the last 15 trials are the halves, instead of five random draws."""
    onset: int = ONSET_SAMPLES
    test_stride: int = STRIDE


READINGS: Mapping[str, Reading] = {
    "As above": Reading(),
    "Every test sample": Reading(test_stride=1),
    "Onset kept": Reading(onset=0),
    "Halves in recording order": Reading(in_order=True),
    "DC offset kept": Reading(keep_offset=True),
    "Eq. 42, resting level 0": Reading(normalise=True),
    "Eq. 42, lowest value as rest": Reading(normalise=True, subtract_rest=True),
    "The same, DC offset kept": Reading(keep_offset=True, normalise=True, subtract_rest=True),
}


def _envelopes(dataset: Dataset, reading: Reading) -> FloatArray:
    """(trials, samples, channels): rectified, then a second-order Butterworth low-pass at 1 Hz."""
    x = np.stack([one.samples for one in dataset.recordings])
    x = x if reading.keep_offset else x - x.mean(axis=1, keepdims=True)
    smooth: FloatArray = sosfilt(butter(2, 1, fs=dataset.rate, output="sos"), np.abs(x), axis=1)
    return smooth[:, reading.onset :]


def _test_trials(dataset: Dataset, reading: Reading) -> list[BoolArray]:
    if reading.in_order:
        repetitions = np.array([one.repetitions[0] for one in dataset.recordings])
        later = repetitions > np.median(repetitions)
        return [later, ~later]
    folds = make_folds(dataset, "5x2")
    return [np.array([np.all(fold.tests(one)) for one in dataset.recordings]) for fold in folds]


def _samples(envelopes: FloatArray, classes: Array) -> tuple[FloatArray, Array]:
    return np.vstack(list(envelopes)), np.repeat(classes, envelopes.shape[1])


def _normalised(x: FloatArray) -> FloatArray:
    """Eq. 42, with 0 / 0 as 1 / 2. The two results sum to 1, so only the first is kept."""
    total = x.sum(axis=1, keepdims=True)
    first: FloatArray = np.divide(x[:, :1], total, out=np.full_like(total, 0.5), where=total != 0)
    return first


def _accuracies(dataset: Dataset, reading: Reading) -> Iterator[list[float]]:
    """Per fold: of the paper's network, logistic regression and 5-NN."""
    envelopes, random = _envelopes(dataset, reading), np.random.default_rng(0)
    classes = np.array([one.labels[0] for one in dataset.recordings])
    for test in _test_trials(dataset, reading):
        x, y = _samples(envelopes[~test], classes[~test])
        test_x, truth = _samples(envelopes[test, :: reading.test_stride], classes[test])
        if reading.normalise:
            rest = x.min(axis=0) if reading.subtract_rest else 0
            x, test_x = _normalised(x - rest), _normalised(test_x - rest)
        drawn = random.choice(len(y), round(TRAINING_FRACTION * len(y)), replace=False)
        models = (
            PaperNetwork(),
            make_pipeline(StandardScaler(), LogisticRegression(C=np.inf, solver="newton-cg")),
            KNeighborsClassifier(5),
        )
        yield [np.mean(m.fit(x[drawn], y[drawn]).predict(test_x) == truth) for m in models]


def readings(run: Run) -> Iterator[Table]:
    study, found = STUDIES["sapsanis"], defaultdict[str, list[list[float]]](list)
    for dataset in map(study.load, study.subjects):
        for title in run.chosen(READINGS):
            found[title] += _accuracies(dataset, READINGS[title])
    rows = []
    for title, folds in found.items():
        means, deviations = np.mean(folds, axis=0), np.std(folds, axis=0, ddof=1)
        cells = (f"{percent(m)}±{percent(d)}" for m, d in zip(means, deviations, strict=True))
        rows.append([title, *cells])
    headings = ("Inputs and protocol", "Paper's procedure", "Logistic regression", "k-NN")
    yield Table("hayashi-inputs", headings, rows)
