from dataclasses import replace

import numpy as np
import pytest

import emgedge
from emgedge.data import simulate
from emgedge.data.recording import UNLABELLED
from emgedge.data.splits import select
from emgedge.evaluation.held_out import try_held_out
from emgedge.options.training import TrainOptions


@pytest.fixture(scope="module")
def dataset():
    return simulate(channels=3, classes=3, repetitions=4)


@pytest.fixture(scope="module")
def model(dataset):
    return emgedge.train(dataset, model="lda")


def relabel(dataset, change, **others):
    recordings = tuple(replace(one, labels=change(one)) for one in dataset.recordings)
    return replace(dataset, recordings=recordings, **others)


def test_classes_are_matched_by_text_not_by_index(model, dataset):
    backwards = relabel(dataset, lambda one: 2 - one.labels, labels=dataset.labels[::-1])
    assert emgedge.evaluate(model, backwards) == emgedge.evaluate(model, dataset)


def test_an_unknown_class_counts_as_wrong(model, dataset, caplog):
    known = emgedge.evaluate(model, dataset)
    scores = emgedge.evaluate(model, replace(dataset, labels=("new", *dataset.labels[1:])))
    lost = known["confusion"][0][0] / known["windows"]
    assert lost > 0.3 and scores["accuracy"] == pytest.approx(known["accuracy"] - lost)
    assert "does not know 'new'" in caplog.text


def test_unlabelled_windows_are_not_scored(model, dataset):
    partly = relabel(dataset, lambda one: np.where(one.labels == 0, UNLABELLED, one.labels))
    assert emgedge.evaluate(model, partly)["windows"] == 2 * 4 * 19


def test_saturation_is_counted(model, dataset):
    loud = tuple(replace(one, samples=one.samples.astype(int) * 500) for one in dataset.recordings)
    usual, clipped = (
        sum(emgedge.evaluate(model, data)["saturation"].values())
        for data in (dataset, replace(dataset, recordings=loud))
    )
    assert clipped > usual + 1000


def test_held_out_accuracy_is_that_of_a_model_trained_without_them(dataset):
    options = TrainOptions(model="lda")
    trained = emgedge.train(select(dataset, lambda one: one.repetitions < 3), model="lda")
    # With its labels rotated, the last repetition would change any model that saw it.
    rotated = relabel(dataset, lambda one: (one.labels + (one.repetitions == 3)) % 3)
    expected = emgedge.evaluate(trained, select(rotated, lambda one: one.repetitions == 3))
    assert try_held_out(rotated, options).scores["confusion"] == expected["confusion"]
    assert expected["accuracy"] < 0.1


def test_one_repetition_gives_no_accuracy_and_says_why(dataset, caplog):
    once = select(dataset, lambda one: one.repetitions == 0)
    assert try_held_out(once, TrainOptions(model="lda")) is None
    assert "at least twice" in caplog.text


def test_delay_and_instability_come_from_the_stream_of_decisions(model, dataset):
    first = [one for one in dataset.recordings if one.repetitions[0] == 0]
    joined = {
        name: np.concatenate([getattr(one, name) for one in first])
        for name in ("samples", "labels", "repetitions")
    }
    stream = replace(first[0], **joined)
    scores = emgedge.evaluate(model, replace(dataset, recordings=(stream,)))
    decisions, length = model.predict(stream.samples), len(first[0].samples)
    waits = [
        min(s for s, c in zip(decisions.sample, decisions.label, strict=True) if c == k) - start
        for start in (length, 2 * length)
        for k in [stream.labels[start]]
    ]
    assert dataset.labels[stream.labels[0]] == scores["rest"] == "rest"
    assert (scores["onsets"], scores["missed_onsets"]) == (2, 0)
    assert scores["delay_ms"] == pytest.approx(np.median(waits))  # at 1 kHz
    changes = np.count_nonzero(np.diff(decisions.label))
    assert scores["instability"] == (changes - 2) / scores["windows"]


@pytest.mark.parametrize(
    ("searched_by", "warnings"), [(None, 1), ("sittings", 1), ("stretches", 0)]
)
def test_contiguous_segments_warn_unless_the_search_did(dataset, caplog, searched_by, warnings):
    held_out = try_held_out(
        replace(dataset, shown_once=True), TrainOptions(model="lda"), searched_by
    )
    assert held_out.by == "stretches"
    assert caplog.text.count("contiguous segments") == warnings
