from dataclasses import replace

import numpy as np
import pytest

import emgedge
from emgedge.data import simulate
from emgedge.data.splits import select
from emgedge.evaluation.streams import playbacks


@pytest.fixture(scope="module")
def dataset():
    """Its recordings are no whole number of hops long, so the stream's windows are its own."""
    whole = simulate(channels=3, classes=3, repetitions=3)
    return select(whole, lambda one: np.arange(len(one.samples)) < 1930)


@pytest.fixture(scope="module")
def model(dataset):
    return emgedge.train(dataset, model="lda")


def place(one):
    return int(one.repetitions[0]), int(one.labels[0])


def test_a_stream_goes_by_session_repetition_and_class_and_subjects_stay_apart(dataset):
    copies = [
        replace(one, fields={"subject": subject, "day": day})
        for one in dataset.recordings[::-1]
        for day in ("10", "9")
        for subject in "ba"
    ]
    played = playbacks(replace(dataset, recordings=tuple(copies)), stream=True)
    expected = [(day, rep, label) for day in ("9", "10") for rep in range(3) for label in range(3)]
    for subject, playback in zip("ab", played, strict=True):
        assert {one.fields["subject"] for one in playback.recordings} == {subject}
        assert [(one.fields["day"], *place(one)) for one in playback.recordings] == expected


def test_the_scores_are_those_of_predict_on_the_windows_within_one_recording(dataset):
    model = emgedge.train(dataset, model="lda", vote=9)  # The vote reaches across recordings.
    ordered = sorted(dataset.recordings, key=place)
    decided = model.predict(np.vstack([one.samples for one in ordered]))
    within = decided.sample % 1930 >= 199
    truth = np.concatenate([one.labels for one in ordered])[decided.sample]
    scores = emgedge.evaluate(model, dataset, stream=True)
    assert scores["stream"] and scores["windows"] == within.sum() < len(within)
    assert scores["accuracy"] == np.mean((decided.label == truth)[within])
    assert scores["accuracy"] != emgedge.evaluate(model, dataset)["accuracy"]


def test_a_protocol_streams_each_test_set(dataset):
    apart, joined = (
        emgedge.evaluate(dataset, protocol="repetition", model="lda", vote=9, stream=stream)
        for stream in (False, True)
    )
    assert joined["windows"] == 3 * (18 + 17 + 17) and apart["windows"] == 3 * 3 * 18
    assert joined["accuracy"] < apart["accuracy"]


def test_a_model_that_follows_the_arm_gets_a_note_without_the_stream(model, dataset, caplog):
    following = replace(model, options=replace(model.options, robust="drift,unknown"))
    emgedge.evaluate(model, dataset)
    emgedge.evaluate(following, dataset, stream=True)
    assert "--stream" not in caplog.text
    emgedge.evaluate(following, dataset)
    assert "--robust drift has" in caplog.text and "--stream" in caplog.text
