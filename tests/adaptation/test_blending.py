"""Moments, their blend and the alignment, against NumPy and scikit-learn."""

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from emgedge.layers.affine import Affine
from emgedge.layers.softmax import Softmax
from emgedge.models.adaptation import measure_moments
from emgedge.models.adaptation.alignment import Alignment
from emgedge.models.adaptation.blending import (
    DEFAULT_STRENGTH,
    LabelledWindows,
    blend,
    choose_strength,
)
from emgedge.models.adaptation.pseudo_rehearsal import with_rehearsal_samples
from emgedge.models.fitting import fit_model

MEANS = np.random.default_rng(0).normal(0, 1, (5, 6))


def cloud(seed, means=MEANS, each=40, wander=0.0):
    """Two repetitions, each of which lies `wander` off its class's mean."""
    random = np.random.default_rng(seed)
    y, repetitions = np.tile(np.repeat(range(5), each), 2), np.repeat([0, 1], 5 * each)
    offsets = random.normal(0, wander, (2, *means.shape))[repetitions, y]
    noise = random.normal(0, 0.5, (len(y), 6)) + random.normal(0, 0.3, (len(y), 1))
    return LabelledWindows(means[y] + offsets + noise, y, repetitions)


def reference(windows):
    lda = LinearDiscriminantAnalysis(solver="lsqr").fit(windows.x, windows.y)
    return lda.means_, lda.covariance_


def test_moments_are_scikit_learns_even_for_huge_features():
    own = cloud(1, MEANS)
    own = own._replace(x=own.x * 1e22)
    moments, (means, covariance) = measure_moments(own.x, own.y), reference(own)
    np.testing.assert_allclose(moments.means, means)
    np.testing.assert_allclose(moments.covariance, covariance, rtol=1e-6)


def test_long_vectors_have_no_moments():
    y = np.arange(4) % 2
    assert measure_moments(np.ones((4, 200)), y) is not None
    assert measure_moments(np.ones((4, 200)), y, steps=20) is None
    assert measure_moments(np.ones((4, 600)), y) is None


def test_blended_windows_have_the_blended_moments():
    others, own = cloud(1, wander=1), cloud(2, -MEANS)
    blended = blend(measure_moments(*others[:2]), own, 1.0, 2, np.random.default_rng(0))
    parts = zip(reference(blended), reference(own), reference(others), (1 / 3, 1 / 6), strict=True)
    for found, mine, theirs, weight in parts:
        np.testing.assert_allclose(found, (1 - weight) * mine + weight * theirs, atol=1e-6)


def test_one_window_per_class_borrows_the_pretrained_covariance():
    pretrained = measure_moments(*cloud(1)[:2])
    own = LabelledWindows(MEANS, np.arange(5), np.zeros(5, int))
    blended = blend(pretrained, own, 0.0, 1, np.random.default_rng(0))
    np.testing.assert_allclose(reference(blended)[1], pretrained.covariance * 6 / 26, atol=1e-6)


def test_held_out_repetitions_tell_a_good_pretrained_model_from_a_bad_one():
    own = cloud(2, wander=0.7)
    good, bad = (measure_moments(*cloud(1, means)[:2]) for means in (MEANS, -5 * MEANS))
    assert choose_strength(good, own, 2) >= 1
    assert choose_strength(bad, own, 2) == 0
    assert choose_strength(good, own, 1) == DEFAULT_STRENGTH


def test_alignment_finds_gains_and_offsets():
    others = cloud(1, MEANS + 10)
    proportional = np.arange(6) < 3
    gain, offset = np.where(proportional, 7, 1), np.where(proportional, 0, -4)
    x = others.x * gain + offset
    found = Alignment.between(measure_moments(*others[:2]), x, others.y, proportional)
    np.testing.assert_allclose(found.gain, gain, rtol=0.02)
    np.testing.assert_allclose(found.offset, offset, atol=0.05)


def test_an_aligned_recurrence_answers_alike():
    own = cloud(1)
    recurrence, softmax = fit_model("rllgmn", *own, params=("updates=5",), steps=2)
    moved = Alignment(np.tile([3, 0.2, 1], 2), np.tile([1, -2, 5], 2))
    x = own.x * moved.gain + moved.offset
    np.testing.assert_allclose(moved.inverse(x), own.x, atol=1e-12)
    answers = softmax(moved.recurrence(recurrence)(x))
    np.testing.assert_allclose(answers, softmax(recurrence(own.x)), atol=1e-9)


def test_rehearsal_samples_are_those_assigned_to_the_class_or_else_the_nearest():
    """Class 1 is loud in channel 0, and the pretrained model never answers 2."""
    pretrained = Affine(np.array([[0.0, 0], [1, 0], [0, 1]]), np.array([0.0, -1, -100])), Softmax()
    louder = Alignment(np.ones(2), np.full(2, 5.0))
    own = LabelledWindows(np.full((10, 2), 5.0), np.zeros(10, int), np.zeros(10, int))
    x, y, _ = with_rehearsal_samples(
        pretrained, louder, own, 1, np.random.default_rng(0), logarithmic=True
    )
    assert np.bincount(y).tolist() == [10, 10, 1]
    assert (x[y == 1, 0] > 6).all() and x[y == 2, 1] > 6
