from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest
from terminal import RATE
from terminal import emgedge as command

import emgedge
from emgedge.data import simulate
from emgedge.data.splits import select
from emgedge.errors import EmgedgeError
from emgedge.evaluation.folds import make_folds


@pytest.fixture(scope="module")
def study():
    """Two people on two days, with one repetition of three classes a day."""
    dataset = simulate(channels=2, classes=3, repetitions=4, seconds=1)
    recordings = tuple(
        replace(one, fields={"subject": "ab"[n // 2], "session": str(n % 2), "arm": "lr"[n > 0]})
        for one in dataset.recordings
        for n in [int(one.repetitions[0])]
    )
    return replace(dataset, recordings=recordings)


@pytest.fixture(scope="module")
def stream(study):
    """The same as one recording, whose samples are their own numbers."""
    labels, repetitions = (
        np.concatenate([getattr(one, name) for one in study.recordings])
        for name in ("labels", "repetitions")
    )
    samples = np.arange(len(labels))[:, None]
    whole = replace(study.recordings[0], samples=samples, labels=labels, repetitions=repetitions)
    return replace(study, recordings=(whole,))


def joined(dataset, name):
    return np.concatenate([getattr(one, name) for one in dataset.recordings]).ravel()


@pytest.mark.parametrize(
    ("protocol", "count", "times"), [("repetition", 4, 1), ("k-fold:3", 3, 1), ("5x2", 10, 5)]
)
def test_folds_test_every_sample_equally_and_never_split_a_repetition(
    stream, protocol, count, times
):
    folds = [fold.split(stream) for fold in make_folds(stream, protocol)]
    assert len(folds) == count
    tested = np.concatenate([joined(test, "samples") for _, test in folds])
    assert np.bincount(tested).tolist() == [times] * 12_000
    for training, test in folds:
        assert len(joined(training, "samples")) + len(joined(test, "samples")) == 12_000
        assert not set(joined(training, "repetitions")) & set(joined(test, "repetitions"))


def test_stratified_folds_hold_each_class_equally_and_follow_the_seed(study):
    def tested(seed):
        return [fold.split(study)[1] for fold in make_folds(study, "5x2", seed)]

    assert all(np.bincount(joined(test, "labels")).tolist() == [2000] * 3 for test in tested(0))
    first, again, other = ([test.recordings for test in tested(seed)] for seed in (0, 0, 1))
    assert first == again != other and len(set(first)) > 2


@pytest.mark.parametrize(
    ("protocol", "expected"),
    [
        ("person", {"subject a": {0, 1}, "subject b": {2, 3}}),
        ("sitting", {"session 0": {0, 2}, "session 1": {1, 3}}),
        ("session", {"session 0": {0, 2}, "session 1": {1, 3}}),
        ("subject:arm", {"arm l": {0}, "arm r": {1, 2, 3}}),
        ("sitting:arm", {"arm l": {0}, "arm r": {1, 2, 3}}),
    ],
)
def test_subjects_and_sessions_come_from_fields(study, protocol, expected):
    folds = make_folds(study, protocol)
    assert {f.name: set(joined(f.split(study)[1], "repetitions")) for f in folds} == expected


@pytest.mark.parametrize(
    ("protocol", "message"),
    [
        ("kfold", "Did you mean k-fold"),
        ("k-fold:1", "2 folds or more"),
        ("k-fold:x", "2 folds or more"),
        ("k-fold", "5 folds, but only 3"),
        ("5x2:3", "Write --protocol 5x2"),
        ("person", "every recording has subject=a, so no subject can"),
        ("sesion", "Did you mean session"),
        ("person:wearer", "no field wearer .* subject, session, arm"),
        ("repetition", "at least twice"),
    ],
)
def test_an_impossible_protocol_says_what_to_do(study, protocol, message):
    with pytest.raises(EmgedgeError, match=message):
        make_folds(select(study, lambda one: one.repetitions == 0), protocol)


def test_each_fold_is_scored_by_a_model_that_never_saw_it(study):
    # The second person's labels are rotated, so only a model that saw them could get them right.
    recordings = tuple(
        replace(one, labels=(one.labels + (one.fields["subject"] == "b")) % 3)
        for one in study.recordings
    )
    rotated = replace(study, recordings=recordings)
    options = {"model": "lda", "features": "log-mav", "window": 100}
    a, b = (select(rotated, lambda one, s=s: one.fields["subject"] == s) for s in "ab")
    models = [emgedge.train(subject, **options) for subject in (b, a)]
    expected = [emgedge.evaluate(*pair) for pair in zip(models, (a, b), strict=True)]

    scores = emgedge.evaluate(models[0], rotated, protocol="person")
    assert scores == emgedge.evaluate(rotated, protocol="person", **options)
    assert scores["confusion"] == np.add(*(fold["confusion"] for fold in expected)).tolist()
    assert [fold["auc"] for fold in scores["folds"]] == [fold["auc"] for fold in expected]
    assert scores["mean"]["auc"] == fmean(fold["auc"] for fold in expected)
    assert scores["accuracy"] < 0.2


def test_the_command_prints_each_fold_and_the_mean(simulated_folder):
    arguments = ("evaluate", simulated_folder, "--rate", RATE, "--model", "lda")
    assert "--protocol" in command(*arguments).error()
    scores = command(*arguments, "--protocol", "k-fold:2", "--json").json()
    lines = command(*arguments, "--protocol", "k-fold:2").out.splitlines()
    for line, row in zip(lines[-4:-1], [*scores["folds"], scores["mean"]], strict=True):
        assert line.startswith(row.get("name", "Mean"))
        assert f"{100 * row['accuracy']:.1f} %" in line


def test_training_flags_cannot_change_a_trained_model(simulated_model_file, simulated_folder):
    arguments = ("evaluate", simulated_model_file, simulated_folder)
    assert "--model cannot apply" in command(*arguments, "--model", "lda").error()
    assert "unknown resting class" in command(*arguments, "--rest", "idle").error()


def test_a_model_that_its_options_cannot_remake_is_refused(simulated_model_file, study):
    model = emgedge.load_model(simulated_model_file)
    adapted = replace(model, pipeline=replace(model.pipeline, adapted=True))
    for foreign in (adapted, replace(model, options=replace(model.options, model="SVC"))):
        with pytest.raises(EmgedgeError, match="Leave --protocol out"):
            emgedge.evaluate(foreign, study, protocol="5x2")
