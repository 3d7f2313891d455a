"""--robust rotation: finding the armband's turn, holding it, and the kernel's bits."""

from dataclasses import replace

import needs
import numpy as np
import pytest
from sanitized import assert_safe_and_exact
from worn import accuracy, played, ring_dataset, ring_model

from emgedge.compiler import compile_model
from emgedge.data import simulate
from emgedge.data.loading import load
from emgedge.errors import EmgedgeError
from emgedge.fixed.ranges import ProofError
from emgedge.fixed.robust.rotation import RotationStage
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions


def stage_of(model):
    return next(stage for stage in model.program.stages if isinstance(stage, RotationStage))


@pytest.mark.parametrize(("roll", "turn"), [(0, 0), (1, 1), (4, 4), (5, -3)])
def test_a_turn_is_found_and_reported_the_shortest_way(roll, turn):
    model, (samples, labels) = ring_model("rotation"), played(ring_dataset())
    for predict in (model.predict, model.predict_float):
        decisions = predict(np.roll(samples, roll, axis=1))
        assert set(decisions.turn[100:]) == {256 * turn}
        assert accuracy(model, decisions, labels) > 0.8


@pytest.mark.parametrize("features", ["htd", "var,burg:2", "envelope:4"])
def test_amplitudes_that_are_not_logarithms_serve_too(features):
    model = ring_model("rotation", features=features)
    samples = np.roll(played(ring_dataset())[0], 2, axis=1)
    assert model.predict(samples).turn[-1] == model.predict_float(samples).turn[-1] == 512


@pytest.mark.parametrize("hop", [20, 200])
def test_a_second_turn_is_followed_within_the_same_time_at_any_hop(hop):
    model, (samples, _) = ring_model("rotation", hop=hop), played(ring_dataset())
    turn = model.predict(np.vstack([np.roll(samples, roll, axis=1) for roll in (2, -1)])).turn
    quarter = len(turn) // 4
    assert set(turn[quarter : 2 * quarter]) == {512}
    assert np.abs(turn[3 * quarter + quarter // 2 :] + 256).max() <= 64


@pytest.mark.parametrize(("channels", "classes"), [(6, 4), (8, 5)])
def test_a_turn_is_followed_during_short_gestures_that_resemble_each_other(channels, classes):
    """This turn puts each simulated gesture nearly in the place of the next."""
    dataset = simulate(channels=channels, classes=classes, repetitions=3, seconds=1)
    model = compile_model(dataset, TrainOptions(model="lda", robust="rotation"))
    usual = played(dataset)[0]
    stream = np.vstack([usual, *[np.roll(usual, 2, axis=1)] * 2])
    for predict in (model.predict, model.predict_float):
        before, _, after = np.array_split(predict(stream).turn, 3)
        assert not before.any()
        assert np.abs(after - 512).max() <= 64


def test_after_power_on_one_gesture_gives_a_guess_that_the_next_ones_can_undo():
    model, held = ring_model("rotation"), np.roll(played(ring_dataset(), 0)[0], 1, axis=1)
    stream = np.vstack([held, played(ring_dataset())[0]])
    for predict in (model.predict, model.predict_float):
        turn = predict(stream).turn
        assert turn[10:50].all()
        assert not turn[100:].any()


@pytest.mark.parametrize("gain", [0.4, 2])
def test_a_gain_does_not_mislead(gain):
    samples = np.roll(played(ring_dataset())[0], 3, axis=1)
    assert ring_model("rotation").predict(gain * samples).turn[-1] == 768


@pytest.mark.parametrize("label", range(5))
def test_one_held_gesture_does_not_move_the_turn_even_if_it_looks_turned(label):
    usual, held = played(ring_dataset())[0], played(ring_dataset(), label)[0]
    stream = np.vstack([usual, np.tile(np.roll(held, 3, axis=1), (10, 1))])
    assert not ring_model("rotation").predict(stream).turn.any()


def test_the_turn_stays_while_the_armband_is_off():
    random, usual = np.random.default_rng(0), np.roll(played(ring_dataset())[0], 2, axis=1)
    noise = random.normal(size=(12000, 8))
    hum = np.sin(np.pi / 2 * np.arange(12000) + 1)[:, None] * random.uniform(20, 200, 8)
    turn = ring_model("rotation").predict(np.vstack([usual, 5 * noise, hum + noise])).turn
    assert set(turn[200:]) == {512}


@pytest.mark.parametrize(("channels", "features"), [(8, None), (7, "rms,zc")])
def test_the_kernel_is_safe_and_exact(channels, features):
    model = ring_model("rotation", channels, features=features)
    samples = played(ring_dataset(channels))[0][:4000]
    between = [np.roll(samples, 1, 1) * (1 - f) + np.roll(samples, 2, 1) * f for f in (0.4, 0.6)]
    stream = np.vstack([*between, np.roll(samples, -2, axis=1), samples])
    for start, dead in [(5000, [0]), (7000, [channels - 1]), (9000, [2, 3]), (10000, [1, 4])]:
        stream[start : start + 600, dead] = 0
    assert np.any(model.predict(stream).turn % 256)
    assert_safe_and_exact(model.program, [model.counts(stream)])


def test_a_real_armband_that_was_moved_and_then_loses_an_electrode():
    folder, pattern = (
        needs.recordings("electrode-shift"),
        "subject{subject}/{set}/R_{rep}_C_{label}.csv",
    )
    before, after = (
        load(folder, DataOptions(pattern=pattern, where=("subject=0", f"set={name}"), rate=200))
        for name in ("training", "trial_1,trial_2")
    )
    model = compile_model(before, TrainOptions(model="lda", robust="rotation,electrodes"))
    samples, labels = played(after)
    assert accuracy(model, model.predict(samples), labels) > 0.85
    samples[len(samples) // 2 :, 2] = 0
    assert accuracy(model, model.predict(samples), labels) > 0.8
    assert_safe_and_exact(model.program, [model.counts(samples)])


@pytest.mark.parametrize(
    "change",
    [
        {"forgetting_q32": 100},
        {"gain": 1 << 15},
        {"most_weight": 10},
        {"shift": 31},
        {"penalty": 1 << 28},
    ],
)
def test_the_proof_refuses_constants_that_could_overflow(change):
    model = ring_model("rotation")
    stage = replace(stage_of(model), **change)
    with pytest.raises(ProofError):
        stage.prove([model.program.ranges[name] for name in stage.inputs])


def test_a_damaged_float_record_is_refused():
    part = ring_model("rotation").pipeline.parts[-1]
    with pytest.raises(ValueError, match="out of range"):
        replace(part, columns=part.columns + 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"channels": 3}, "4 channels or more"), ({"features": "burg:4,zc"}, "Add log-mav")],
)
def test_what_cannot_be_turned_is_a_clear_error(options, message):
    with pytest.raises(EmgedgeError, match=f"--robust rotation: .*{message}"):
        ring_model("rotation", **options)
