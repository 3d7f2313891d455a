"""Recordings that do not match a model are put right, refused or flagged."""

from dataclasses import replace

import numpy as np
import pytest
from lowered import small_dataset, small_model
from scipy.ndimage import uniform_filter1d

import emgedge
from emgedge.compiler.compatibility import conform
from emgedge.data.splits import select
from emgedge.errors import EmgedgeError

NAMES = ("flexor", "extensor", "thumb")


def changed(change=lambda x: x, channels=NAMES, **others):
    recordings = (replace(r, samples=change(r.samples)) for r in small_dataset().recordings)
    return replace(small_dataset(), recordings=tuple(recordings), channels=channels, **others)


def smoothed(x):
    return uniform_filter1d(np.abs(x - x.mean(axis=0)), 200, axis=0)


@pytest.fixture(scope="module")
def model():
    trained = small_model(model="lda")
    front = replace(trained.pipeline.front, channels=NAMES)
    return replace(trained, pipeline=replace(trained.pipeline, front=front))


def test_channels_are_taken_by_name_and_classes_in_any_case(model):
    other = changed(
        lambda x: x[:, [2, 0, 0, 1]],
        ("Thumb", "spare", "flexor", "extensor"),
        labels=tuple(label.upper() for label in small_dataset().labels),
    )
    assert (
        emgedge.evaluate(model, other)["accuracy"] == emgedge.evaluate(model, changed())["accuracy"]
    )
    np.testing.assert_array_equal(
        *(emgedge.predict(model, data)["probabilities"] for data in (other, changed()))
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            {"change": lambda x: x[:, :2], "channels": NAMES[:2]},
            "2 channels, but the model takes 3",
        ),
        ({"channels": ("extensor", "flexor", "little")}, "order them with --channels"),
        ({"rate": 500}, "500 Hz, but the model takes 1000 Hz"),
    ],
)
def test_mismatched_recordings_are_refused(model, data, message):
    with pytest.raises(EmgedgeError, match=message):
        conform(model, changed(**data))


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        ({"change": lambda x: x * 3.3 / 4096}, "times as strong"),
        ({"change": lambda x: x // 16}, "times as strong"),
        ({"change": lambda x: x * 1000.0}, "outside the model's range"),
        ({"change": lambda x: x + 32768.0}, "outside the model's range"),
        ({"change": smoothed}, "looks like an envelope"),
        ({"channels": ("a", "b", "c")}, "matched by position"),
    ],
    ids=["volts", "fewer bits", "larger unit", "unsigned", "envelope", "other names"],
)
def test_doubtful_recordings_get_a_warning(model, caplog, data, warning):
    conform(model, changed(**data))
    assert warning in caplog.text


def test_rest_alone_and_a_little_more_gain_give_no_warning(model, caplog):
    rest = small_dataset().labels.index("rest")
    conform(model, replace(select(changed(), lambda r: r.labels == rest), labels=()))
    conform(model, changed(lambda x: x * 1.5, small_dataset().channels))
    assert caplog.text == ""


def test_columns_without_names_are_flagged_if_others_are_asked_for(simulated_folder, caplog):
    model = emgedge.train(simulated_folder, rate=500, channels="0,2", model="lda")
    emgedge.evaluate(model, simulated_folder, channels="0,2")
    assert model.channels == ("col0", "col2") and "position" not in caplog.text
    emgedge.evaluate(model, simulated_folder, channels="2,0")
    assert "takes col2, col0, but the model was trained on col0, col2" in caplog.text
