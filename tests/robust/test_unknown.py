"""`--robust unknown`."""

from dataclasses import replace
from functools import cache

import needs
import numpy as np
import pytest
from lowered import small_dataset, small_model
from sanitized import assert_safe_and_exact

from emgedge.compiler import compile_model
from emgedge.data import from_arrays
from emgedge.data.loading import load
from emgedge.errors import EmgedgeError
from emgedge.fixed.ranges import ProofError
from emgedge.fixed.robust.status import Reason
from emgedge.fixed.robust.unknown import UnknownStage
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions

LEVELS = np.array([[10, 10, 10, 10], [200, 100, 50, 50], [50, 200, 100, 50], [50, 50, 200, 100]])
NEW = np.array([150, 40, 40, 200])


def simulated(levels, seconds=2, seed=0):
    """Noise at each row of amplitudes in turn."""
    amplitudes = np.repeat(levels, 1000 * seconds, axis=0)
    return np.random.default_rng(seed).normal(0, amplitudes).astype(np.int16)


@cache
def trained(model="lda", robust="unknown", **options):
    labels = np.repeat(np.tile(range(4), 4), 2000)
    dataset = from_arrays(simulated(np.tile(LEVELS, (4, 1))), labels, rate=1000)
    options = {"features": "log-mav,log-wl", **options}
    return compile_model(dataset, TrainOptions(model=model, robust=robust, **options))


def rejected(model, samples):
    return model.predict(samples).reason == Reason.UNKNOWN


@pytest.mark.parametrize("name", ["johnson", "llgmn", "lda", "logistic", "mlp"])
def test_a_new_movement_gets_no_decision(name):
    model, samples = trained(name), simulated([*LEVELS, NEW], seconds=4, seed=1)
    decisions, floats = model.predict(samples), model.predict_float(samples)
    assert np.mean(decisions.reason[:158] == Reason.UNKNOWN) < 0.1
    assert (decisions.reason[:39] == Reason.NONE).all()
    assert (decisions.reason[165:] == Reason.UNKNOWN).all() and (decisions.label[165:] == -1).all()
    assert np.mean(decisions.reason == floats.reason) > 0.98


def test_holding_a_new_movement_does_not_make_it_known():
    assert rejected(trained(), simulated([NEW], seconds=120, seed=1))[5:].all()


def test_rest_is_accepted_straight_after_a_new_movement():
    assert not rejected(trained(), simulated([NEW, LEVELS[0]], seed=1))[20:].any()


def test_a_change_in_every_gesture_is_allowed_for():
    another_day = np.tile(LEVELS, (8, 1)) * [1.15, 0.9, 1.1, 0.85]
    flags = rejected(trained(), simulated([*another_day, NEW], seed=1))
    assert flags[22:39].mean() > 0.8
    assert flags[-180:-22].mean() < 0.15
    assert flags[-15:].all()


def test_simulated_efforts_are_known():
    weak = simulated([np.hypot(0.4 * LEVELS[1], np.sqrt(0.84) * LEVELS[0])], seconds=5, seed=1)
    assert rejected(trained(), weak).mean() > 0.9
    assert rejected(trained(robust="unknown,effort"), weak).mean() < 0.1


def test_features_without_an_amplitude_serve_too():
    model = small_model(model="lda", robust="unknown", features="burg:12")
    samples = small_dataset().recordings[1].samples
    assert rejected(model, samples).mean() < 0.5
    assert rejected(model, np.diff(samples, 3, axis=0))[3:].all()


def test_the_kernel_is_safe_and_exact():
    model = trained(robust="unknown,effort,drift", learn=True)
    levels = np.vstack([LEVELS, [NEW], np.tile(LEVELS, (3, 1)) * [2, 0.5, 2, 0.5]])
    samples = simulated(levels, seconds=1, seed=1)
    assert 0.05 < rejected(model, samples).mean() < 0.95
    assert_safe_and_exact(model.program, [model.counts(samples)])


def test_the_proof_refuses_unsafe_constants():
    program = trained().program
    (stage,) = (s for s in program.stages if isinstance(s, UnknownStage))
    huge = np.full(4, -(2**31), np.int32)
    for change in ({"usual": huge}, {"tracking": 65537}, {"least_lead": 0}):
        with pytest.raises(ProofError):
            replace(stage, **change).prove([program.ranges[name] for name in stage.inputs])


def test_a_damaged_record_is_refused():
    part = trained().pipeline.parts[-1]
    for change in ({"usual": part.usual[1:]}, {"threshold": np.nan}, {"smoothing": 2.0}):
        with pytest.raises(ValueError, match="do not fit together"):
            replace(part, **change)


def test_a_model_without_scores_is_refused():
    with pytest.raises(EmgedgeError, match="unknown needs a model that scores"):
        small_model(model="tree", robust="unknown")


def test_it_rejects_a_real_gesture_that_was_left_out():
    def recordings(*where):
        pattern = "Participant{subject}/{set}/EMG/3dc_EMG_gesture_{rep}_{label}.txt.gz"
        options = DataOptions(pattern=pattern, where=("subject=2", *where), rate=1000)
        return load(needs.recordings("3dc"), options)

    known = "label=0,1,3,4,5,6,7,8,9,10"
    model = compile_model(recordings("set=train", known), TrainOptions(robust="unknown"))
    played = [recordings("set=test", "rep=0", labels).recordings for labels in (known, "label=2")]
    old, new = (np.vstack([recording.samples for recording in part]) for part in played)
    flags, first = rejected(model, np.vstack([old, new])), len(old) // 100
    assert flags[:first].mean() < 0.1
    assert flags[first:].mean() > 0.5
