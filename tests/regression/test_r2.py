"""A regressor's scores against scikit-learn's, and the commands that show them."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from efforts import effort_dataset, small_regressor
from sklearn.metrics import mean_squared_error, r2_score
from terminal import emgedge as run

import emgedge
from emgedge.errors import EmgedgeError
from emgedge.evaluation.advice import advise
from emgedge.evaluation.findings import Evidence
from emgedge.evaluation.held_out import try_held_out
from emgedge.evaluation.search import space
from emgedge.options.training import TrainOptions


def changed(dataset, **changes):
    recordings = (
        replace(r, **{name: change(getattr(r, name).copy()) for name, change in changes.items()})
        for r in dataset.recordings
    )
    return replace(dataset, recordings=tuple(recordings))


def with_rows(rows, value, column=slice(None)):
    def change(array):
        array[rows, column] = value
        return array

    return change


def paired(predict, dataset):
    parts = [
        (r.targets[d.sample], d.values) for r in dataset.recordings for d in [predict(r.samples)]
    ]
    truth, values = map(np.vstack, zip(*parts, strict=True))
    known = ~np.isnan(truth).any(axis=1)
    return truth[known], values[known]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grip")
    for recording in effort_dataset().recordings:
        rows, header = np.c_[recording.targets, recording.samples], "force (N),level,a,b,c,d"
        np.savetxt(folder / f"{recording.name}.csv", rows, "%.6g", ",", header=header, comments="")
    return folder


def test_scores_are_those_of_scikit_learn_and_count_undecided_windows():
    model, clean = small_regressor(), effort_dataset(seed=1)
    faulty = changed(
        clean, samples=with_rows(slice(1000, 2500), 0, 0), targets=with_rows(slice(300), np.nan, 1)
    )
    scores = emgedge.evaluate(model, faulty)
    for prefix, predict in (("", model.predict), ("float_", model.predict_float)):
        truth, values = paired(predict, faulty)
        assert scores["windows"] == len(truth)
        assert scores[f"{prefix}r2"] == pytest.approx(r2_score(truth, values))
        for row, y, estimate in zip(scores["outputs"], truth.T, values.T, strict=True):
            assert row[f"{prefix}r2"] == pytest.approx(r2_score(y, estimate))
            assert row[f"{prefix}rmse"] == pytest.approx(mean_squared_error(y, estimate) ** 0.5)
    assert scores["undecided"]["flat"] > 0.3 * scores["windows"]
    assert scores["r2"] < 0.6 < 0.9 < emgedge.evaluate(model, clean)["r2"]


def test_a_target_that_is_constant_in_the_test_set_has_no_r2(caplog):
    test = changed(effort_dataset(seed=1), targets=with_rows(slice(None), 0.1, 1))
    scores = emgedge.evaluate(small_regressor(), test)
    assert [row["r2"] for row in scores["outputs"]] == [scores["r2"], None]
    assert "constant in the test set" in caplog.text


def test_each_fold_is_scored_by_a_model_that_has_not_seen_it():
    dataset = effort_dataset()
    scores = emgedge.evaluate(dataset, protocol="repetition")
    model = emgedge.train(replace(dataset, recordings=dataset.recordings[1:]))
    first = replace(dataset, recordings=dataset.recordings[:1])
    assert scores["folds"][0]["r2"] == pytest.approx(r2_score(*paired(model.predict, first)))
    assert len(scores["folds"]) == 3 and not scores["leakage"]
    assert emgedge.evaluate(model, dataset)["leakage"]
    assert len(emgedge.evaluate(model, dataset, protocol="k-fold:2")["folds"]) == 2


def test_a_stream_scores_no_window_across_two_recordings():
    model, test = small_regressor(), effort_dataset(seed=1)
    apart, stream = (emgedge.evaluate(model, test, stream=flag) for flag in (False, True))
    assert stream["windows"] == apart["windows"] and stream["r2"] != apart["r2"]
    assert stream["r2"] == pytest.approx(apart["r2"], abs=0.01)


def test_what_cannot_be_scored():
    model, test = small_regressor(), effort_dataset(seed=1)
    for dataset, options, cause in (
        (test, {"stress": True}, "cannot score a regressor"),
        (test, {"rest": "idle"}, "--rest cannot apply"),
        (effort_dataset(1), {}, "one column for each"),
        (replace(test, target_units=("kg", "deg")), {}, "is in kg"),
    ):
        with pytest.raises(EmgedgeError, match=cause):
            emgedge.evaluate(model, dataset, **options)


def test_a_target_that_the_signal_does_not_follow_is_poor():
    dataset = changed(effort_dataset(), targets=np.random.default_rng(0).permutation)
    advice = advise(Evidence(dataset, try_held_out(dataset, TrainOptions())))
    assert advice["verdict"] == "poor" and advice["findings"]


def test_held_values_that_happen_to_be_right_earn_no_good_verdict():
    dataset = effort_dataset()
    held_out = try_held_out(dataset, TrainOptions())
    assert advise(Evidence(dataset, held_out))["verdict"] == "good"
    scores = held_out.scores | {"rejection_rate": 0.2, "undecided": {"flat": 16}}
    advice = advise(Evidence(dataset, replace(held_out, scores=scores)))
    assert (advice["verdict"], advice["findings"][0]["kind"]) == ("fair", "undecided")


def test_vectors_come_with_their_targets():
    dataset = effort_dataset()
    truth, _ = paired(small_regressor().predict, dataset)
    np.testing.assert_array_equal(emgedge.vectors(dataset).y, truth)


def test_the_commands(folder):
    reading = ("--rate", 500, "--target", "force,level")
    assert "Missing samples" in run("inspect", folder, *reading, "--plot", "signals.png").out
    assert run("init", folder, *reading, "-o", "grip.toml").code == 0
    built = run("build", "--config", "grip.toml", "--board", "cortex-m4", "-o", "out")
    assert "R²" in built.out and "good. The model follows" in built.out, built.err
    page = Path("out/report.html").read_text("utf-8")
    assert "Prediction over truth" in page and page.count('class="predicted"') == 2
    assert "OPTIMISTIC" in run("evaluate", "out", folder).out
    rows = list(csv.DictReader(run("predict", "out", folder / "r0.csv").out.splitlines()))
    expected = emgedge.predict("out", folder / "r0.csv")["values"]
    found = [[float(row["force"]), float(row["output_level"])] for row in rows]
    np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_the_search_ranks_regressors_by_r2(monkeypatch):
    monkeypatch.setattr(space, "_FOR_TARGETS", ("log-mav", "log-mav,mav"))
    monkeypatch.setattr(space, "_OTHER_REGRESSORS", ())
    result = emgedge.compare(effort_dataset(), "out", board="cortex-m4")
    best, other = result["candidates"]
    assert (best["model"], best["features"]) == ("ridge", "log-mav,mav")
    assert best["r2"] == pytest.approx(best["float_r2"], abs=0.005) and best["r2"] > other["r2"]
    cross_validated = emgedge.evaluate(effort_dataset(), protocol="repetition")["r2"]
    assert best["r2"] == pytest.approx(cross_validated, abs=0.005)
    assert "R² against cost" in Path("out/report.html").read_text("utf-8")
