"""--robust electrodes: going on without a failed channel."""

from dataclasses import replace

import numpy as np
import pytest
from sanitized import assert_safe_and_exact
from sklearn.linear_model import LinearRegression
from worn import accuracy, played, ring_dataset, ring_model

from emgedge.errors import EmgedgeError
from emgedge.fixed.ranges import ProofError
from emgedge.fixed.robust.electrodes import ElectrodesStage
from emgedge.fixed.robust.status import Reason
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare
from emgedge.pipeline.robust.base import Stream
from emgedge.pipeline.robust.electrodes import fit


def without(dead, channels=8, roll=0):
    samples, labels = played(ring_dataset(channels))
    samples = np.roll(samples, roll, axis=1)
    samples[:, dead] = 0
    return samples, labels


@pytest.mark.parametrize("dead", [[3], [3, 4]])
def test_with_plenty_of_data_the_imputation_is_least_squares(dead):
    front, table = prepare(ring_dataset(12), TrainOptions(features="log-mav"))
    random = np.random.default_rng(0)
    y = random.integers(4, size=20000)
    mixing = np.eye(12) + 0.15 * random.normal(size=(12, 12))
    x = random.normal(size=(20000, 12)) @ mixing + 0.5 * random.normal(size=(4, 12))[y]
    part = fit(front, (), replace(table, x=x, y=y), TrainOptions())
    missing = np.tile(np.isin(np.arange(12), dead), (len(x), 1))
    stream = Stream.of(front, np.zeros((front.window, 12)))
    found = part.apply(replace(stream, x=np.where(missing, 99, x), missing=missing)).x
    others = np.delete(x, dead, axis=1)
    expected = LinearRegression().fit(others, x[:, dead]).predict(others)
    np.testing.assert_allclose(found[:, dead], expected, atol=0.05)
    np.testing.assert_array_equal(np.delete(found, dead, axis=1), others)


@pytest.mark.parametrize("features", [None, "log-mav,corr,dcorr"])
def test_it_decides_without_a_dead_channel_and_names_it(features):
    model, (samples, labels) = ring_model("electrodes", features=features), without([5])
    for decisions in (model.predict(samples), model.predict_float(samples)):
        assert accuracy(model, decisions, labels) > 0.9
        assert set(decisions.channel[5:]) == {5}


def test_nothing_changes_while_no_channel_fails():
    samples, _ = without([])
    plain, robust = (ring_model(name).predict(samples) for name in (None, "electrodes"))
    np.testing.assert_array_equal(plain.probabilities, robust.probabilities)


def test_too_many_failed_channels_give_no_decision():
    model = ring_model("electrodes", 12)
    samples, labels = without([2, 3], 12)
    assert accuracy(model, model.predict(samples), labels) > 0.9
    assert set(model.predict(without([2, 3, 8], 12)[0]).reason[5:]) == {Reason.FLAT}


@pytest.mark.parametrize("dead", [0, 3, 7])
def test_a_dead_electrode_on_a_turned_armband(dead):
    model, (samples, labels) = ring_model("rotation,electrodes"), without([dead], roll=3)
    for decisions in (model.predict(samples), model.predict_float(samples)):
        assert abs(decisions.turn[-1] - 768) <= 64
        assert decisions.channel[-1] == dead
        assert accuracy(model, decisions, labels) > 0.75


def test_the_kernel_is_safe_and_exact():
    model = ring_model("rotation,electrodes", 12, features="log-mav,zc")
    streams = [without(dead, 12, 2)[0][:3000] for dead in ([11], [0, 1], [2, 7], [1, 4, 9])]
    assert_safe_and_exact(model.program, [model.counts(samples) for samples in streams])


def test_damaged_constants_are_refused():
    model = ring_model("electrodes")
    stage = next(stage for stage in model.program.stages if isinstance(stage, ElectrodesStage))
    inputs = [model.program.ranges[name] for name in stage.inputs]
    for change in ({"starts": stage.starts + 1}, {"weights": np.ones_like(stage.weights)}):
        with pytest.raises(ProofError):
            replace(stage, **change).prove(inputs)
    part = model.pipeline.parts[-1]
    with pytest.raises(ValueError, match="out of range"):
        replace(part, targets=part.targets + 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"signal_check": False}, "Leave out --no-signal-check"),
        ({"channels": 2}, "3 channels or more"),
        ({"features": "envelope", "normalise": True}, "spoils every envelope"),
    ],
)
def test_what_cannot_go_on_is_a_clear_error(options, message):
    with pytest.raises(EmgedgeError, match=f"--robust electrodes .*{message}"):
        ring_model("electrodes", **options)
