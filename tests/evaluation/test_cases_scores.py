"""An accuracy that can be trusted: no shared signal goes unnoticed, and no total stands alone."""

import logging
import shutil
from dataclasses import replace
from pathlib import Path

import needs
import numpy as np
import pytest
from scipy.stats import binomtest

import emgedge
from emgedge.cli.facts import accuracy_facts
from emgedge.data import Dataset, Recording
from emgedge.data.copies import find_copies
from emgedge.data.loading import load
from emgedge.data.pieces import find_pieces
from emgedge.data.repetitions import renumber
from emgedge.evaluation.held_out import try_held_out
from emgedge.evaluation.intervals import accuracy_range
from emgedge.evaluation.search.scoring import plan_folds
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare

CASES = Path(__file__).parents[1] / "cases"
LDA = TrainOptions(model="lda")


def dataset_of(trials, rate=200):
    """From (class, repetition, samples)."""
    recordings = tuple(
        Recording(f"take{number}", x, np.full(len(x), label), np.full(len(x), repetition))
        for number, (label, repetition, x) in enumerate(trials)
    )
    channels = tuple(f"ch{index}" for index in range(trials[0][2].shape[1]))
    labels = tuple("abc"[: 1 + max(label for label, _, _ in trials)])
    return Dataset(recordings, rate, channels, labels, "study")


def noise(seed, repetitions=4, length=600, channels=4):
    random = np.random.default_rng(seed)
    return [
        (label, repetition, np.rint(random.normal(0, 30, (length, channels))))
        for label in range(2)
        for repetition in range(repetitions)
    ]


