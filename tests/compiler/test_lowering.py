from dataclasses import replace

import numpy as np
import pytest
from lowered import both_features, small_dataset, small_model
from scipy import signal

from emgedge.compiler import compile_model
from emgedge.compiler.compiling import lower_model
from emgedge.compiler.lowering import lower
from emgedge.layers.affine import Affine
from emgedge.layers.softmax import Softmax
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare, train


def tensors(program):
    return {tensor.name: tensor for tensor in program.tensors}


@pytest.mark.parametrize(
    "options",
    [
        {"features": "mav,wl,rms,log-mav,log-wl,log-rms"},
        {"features": "burg:16,ar:6,yw:3"},
        {"features": "lattice:16,ar:16"},
        {"features": "envelope", "subtract_rest": True},
        {"features": "envelope:2", "normalise": True},
        {"features": "log-mav,burg:2", "bandpass": "20,200", "notch": 60, "decimate": 2},
    ],
    ids=lambda options: options["features"],
)
def test_integer_features_follow_the_float_ones(options):
    dataset = small_dataset()
    front, _ = prepare(dataset, TrainOptions(**options))
    floats, integers = both_features(front, np.vstack([r.samples for r in dataset.recordings]))
    # Nearly all of the difference comes from rounding the quiet segments of the signal.
    assert (np.abs(integers - floats).mean(axis=0) / floats.std(axis=0)).max() < 0.03


def test_time_domain_sums_are_exact_without_filters():
    dataset = small_dataset()
    features = "zc,ssc,zc:0,ssc:0,wamp,wamp:3,wl,iemg,ssi,m2"
    front, _ = prepare(dataset, TrainOptions(features=features, dc_removal=False))
    floats, integers = both_features(front, dataset.recordings[0].samples)
    np.testing.assert_array_equal(integers, floats)


@pytest.mark.parametrize(
    "options",
    [{"model": "johnson"}, {"model": "llgmn", "param": ("components=3",)}, {"model": "lda"}],
    ids=lambda options: options["model"],
)
def test_integer_probabilities_follow_the_float_ones(options):
    model = small_model(**options)
    first, second = (r.samples for r in small_dataset().recordings[::4][:2])
    fade = np.linspace(0, 1, len(first))[:, None]
    samples = np.rint(first * fade + second * (1 - fade))
    integers, floats = model.predict(samples), model.predict_float(samples)
    np.testing.assert_allclose(integers.probabilities, floats.probabilities, atol=0.02 * 32768)
    np.testing.assert_allclose(integers.level, floats.level, atol=20)
    np.testing.assert_array_equal(integers.sample, floats.sample)


def test_an_oversampled_signal_gets_the_direct_lattice():
    dataset, smooth = small_dataset(), signal.butter(4, 0.05, output="sos")
    recordings = [
        replace(r, samples=signal.sosfilt(smooth, r.samples, 0)) for r in dataset.recordings
    ]
    options = TrainOptions(model="lda", features="burg:6")
    assert "burg" in tensors(compile_model(dataset, options).program)
    oversampled = replace(dataset, recordings=tuple(recordings))
    assert "lattice" in tensors(compile_model(oversampled, options).program)


def test_what_is_dropped_is_not_computed():
    pipeline, table = train(small_dataset(), TrainOptions(model="lda", features="mav,burg:4"))
    keep = np.array([0, 3, 4, 11])  # mav, k1 and k2 of channel 0; k1 of channel 2
    layers = (Affine(np.ones((3, 4)), np.zeros(3)), Softmax())
    pipeline = replace(pipeline, front=replace(pipeline.front, keep=keep), layers=layers)
    program = lower(pipeline, table.x[:, keep])
    assert program.filter.indices.tolist() == [0, 2]
    assert (tensors(program)["burg"].size, tensors(program)["burg2"].size) == (2, 1)


def test_a_flat_channel_changes_nothing():
    dataset = small_dataset()
    flat = [replace(r, samples=np.insert(r.samples, 1, 7, axis=1)) for r in dataset.recordings]
    wider = replace(dataset, recordings=tuple(flat), channels=("a", "b", "c", "d"))
    model = compile_model(wider, TrainOptions(model="lda"))
    for recording in flat:
        assert (model.predict(recording.samples).label == model.truth(recording)).mean() > 0.8


def test_saturation_is_counted():
    model = small_model()
    samples = small_dataset().recordings[0].samples
    assert not any(model.saturation(samples).values())
    assert model.saturation(samples * 1000.0)["input"] > 0


def test_a_recording_shorter_than_a_window_gives_no_decisions():
    model = small_model(features="envelope,rms,burg:2,lattice:2,zc,cc:2,dcorr,kurt", vote=3)
    for samples in (np.zeros((0, 3)), np.zeros((199, 3))):
        assert model.predict(samples).probabilities.shape == (0, 3)
        assert model.predict_float(samples).probabilities.shape == (0, 3)


def test_a_window_as_long_as_the_trial_gives_one_decision():
    dataset = small_dataset()
    length = len(dataset.recordings[0].samples)
    model = small_model(model="lda", features="log-mav,log-tm4,burg:2", window=float(length))
    for recording in dataset.recordings:
        assert model.predict(recording.samples).label.tolist() == [recording.labels[length // 2]]


def test_a_model_that_integers_cannot_follow_gets_a_warning(caplog):
    dataset = small_dataset()
    options = TrainOptions(model="lda", features="mav,iemg")
    pipeline, table = train(dataset, options)
    lower_model(pipeline, table.x, dataset, options)
    assert "decides otherwise" not in caplog.text
    nothing = 1000 * np.outer([1, -1, 0], [200, 0, 0, -1, 0, 0])  # 200 mav - iemg
    layers = (replace(pipeline.layers[0], weights=pipeline.layers[0].weights + nothing), Softmax())
    lower_model(replace(pipeline, layers=layers), table.x, dataset, options)
    assert "decides otherwise" in caplog.text
