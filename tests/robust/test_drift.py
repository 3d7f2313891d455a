"""Following drift without labels: what it gains, what its guards prevent, and its C."""

from dataclasses import replace
from functools import cache

import needs
import numpy as np
import pytest
from lowered import small_dataset, small_model
from sanitized import assert_safe_and_exact

from emgedge.compiler import compile_model
from emgedge.compiler.model_file import load_model, save_model
from emgedge.data.loading import load
from emgedge.errors import EmgedgeError
from emgedge.fixed.classifiers.recalibration import after_learning, recalibration_of
from emgedge.fixed.ranges import ProofError
from emgedge.fixed.robust.drift import DriftStage
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare
from emgedge.pipeline.robust.base import Stream
from emgedge.pipeline.robust.drift import Drift, fit

MODELS = ["johnson", "llgmn", "lda", "logistic", "mlp"]


def trained(name="lda", **options):
    brief = ("updates=100",) if name == "mlp" else ()
    return small_model(model=name, param=brief, signal_check=False, **options)


def in_turn(dataset):
    return sorted(dataset.recordings, key=lambda r: (r.repetitions[0], r.labels[0]))


def drifting(rounds=4):
    """Simulated gestures in turn, while the first channel's gain doubles."""
    samples = np.vstack([r.samples for r in in_turn(small_dataset())] * rounds).astype(float)
    samples[:, 0] *= np.linspace(1, 2, len(samples))
    return np.rint(samples)


def with_stage(program, **changes):
    stages = (replace(s, **changes) if isinstance(s, DriftStage) else s for s in program.stages)
    return replace(program, stages=tuple(stages))


def after(program, frames):
    """The state of a chip that has run the frames without labels."""
    return after_learning(program, frames, np.full(len(program.decisions(frames).label), -1))


def part_of(model):
    return next(part for part in model.pipeline.parts if isinstance(part, Drift))


@pytest.mark.parametrize("name", MODELS)
def test_it_starts_as_the_trained_classifier_and_follows_as_the_floats_do(name):
    plain, model, samples = trained(name), trained(name, robust="drift"), drifting(2)
    still = with_stage(model.program, rates_q15=np.zeros((3, 2), np.int16))
    expected, found = plain.predict(samples), still.decisions(model.counts(samples))
    assert np.abs(found.probabilities - expected.probabilities).mean() < 20
    integers, floats = model.predict(samples), model.predict_float(samples)
    assert np.mean(integers.label == floats.label) > 0.98
    assert np.abs(integers.probabilities - floats.probabilities).mean() < 150


def test_the_features_that_it_passes_on_are_nearer_to_those_of_training():
    model = trained(robust="drift")
    front, part, samples = model.pipeline.front, part_of(model), drifting(8)
    clean = Stream.of(front, np.vstack([r.samples for r in in_turn(small_dataset())] * 8)).x
    stream = Stream.of(front, samples)
    before, corrected = (
        np.linalg.norm(((x - clean)[-90:] @ part.embedding.T).mean(axis=0))
        for x in (stream.x, part.apply(stream).x)
    )
    assert corrected < 0.6 * before


def test_a_held_gesture_spends_its_budget_and_then_moves_nothing():
    model = trained(robust="drift")
    held = np.tile(small_dataset().recordings[-1].samples[300:700] * 1.3, (40, 1))
    frames = model.counts(np.rint(held))
    tired = after(model.program, frames)
    state = recalibration_of(tired).learned
    assert state[:, 2:].any()
    np.testing.assert_array_equal(recalibration_of(after(tired, frames)).learned, state)


def test_a_window_with_a_fault_moves_nothing_and_is_no_example():
    model, samples = trained(robust="drift"), drifting(1)
    stage, values = recalibration_of(model.program), model.program.run(model.counts(samples))
    inputs = [values[name] for name in stage.inputs[:2]]
    faults, labels = np.zeros((len(inputs[0]), 3), np.int64), np.zeros(len(inputs[0]), int)
    assert stage.run([*inputs, faults])[1].any()
    faults[:, 1] = 3
    learning = stage.learn([*inputs, faults], labels)
    assert not learning.after.learned.any() and not learning.accepted.any()
    stream = replace(Stream.of(model.pipeline.front, samples), faults=faults, tolerated=1)
    np.testing.assert_array_equal(part_of(model).apply(stream).x, stream.x)