def pieces(order=None):
    """The case's 3 holds of 6 pieces per class, with each piece as a repetition."""
    files = sorted((CASES / "pieces-of-one-hold").glob("*/*.csv"))
    files = [files[18 * c + i] for c in range(2) for i in (range(18) if order is None else order)]
    samples = [np.loadtxt(file, delimiter=",", skiprows=1) for file in files]
    return dataset_of([(n // 18, n % 18, x) for n, x in enumerate(samples)]), files


def test_duplicate_repetition(caplog):
    folder = CASES / "duplicate-repetition"
    scores = emgedge.evaluate(folder, rate=200, model="lda", protocol="repetition")
    assert len(scores["leakage"]) == 1
    assert "fist_1.csv and fist_2.csv; open_1.csv and open_2.csv" in caplog.text


def test_pieces_of_one_hold(caplog):
    options = {"rate": 200, "model": "lda", "protocol": "repetition"}
    folder = CASES / "pieces-of-one-hold"
    emgedge.evaluate(folder, pattern="{label}/me_*_{rep}.csv", **options)
    assert "pieces of one contraction" in caplog.text
    scores = emgedge.evaluate(folder, pattern="{label}/me_*_{rep}_*.csv", **options)
    assert scores["leakage"] == [] and scores["accuracy"] < 0.8


@pytest.mark.parametrize("order", [None, np.random.default_rng(0).permutation(18)])
def test_pieces_are_found_however_they_are_numbered(order):
    dataset, files = pieces(order)
    holds = {r: file.stem[:-2] for r, file in zip(dataset.recordings, files, strict=True)}
    links = find_pieces(dataset)
    assert len(links) > 20
    assert all(holds[a.recording] == holds[b.recording] for a, b in links)


def test_a_class_that_alone_was_recorded_once_is_in_pieces():
    dataset = renumber(dataset_of([*noise(0), (2, 0, noise(1)[0][2])]))
    (finding,) = try_held_out(dataset, LDA).scores["leakage"]
    assert "repetitions 3 and 4 of take8" in finding


def test_short_repetition_stops_evaluate(caplog):
    folder = CASES / "short-repetition-stops-evaluate"
    scores = emgedge.evaluate(folder, rate=100, model="lda", protocol="repetition")
    assert scores["skipped_folds"] == ["repetition 3"]
    assert [fold["name"][-1] for fold in scores["folds"]] == ["1", "2", "4"]
    assert "skipped repetition 3" in caplog.text


def test_a_short_repetition_is_not_the_one_held_out(caplog):
    trials = [(label, n, x[: 5 if n == 3 else 80]) for label, n, x in noise(0)]
    held_out = try_held_out(dataset_of(trials), LDA, window=40)
    assert {int(r.repetitions[0]) for r in held_out.test.recordings} == {2}
    assert "too few test windows" in caplog.text


COPIES = {
    "whole": lambda x, other: x,
    "overlapping": lambda x, other: np.vstack([x[-200:], other[200:]]),
    "in volts": lambda x, other: 1.65 + x * 8.06e-4,
    "rounded": lambda x, other: np.rint(0.7 * x),
    "inverted": lambda x, other: -x,
    "turned": lambda x, other: np.roll(x, 1, axis=1),
}


@pytest.mark.parametrize("kind", COPIES)
def test_copies_are_noticed_in_each_kind_of_test(kind, tmp_path):
    trials = noise(1)
    trials[3] = (0, 3, COPIES[kind](trials[0][2], trials[3][2]))
    dataset = dataset_of(trials)
    assert [(a.recording.name, b.recording.name) for a, b in find_copies(dataset)] == [
        ("take0", "take3")
    ]
    held_out = try_held_out(dataset, LDA)
    assert "take0 and take3" in held_out.scores["leakage"][0]
    assert "take0 and take3" in plan_folds(dataset, *prepare(dataset, LDA)).leakage[0]
    emgedge.save_model(held_out.model, tmp_path / "m.emge")
    assert "also in take3." in emgedge.evaluate(tmp_path / "m.emge", held_out.test)["leakage"][0]


def test_copies_on_one_side_are_no_leak():
    trials = noise(2)
    trials[1] = (0, 1, trials[0][2])
    held_out = try_held_out(dataset_of(trials), LDA)
    assert held_out.scores["leakage"] == []
    assert emgedge.evaluate(held_out.model, held_out.test)["leakage"] == []


@pytest.mark.parametrize("seed", range(3))
def test_hum_flat_lines_and_short_trials_raise_no_alarm(seed):
    random = np.random.default_rng(seed)
    hum = 3000 * np.sin(np.pi / 2 * np.arange(200) + 1)[:, None] * [1, 1, 0, 0]
    trials = [
        (label, n, (x * random.lognormal(0, 0.3, 4) + hum) * [1, 1, 1, 0])
        for label, n, x in noise(seed, repetitions=12, length=200)
    ]
    assert find_copies(dataset_of(trials)) == []
    varied = [(c, n, x * random.lognormal(0, 0.3, 4)) for c, n, x in noise(seed, 12, 200)]
    assert find_pieces(dataset_of(varied)) == find_pieces(dataset_of(noise(seed, 12, 200))) == []


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ninapro-db1", DataOptions(rate=100)),
        ("effort", DataOptions("S3/S*_20P_C{label}_R{rep}.csv.gz", rate=1000)),
    ],
)
def test_a_flickering_bit_and_interference_are_no_copies(name, options):
    dataset = load(needs.recordings(name), options)
    assert find_copies(dataset) == find_pieces(dataset) == []


def test_the_range_is_wilsons_if_each_repetition_is_all_right_or_all_wrong():
    expected = binomtest(7, 10).proportion_ci(method="wilson")
    found = accuracy_range(np.repeat([1.0, 0.0], [7, 3]), np.ones(10))
    assert found == pytest.approx(list(expected), abs=1e-4)


@pytest.mark.parametrize("clusters", [4, 24])
def test_the_range_covers_the_true_accuracy(clusters):
    draws = np.random.default_rng(0).beta(2, 0.5, (400, clusters))  # whose mean is 0.8
    ranges = np.array([accuracy_range(draw, np.ones(clusters)) for draw in draws])
    assert np.mean((ranges[:, 0] < 0.8) & (ranges[:, 1] > 0.8)) > 0.92


def test_ninapro_shows_what_its_total_hides():
    dataset = load(needs.recordings("ninapro-db1"), DataOptions(rate=100))
    scores = try_held_out(dataset, LDA).scores
    confusion = np.array(scores["confusion"])
    recalls = confusion.diagonal() / confusion.sum(axis=1)
    assert scores["balanced_accuracy"] == pytest.approx(recalls.mean())
    assert scores["worst_class"]["label"] == dataset.labels[recalls.argmin()]
    assert scores["balanced_accuracy_range"][1] < scores["accuracy_range"][0]


def test_build_trains_on_recordings_that_lie_beside_a_build(tmp_path, caplog):
    folder = tmp_path / "study"
    folder.mkdir()
    for file in (CASES / "duplicate-repetition").iterdir():
        shutil.copyfile(file, folder / file.name)
    other = emgedge.train(replace(dataset_of(noise(0)), labels=("x", "y")), model="lda")
    emgedge.build(other, folder, board="cortex-m4")
    with caplog.at_level(logging.WARNING):
        report = emgedge.build(folder, tmp_path / "out", rate=200, model="lda", board="cortex-m4")
    assert report["model"]["labels"] == ["fist", "open"]
    assert "passed over" not in caplog.text
    facts = accuracy_facts(report)
    assert list(facts) == ["Accuracy", "Balanced", "Worst class", "Range"]
    assert "OPTIMISTIC" in facts["Accuracy"] and report["leakage"]
    assert report["balanced_accuracy"] == report["held_out"]["recall"]
