"""What the manual promises of `emgedge.data`."""

import inspect

import numpy as np
import pytest
from exports import CUES, RATE, SAMPLES, table
from lowered import small_dataset, small_model

import emgedge
from emgedge import data
from emgedge.data import from_arrays

FUNCTIONS = {
    "from_arrays": "(samples, labels=None, *, rate, channels=None, repetitions=None, target=None)",
    "read": "(path, **options)",
    "simulate": "(*, channels=4, classes=5, repetitions=8, seconds=2.0, rate=1000.0, seed=0)",
}
MEMBERS = {
    "Dataset": ("recordings", "rate", "channels", "labels"),
    "Recording": ("name", "samples", "labels", "repetitions", "fields"),
}
HALVES = [SAMPLES[:250], SAMPLES[250:]]


def test_the_public_names_and_their_arguments():
    assert set(data.__all__) == {*FUNCTIONS, *MEMBERS}
    for name, expected in FUNCTIONS.items():
        parameters = inspect.signature(getattr(data, name)).parameters.values()
        assert (
            str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters])) == expected
        )
    dataset = from_arrays(SAMPLES, rate=RATE)
    for one in (dataset, dataset.recordings[0]):
        assert all(hasattr(one, member) for member in MEMBERS[type(one).__name__])


def test_read_takes_keywords_and_the_folders_configuration(tmp_path):
    (tmp_path / "a.csv").write_text(table(SAMPLES, CUES), encoding="utf-8")
    (tmp_path / "emgedge.toml").write_text("rate = 100\nlabel_column = -1\n")
    dataset = data.read(tmp_path, rate=RATE, channels=[2, 0], where={"label": "rest"})
    assert (dataset.rate, dataset.labels) == (RATE, ("rest",))
    np.testing.assert_array_equal(dataset.recordings[0].samples, SAMPLES[:250, [2, 0]])
    with pytest.raises(emgedge.EmgedgeError, match="Did you mean rate"):
        data.read(tmp_path, rat=RATE)


@pytest.mark.parametrize(
    ("samples", "labels"),
    [
        (SAMPLES, CUES),
        (SAMPLES.tolist(), CUES.tolist()),
        (SAMPLES.astype("f4"), CUES.astype(object)[:, None]),
        (HALVES, ["rest", "pinça"]),
        (SAMPLES.reshape(2, 250, 3), np.array(["rest", "pinça"])),
        (np.fromiter([SAMPLES[:9], SAMPLES[9:]], object), ("rest", CUES[9:])),
    ],
)
def test_every_shape_gives_the_same_samples_and_labels(samples, labels):
    dataset = from_arrays(samples, labels, rate=RATE, channels=["a", "b", "c"])
    assert (dataset.rate, dataset.channels) == (RATE, ("a", "b", "c"))
    found = np.concatenate([r.samples for r in dataset.recordings])
    np.testing.assert_array_equal(found, SAMPLES.astype(np.int16), strict=True)
    indices = np.concatenate([r.labels for r in dataset.recordings])
    np.testing.assert_array_equal(np.array(dataset.labels)[indices], CUES)


@pytest.mark.parametrize("gap", [None, np.nan])
def test_numbers_and_gaps_as_labels(gap):
    dataset = from_arrays(SAMPLES[:, 0], [10.0] * 100 + [gap] * 300 + [9] * 100, rate=RATE)
    assert dataset.labels == ("9", "10")
    assert dataset.recordings[0].labels[[0, 100, 400]].tolist() == [1, -1, 0]


def test_repetitions_are_counted_or_given():
    def numbers(**given):
        dataset = from_arrays(HALVES * 2, ["a", "b"] * 2, rate=RATE, **given)
        return [r.repetitions[-1] for r in dataset.recordings]

    assert (numbers(), numbers(repetitions=[7, 3, 3, 7])) == ([0, 0, 1, 1], [1, 0, 0, 1])


def test_arrays_train_the_same_model_as_their_data_set():
    whole = small_dataset()
    arrays = [r.samples.copy() for r in whole.recordings]
    dataset = from_arrays(arrays, [r.fields["label"] for r in whole.recordings], rate=whole.rate)
    arrays[0][:] = 0
    samples = whole.recordings[0].samples
    models = emgedge.train(dataset, model="lda"), small_model(model="lda")
    np.testing.assert_array_equal(*(model.predict(samples).probabilities for model in models))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"samples": SAMPLES.T}, r"samples: its shape \(3, 500\) has more channels"),
        ({"samples": []}, r"its shape is \(0,\)"),
        ({"samples": np.zeros((2, 2, 2, 2))}, "its shape is"),
        ({"samples": [[1, 2], [3]]}, "rows differ in length"),
        ({"samples": "fist.csv"}, "not real numbers"),
        ({"samples": SAMPLES * 1j}, "complex128, not real"),
        ({"samples": [SAMPLES, SAMPLES[:, :2]]}, r"samples\[1\]: 2 channels"),
        ({"samples": [[[1, 2]], [[3, np.nan]]]}, r"samples\[1\]: sample 0 of channel 1 is nan"),
        ({"samples": np.ma.masked_less(SAMPLES, 0)}, "is nan"),
        ({"labels": CUES[1:]}, r"labels: its shape is \(499,\), but there are 500"),
        ({"labels": np.eye(2)[[0] * 500]}, r"its shape is \(500, 2\)"),
        ({"labels": SAMPLES[:, 0] % 3}, "in order of time"),
        ({"labels": {"a": 1}}, "a dict is no label"),
        ({"samples": HALVES, "labels": CUES}, "500 entries for 2 arrays"),
        ({"repetitions": 1.5}, "not whole numbers"),
        ({"channels": ["a", "A", "b"]}, "3 different names"),
        ({"channels": "abc"}, "3 different names"),
        ({"rate": float("nan")}, "rate cannot be nan"),
    ],
)
def test_wrong_arrays_are_refused(arguments, message):
    with pytest.raises(emgedge.EmgedgeError, match=message):
        from_arrays(**{"samples": SAMPLES, "labels": "fist", "rate": RATE} | arguments)