def test_an_offset_stays_near_its_anchor_however_far_the_signal_goes():
    stage = recalibration_of(trained(robust="drift").program)
    stage = replace(stage, limits=stage.limits // 16)
    away = np.linspace(0, 3000, 3000)[:, None] * np.eye(stage.centres.shape[2])[-1]
    embedding = stage.centres[np.arange(3000) % 3, 0] + away.astype(np.int64)
    inputs = [np.zeros((3000, len(stage.weights)), np.int64), embedding]
    lengths = np.linalg.norm(stage.run(inputs)[1], axis=1)
    bound = np.sqrt(stage.limits[:-1].max()) + np.sqrt(stage.limits[-1])
    assert 0.5 * bound < lengths.max() < 1.2 * bound


def test_classes_that_overlap_are_not_followed():
    options = TrainOptions(model="lda")
    front, table = prepare(small_dataset(), options)
    assert fit(front, (), table, options).rates.all()
    shuffled = replace(table, y=np.random.default_rng(0).permutation(table.y))
    assert not fit(front, (), shuffled, options).rates.any()


def test_another_effort_is_not_taken_for_drift():
    options = TrainOptions(model="lda")
    front, table = prepare(small_dataset(), options)
    stronger = table.x + 0.5 * (np.arange(table.x.shape[1]) < 6)
    efforts = np.repeat([0, 1], len(table.y))
    both = replace(table, x=np.vstack([table.x, stronger]), y=np.tile(table.y, 2), efforts=efforts)
    x = np.tile(stronger[np.random.default_rng(0).permutation(len(stronger))], (5, 1))
    stream = Stream.of(front, small_dataset().recordings[0].samples)
    stream = replace(stream, x=x, faults=np.zeros((len(x), 3), np.int64))
    alone, with_efforts = (
        np.abs(fit(front, (), known, options).apply(stream).x - x)[-50:, :6].mean()
        for known in (table, both)
    )
    assert with_efforts < 0.2 * alone


@pytest.mark.parametrize("features", ["log-mav", None])
def test_the_c_is_safe_and_exact(features):
    """With three features the width is padded. The changed tables reach the other branches."""
    model = trained(robust="drift", features=features)
    stage, frames = recalibration_of(model.program), model.counts(drifting(2))
    assert model.program.run(frames)["drift"].any()
    assert_safe_and_exact(model.program, [frames])
    eager = with_stage(
        model.program,
        centres=np.concatenate([stage.centres, stage.centres // 2], axis=1),
        gates=np.full(3, 1 << 30, np.int32),
        limits=np.array([1 << 30, 100, 1 << 30, 1 << 30], np.int32),
        rates_q15=np.full((3, 2), 16384, np.int16),
        budget=7,
    )
    assert_safe_and_exact(eager, [frames])


@pytest.mark.parametrize(
    "change",
    [
        {"rates_q15": np.full((3, 2), 20000, np.int16)},
        {"budget": 32767},
        {"bias": np.ones(3, np.int32)},
        {"weights": np.full((18, 12), 32767, np.int16)},
        {"centres": np.full((3, 1, 12), 9000, np.int16)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_the_proof_refuses_unsafe_tables(change):
    with pytest.raises(ProofError, match="stage 'drift"):
        with_stage(trained(robust="drift").program, **change)


def test_a_model_file_keeps_it(tmp_path):
    model, samples = trained(robust="drift"), drifting(1)
    save_model(model, tmp_path / "hand.emge")
    opened = load_model(tmp_path / "hand.emge")
    for predict in ("predict", "predict_float"):
        found, expected = (getattr(m, predict)(samples).probabilities for m in (opened, model))
        np.testing.assert_array_equal(found, expected)
    with pytest.raises(ValueError, match="damaged"):
        replace(part_of(model), gates=np.ones(2))


def test_a_sequence_model_is_refused():
    options = TrainOptions(model="lstm")
    front, table = prepare(small_dataset(), options)
    with pytest.raises(EmgedgeError, match="--robust drift needs one vector"):
        fit(front, (), table, options)


@cache
def one_second():
    """A model from one second of each gesture, its test stream, and each window's class or -1."""
    folder = needs.recordings("one-second") / "subject1"
    train = load(folder / "train", DataOptions(pattern="R_{rep}_C_{label}.csv", rate=200))
    options = DataOptions(pattern="trial_{session}/R_{rep}_C_{label}.csv", rate=200)
    recordings = sorted(
        load(folder / "test", options).recordings,
        key=lambda r: (int(r.fields["session"]), r.repetitions[0], r.labels[0]),
    )
    model = compile_model(train, TrainOptions(model="lda", robust="drift", signal_check=False))
    samples = np.vstack([r.samples for r in recordings])
    labels, ends = (
        np.hstack([r.labels for r in recordings]),
        model.pipeline.front.ends(len(samples)),
    )
    within = labels[ends] == labels[ends - model.program.window + 1]
    return model, model.counts(samples), np.where(within, labels[ends], -1)


def accuracy(program):
    _, frames, truth = one_second()
    return 100 * np.mean((program.decisions(frames).label == truth)[truth >= 0])


def test_it_gains_on_real_recordings():
    program = one_second()[0].program
    still = with_stage(program, rates_q15=np.zeros((5, 2), np.int16))
    assert accuracy(program) > max(96, accuracy(still) + 4)


@pytest.mark.parametrize("signal", ["held", "noise", "hum"])
def test_ten_minutes_of_one_signal_do_no_lasting_harm(signal):
    model, frames, truth = one_second()
    shape, hop = (120_000, 8), model.program.hop
    first = np.flatnonzero(truth == 2)[0]
    noise = np.random.default_rng(0).normal(0, frames.std() / 4, shape)
    before = {
        "held": np.resize(frames[first * hop : (first + 8) * hop], shape),
        "noise": noise,
        "hum": noise / 4 + frames.std() * np.sin(np.pi / 2 * np.arange(shape[0]) + 1)[:, None],
    }[signal]
    assert accuracy(after(model.program, np.rint(before))) > accuracy(model.program) - 1
