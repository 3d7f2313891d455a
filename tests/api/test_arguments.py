"""A wrong argument raises EmgedgeError and says what to pass instead."""

import inspect
import io
from pathlib import Path

import numpy as np
import pytest
import stubs
from sklearn.linear_model import LogisticRegression

import emgedge
from emgedge import EmgedgeError
from emgedge.options.config import GROUPS, fields_of

VERBS = stubs.verbs()


@pytest.fixture(scope="module")
def arrays():
    dataset = emgedge.data.simulate(channels=3, classes=3, repetitions=3, seconds=1, rate=500)
    samples = np.concatenate([recording.samples for recording in dataset.recordings])
    return samples, np.concatenate([recording.labels for recording in dataset.recordings])


def refusal(function, *args, **kwargs):
    with pytest.raises(EmgedgeError) as error:
        function(*args, **kwargs)
    return str(error.value)


def test_the_line_that_the_error_suggests_for_arrays_works(arrays):
    samples, labels = arrays
    names = {"emgedge": emgedge, "samples": samples, "labels": labels}

    def follow(*call, **options):
        return eval(refusal(*call, rate=500, **options).partition("write: ")[2], names)

    model = names["model"] = follow(emgedge.train, samples, labels)
    assert model.rate == 500
    assert follow(emgedge.evaluate, model, samples, labels)["windows"] > 0
    assert follow(emgedge.evaluate, samples, labels, protocol="repetition")["folds"]
    assert follow(emgedge.predict, model, samples.tolist())["label"]
    assert follow(emgedge.inspect, samples, labels)["channels"] == 3
    assert len(follow(emgedge.vectors, samples, labels).x) > 0


@pytest.mark.parametrize("name", VERBS)
def test_every_parameter_refuses_an_object_of_the_wrong_type(name):
    parameters = inspect.signature(inspect.unwrap(VERBS[name])).parameters
    unchecked = (*fields_of(*GROUPS), "options", "estimator")
    for key, parameter in parameters.items():
        if key not in unchecked and parameter.annotation is not bool:
            message = refusal(VERBS[name], **{key: object()})
            assert message.startswith(f"{name}(): {key} cannot be of type object. Give ")
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("name", "args", "kwargs", "advice"),
    [
        ("train", ("recordings", [0, 1]), {}, "Give a path to write to"),
        ("train", (["a.csv", "b.csv"],), {}, "name their folder"),
        ("train", ("recordings", "a.emge", 500), {}, "Write emgedge.train(data, output, keyword="),
        ("evaluate", (LogisticRegression(), "recordings"), {}, "estimator="),
        ("export", ("hand.emge",), {}, "'format'"),
        ("flash", (), {"dryrun": True}, "Did you mean dry_run"),
        ("load_model", (np.zeros(3),), {}, "takes the path"),
        ("save_model", ("hand.emge", None), {}, "takes a Model and a path"),
    ],
)
def test_the_advice_fits_the_mistake(name, args, kwargs, advice):
    assert advice in refusal(getattr(emgedge, name), *args, **kwargs)


def test_a_model_in_the_place_of_recordings(simulated_model_file):
    model = emgedge.load_model(simulated_model_file)
    message = refusal(emgedge.predict, "new.csv", model)
    assert "type Model" in message and "emgedge.predict(model, recording)" in message


def test_load_model_takes_a_build_or_an_open_file(simulated_build):
    file = simulated_build / "model.emge"
    expected = emgedge.load_model(file).program.hash
    for source in (simulated_build, str(simulated_build), io.BytesIO(file.read_bytes())):
        assert emgedge.load_model(source).program.hash == expected


def test_load_model_refuses_another_folder(simulated_folder):
    message = refusal(emgedge.load_model, simulated_folder)
    assert message.startswith(f"{simulated_folder}: ") and "model.emge" in message
