"""`--robust effort`, on simulated signals."""

from dataclasses import replace

import numpy as np
import pytest
from lowered import small_dataset, small_model
from sanitized import assert_safe_and_exact
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import emgedge
from emgedge.compiler import compile_model
from emgedge.data import from_arrays
from emgedge.errors import EmgedgeError
from emgedge.layers.softmax import Softmax
from emgedge.options.training import TrainOptions
from emgedge.pipeline import train
from emgedge.pipeline.effort import GAINS

FLOOR = 10.0
LEVELS = np.array([[0, 0, 0], [200, 100, 100], [60, 50, 30], [100, 100, 200]])
"""Amplitudes above the floor. At a low effort, the first gesture looks most like the second."""


def noise(level, seed, length=6000):
    return np.random.default_rng(seed).normal(0, np.hypot(FLOOR, level), (length, 3))


def recorded(levels, form=lambda x: x):
    samples = np.vstack([form(noise(level, seed)) for seed, level in enumerate(levels)])
    return from_arrays(samples.astype(np.int16), np.repeat(range(len(levels)), 6000), rate=1000)


def amplitudes(dataset, **options):
    """(efforts, classes, channels): the median of the mean absolute value."""
    options = TrainOptions(model="lda", features="mav", robust="effort", **options)
    _, table = train(dataset, options)
    groups = [(table.efforts == e) & (table.y == c) for e in range(3) for c in np.unique(table.y)]
    return np.array([np.median(table.x[rows], axis=0) for rows in groups]).reshape(3, -1, 3)


def test_copies_scale_the_power_above_rest():
    levels = LEVELS / 4
    found = amplitudes(recorded(levels))
    for copy, gain in zip(found[1:], GAINS, strict=True):
        expected = np.hypot(FLOOR, gain * levels) / np.hypot(FLOOR, levels)
        np.testing.assert_allclose(copy / found[0], expected, rtol=0.05)
        np.testing.assert_array_equal(copy[0], found[0, 0])


def test_without_rest_every_gesture_is_scaled():
    found = amplitudes(recorded(LEVELS[[1, 3]]))
    np.testing.assert_allclose(found[1:] / found[0] / np.reshape(GAINS, (2, 1, 1)), 1, rtol=0.01)


def test_an_envelope_is_scaled_above_its_baseline():
    def envelope(x):
        return 100 + np.abs(x).reshape(-1, 200, 3).mean(axis=1).repeat(200, axis=0)

    found = amplitudes(recorded(LEVELS, envelope))
    above = found[:, 1:] - found[0, 0]
    np.testing.assert_allclose(above[1:] / above[0] / np.reshape(GAINS, (2, 1, 1)), 1, rtol=0.05)


def test_copies_stay_in_their_repetition():
    _, plain = train(small_dataset(), TrainOptions(model="lda"))
    _, table = train(small_dataset(), TrainOptions(model="lda", robust="effort"))
    np.testing.assert_array_equal(table.x[table.efforts == 0], plain.x)
    for effort in range(3):
        copy = table.rows(table.efforts == effort)
        for name in ("y", "repetitions", "recordings", "ends"):
            np.testing.assert_array_equal(getattr(copy, name), getattr(plain, name))


@pytest.mark.parametrize("name", ["johnson", "llgmn", "lda", "logistic", "mlp"])
def test_a_weak_gesture_is_recognised(name):
    dataset, options = recorded(LEVELS), TrainOptions(model=name, features="log-mav")
    plain, robust = (compile_model(dataset, replace(options, robust=r)) for r in (None, "effort"))
    weak = noise(0.4 * LEVELS[1], seed=9)
    assert np.mean(plain.predict(weak).label == 1) < 0.3
    assert np.mean(robust.predict(weak).label == 1) > 0.7
    for label, level in enumerate(LEVELS):
        assert np.mean(robust.predict(noise(level, seed=10)).label == label) > 0.9
    assert isinstance(robust.pipeline.layers[-1], Softmax)


def test_mixtures_and_learning_combine_with_it():
    model = small_model(model="llgmn", param=("components=2",), robust="effort", learn=True)
    plain = small_model(model="lda").pipeline.moments
    np.testing.assert_array_equal(model.pipeline.moments.counts, plain.counts)
    np.testing.assert_array_equal(model.pipeline.moments.means, plain.means)
    assert_safe_and_exact(model.program, [model.counts(small_dataset().recordings[1].samples)])


def test_a_fitted_estimator_is_refused():
    vectors = emgedge.vectors(small_dataset())
    estimator = LinearDiscriminantAnalysis().fit(vectors.x, vectors.y)
    with pytest.raises(EmgedgeError, match="effort changes how a model is trained"):
        emgedge.train(small_dataset(), estimator=estimator, robust="effort")
