"""Frequencies, band powers, wavelet energies and the L-scale: floats, integers and their C."""

from dataclasses import replace

import numpy as np
import pytest
import pywt
from lowered import both_features, small_dataset, small_model
from made_features import front_end, in_floats
from sanitized import assert_safe_and_exact
from scipy import signal
from scipy.spatial.distance import pdist

from emgedge.compiler.agreement import explain
from emgedge.errors import EmgedgeError
from emgedge.features.wavelet import WAVELETS
from emgedge.fixed.features.windows import MAX_LENGTH
from emgedge.fixed.ranges import ProofError
from emgedge.options.training import TrainOptions
from emgedge.windowing import window_view

NOISE = np.random.default_rng(0).laplace(0, 50, (400, 2))
SAMPLES = np.rint(signal.lfilter([1], [1, -0.9, 0.5], NOISE, axis=0))
ALL = "mnf,mdf,bands,log-bands,dwt,log-dwt,ls,log-ls"


def windows(length):
    return window_view(SAMPLES.T, length, 25)


@pytest.mark.parametrize(("length", "size"), [(200, 256), (64, 64), (33, 64)])
def test_the_spectral_features_are_those_of_scipy_s_periodogram(length, size):
    options = {"fs": 1000, "nfft": size, "detrend": False}
    hertz, density = signal.periodogram(windows(length), return_onesided=False, **options)
    hertz, density = hertz[: size // 2], density[..., : size // 2]
    mean = (density * hertz).sum(axis=2) / density.sum(axis=2)
    median = [
        [np.quantile(hertz, 0.5, weights=p, method="inverted_cdf") for p in w] for w in density
    ]
    np.testing.assert_allclose(in_floats("mnf", SAMPLES, length), mean)
    np.testing.assert_allclose(in_floats("mdf", SAMPLES, length), median)

    hertz, density = signal.periodogram(windows(length), **options)
    for text, edges in (("2", [0, 250, 500]), ("20-62.5-450", [20, 62.5, 450])):
        inside = (hertz >= np.c_[edges[:-1]]) & (hertz < np.c_[edges[1:]]) & (hertz > 0)
        powers = (density @ inside.T * hertz[1]).reshape(len(density), -1)
        np.testing.assert_allclose(in_floats(f"bands:{text}", SAMPLES, length), powers)


def energies(x, wavelet, levels):
    parts = pywt.wavedec(x.copy(), wavelet, level=levels)[::-1]
    return np.stack([(part**2).sum(axis=2) for part in parts], axis=2).reshape(len(x), -1)


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize("length", [5, 200])
def test_wavelet_energies_are_those_of_pywavelets(length):
    x = windows(length)
    for wavelet in WAVELETS:
        found = in_floats(f"dwt:{wavelet}:3", SAMPLES, length)
        np.testing.assert_allclose(found, energies(x, wavelet, 3), rtol=1e-7, atol=1e-7)
    expected = np.log(energies(x, "sym8", 7) + 1)
    np.testing.assert_allclose(in_floats("WENG", SAMPLES, length), expected, atol=1e-7)


def test_the_l_scale_is_half_the_mean_absolute_difference():
    expected = [[pdist(x[:, None]).mean() / 2 for x in window] for window in windows(51)]
    np.testing.assert_allclose(in_floats("LS", SAMPLES, 51), expected)


def names(features):
    return [column.name for _, _, column in front_end(features, 1, 200, 100).origins]


def test_the_groups_and_the_columns_names():
    assert names("LS4") == ["ls", "mfl", "msr", "wamp"]
    assert names("LS9") == [*names("LS4"), "zc", "rms", "iemg", "dasdv", "var"]
    assert names("log-band:20-60,dwt:1") == ["log-band-20-60", "db4-d1", "db4-a1"]


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ("bands:60-20", "rising edges"),
        ("bands:20-nan", "rising edges"),
        ("bands:2.5", "a number of bands"),
        ("bands:20-600", "half the rate, 500 Hz"),
        ("bands:20-21", "no bin from 20 to 21 Hz, as they lie 3.91 Hz apart"),
        ("dwt:coif2", "db1 to db8"),
        ("dwt:db2:11", "from 1 to 10 levels"),
        ("mnf:2", "takes no number"),
    ],
)
def test_a_wrong_feature_is_explained(features, cause):
    with pytest.raises(EmgedgeError, match=cause):
        names(features)


@pytest.mark.parametrize("length", [2, 17, 200, 1025, MAX_LENGTH])
@pytest.mark.parametrize("size", [0, 8, 32767])
def test_integers_follow_floats_at_any_length_and_loudness(length, size):
    samples = np.random.default_rng(0).integers(-size, size + 1, (length, 2))
    front = front_end(ALL, 2, length, length)
    (floats,), (integers,) = both_features(front, samples)
    tolerance = 0.02 if (length, size) == (MAX_LENGTH, 8) else 5e-3  # no room for fraction bits
    for wanted, found, (_, _, column) in zip(floats, integers, front.origins, strict=True):
        close = {"abs": tolerance} if "log" in column.name else {"rel": tolerance, "abs": 1e-3}
        assert found == pytest.approx(wanted, **close), column


def test_selected_columns_keep_their_values_and_shorten_the_transform():
    front = front_end(ALL, 2, 200, 100)
    kept = ("mdf(1)", "band-125-250(0)", "log-band-0-125(1)", "log-db4-d2(1)", "ls(1)")
    keep = np.array([front.column_names.index(name) for name in kept])
    floats, integers = both_features(replace(front, keep=keep), SAMPLES)
    np.testing.assert_allclose(integers, floats, rtol=1e-3)


def test_powers_too_wide_for_integers_are_named_as_the_cause():
    front = front_end("mnf,bands", 2, 50, 50)
    vectors = front.vectors(front.signal(np.vstack([SAMPLES / 50, SAMPLES * 50])))
    assert "use log-bands in place of bands" in explain(front, vectors, TrainOptions())[1]


def model(window=61, features=ALL):
    options = {"window": window, "hop": window // 2, "adc_bits": 16, "dc_removal": False}
    return small_model(model="lda", features=features, **options)


@pytest.mark.parametrize(("window", "features"), [(61, ALL), (128, "mnf,mdf,weng,log-dwt:haar")])
def test_the_c_is_safe_and_exact_at_full_scale(window, features):
    made = model(window, features)
    assert_safe_and_exact(made.program, [made.counts(small_dataset().recordings[5].samples)])


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("spectrum", lambda stage: {"shift": stage.shift + 1}),
        ("spectrum", lambda stage: {"cosines": np.full_like(stage.cosines, 32767)}),
        ("spectrum", lambda stage: {"cosines": stage.cosines[::2]}),
        ("spectrum", lambda stage: {"edges": stage.edges + 1}),
        ("wavelet", lambda stage: {"shift": stage.shift + 1}),
        ("wavelet", lambda stage: {"filters": stage.filters[1:]}),
        ("l_scale", lambda stage: {"rows": stage.rows + 1}),
    ],
)
def test_the_proof_refuses_an_edited_stage(name, change):
    program = model().program
    stages = [replace(s, **change(s)) if s.outputs[0] == name else s for s in program.stages]
    with pytest.raises(ProofError, match=name):
        replace(program, stages=tuple(stages))
