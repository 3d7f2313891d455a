"""Folds, shared features and scores, against the ordinary way of getting each."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from emgedge.compiler import compile_model
from emgedge.data import Recording, simulate
from emgedge.evaluation.search import costing, scoring, space
from emgedge.evaluation.search.tables import Tables
from emgedge.models.lda import ShrinkageLDA
from emgedge.models.registry import MODELS
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare, table
from emgedge.pipeline.selection.search import ranked_channels

AUTO, LDA = TrainOptions(model="auto"), TrainOptions(model="lda", features="log-mav")


def test_each_candidate_gets_the_columns_that_train_would_compute(dataset):
    baselines = space.baselines(dataset, AUTO)
    tables = Tables(dataset, baselines)
    correlated = next(one for one in baselines if one.features.endswith("burg:4,dcorr"))
    narrowed = space.with_fewer_channels(correlated, [1, 0, 2], dataset.channels)
    assert not space.with_fewer_channels(baselines[-1], [1, 0, 2], dataset.channels)
    assert [one.drop_channels for one in narrowed] == [dataset.channels[1]]
    for one in (*baselines, *narrowed):
        np.testing.assert_array_equal(tables.table_of(one).x, prepare(dataset, one)[1].x)
    one = baselines[-1]
    model = costing.final_model(one, tables.front_of(one), tables.table_of(one), dataset)
    assert compile_model(dataset, model.options).program.hash == model.program.hash


def test_what_the_user_gives_stays_fixed(dataset):
    given = {"features": "htd", "project": "pca:2", "window": 120, "notch": 50, "vote": 3}
    (baseline,) = space.baselines(dataset, replace(AUTO, **given))
    candidates = [baseline, *space.alternatives(baseline, sequence=False)]
    assert len(candidates) == len({one.model for one in candidates} & set(MODELS)) > 5
    assert all(getattr(one, name) == value for one in candidates for name, value in given.items())


def test_lists_suit_one_channel_and_a_short_window():
    dataset = simulate(channels=1, classes=2, repetitions=2, seconds=1, rate=200)
    baselines = space.baselines(dataset, replace(AUTO, window=50))
    items = {item for one in baselines for item in one.features.split(",")}
    assert "burg:2" in items and items.isdisjoint({"burg:4", "dcorr", "log-chol"})


def test_scores_are_those_of_leaving_one_repetition_out(dataset):
    front, windows = prepare(dataset, LDA)
    folds, groups = scoring.plan_folds(dataset, front, windows), windows.repetitions
    decided = cross_val_predict(
        ShrinkageLDA(), windows.x, windows.y, groups=groups, cv=LeaveOneGroupOut()
    )
    expected = np.mean(decided == windows.y)
    assert folds.held_out == "repetitions" and 0.5 < expected < 1
    assert folds.accuracy(scoring.float_hits(LDA, front, windows, folds)) == expected
    integer = scoring.integer_hits(LDA, front, windows, folds, dataset)
    assert folds.accuracy(integer) == pytest.approx(expected, abs=0.01)


def test_whole_sessions_are_held_out_where_there_are_several(dataset):
    days = [str(r.repetitions[0] % 2) for r in dataset.recordings]
    pairs = zip(dataset.recordings, days, strict=True)
    dataset = replace(dataset, recordings=tuple(replace(r, fields={"day": d}) for r, d in pairs))
    front, windows = prepare(dataset, LDA)
    folds, day = scoring.plan_folds(dataset, front, windows), np.array(days)[windows.recordings]
    assert folds.held_out == "sittings"
    assert [(set(day[a]), set(day[b])) for a, b in folds.splits] == [({"1"}, {"0"}), ({"0"}, {"1"})]


def test_no_sample_is_in_both_the_training_and_the_test_set(dataset, caplog):
    parts = zip(
        *((r.samples, r.labels, 0 * r.repetitions) for r in dataset.recordings), strict=True
    )
    dataset = replace(dataset, recordings=(Recording("all", *map(np.concatenate, parts)),))
    front, windows = prepare(dataset, replace(LDA, hop=40))
    folds = scoring.plan_folds(dataset, front, windows)
    assert folds.held_out == "stretches"
    for fitted, held in folds.splits:
        assert np.abs(windows.ends[fitted, None] - windows.ends[held]).min() == front.window
    assert caplog.text.count("contiguous segments") == 1


@pytest.mark.parametrize(
    ("lost", "equal"),
    [
        ([0] * 10, True),
        ([9, -8, 7, -7, 0, 2, 0, 0, 0, 0], True),  # a little behind, within the noise
        ([1, 1, 1, 0, 0, 0, 0, 0, 0, 0], False),  # as little, but steadily
        ([40, -30, 0, 0, 0, 0, 0, 0, 0, 0], False),  # within the noise, but a whole point
    ],
)
def test_equal_means_within_the_paired_error_and_half_a_point(lost, equal):
    folds, best = scoring.Folds("repetitions", (), np.repeat(np.arange(10), 100)), np.full(10, 60)
    assert folds.as_good(best - lost, best) is equal


@pytest.mark.parametrize(("won", "beats"), [([9, -8, 7, -4], False), ([1, 1, 1, 1], True)])
def test_a_gain_counts_only_beyond_the_paired_error(won, beats):
    folds, other = scoring.Folds("repetitions", (), np.repeat(np.arange(4), 100)), np.full(4, 60)
    assert folds.beats(other + won, other) is beats


def test_channels_are_ranked_by_what_they_add():
    random, y = np.random.default_rng(0), np.tile([0, 1], 400)
    x = random.normal(size=(800, 3)) + y[:, None] * [1.0, 0.0, 2.0]
    assert ranked_channels(x, y, needs=[(4,), (5,), (7,)]).tolist() == [5, 4, 7]


@pytest.mark.parametrize("copies", [1, 4])
def test_calibration_undoes_evidence_that_is_counted_several_times(copies):
    y = np.tile(np.arange(3), 2000)
    x = np.tile(1.5 * np.eye(3)[y] + np.random.default_rng(0).normal(size=(len(y), 3)), copies)
    plain, calibrated = (ShrinkageLDA(shrinkage=1, calibrate=on).fit(x, y) for on in (False, True))
    assert calibrated.temperature_ == pytest.approx(copies, rel=0.1)
    np.testing.assert_array_equal(plain.predict(x), calibrated.predict(x))
    confidence = calibrated.predict_proba(x).max(axis=1).mean()
    assert confidence == pytest.approx(calibrated.score(x, y), abs=0.02)


def test_a_table_of_raw_windows_is_thinned_to_its_bound(dataset, monkeypatch):
    options = TrainOptions(features="raw", hop=2)
    whole = prepare(dataset, options)[1]
    monkeypatch.setattr(table, "MOST_VALUES", whole.x.size // 10)
    front, thin = prepare(dataset, options)
    kept = (whole.ends - whole.ends[0]) % 10 == 0
    assert front.hop == 1
    np.testing.assert_array_equal(thin.x, whole.x[kept])
    np.testing.assert_array_equal(thin.y, whole.y[kept])
