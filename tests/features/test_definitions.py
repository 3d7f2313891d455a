"""The float features against MATLAB's values, SciPy and their plain definitions."""

import needs
import numpy as np
import pytest
from made_features import EVERY_FEATURE, front_end, in_floats
from scipy import stats
from scipy.spatial.distance import pdist

from emgedge.errors import EmgedgeError
from emgedge.windowing import window_view

SAMPLES = np.rint(np.random.default_rng(0).laplace(9, 50, (300, 3)) @ np.tri(3))
X = window_view(SAMPLES.T, 200, 25)
STEPS = np.diff(X)

MATLAB = {
    **{name.upper(): name for name in ("dasdv", "iav", "kurt", "ld", "mav", "mfl", "msr")},
    **{name.upper(): name for name in ("rms", "skew", "tm", "wl")},
    **{name.upper(): f"{name}:0" for name in ("zc", "ssc")},
    **{name.upper(): f"tdpsd-{name}" for name in ("m0", "m2", "m4")},
    "SPARSI": "tdpsd-sparseness",
    "IRF": "tdpsd-irregularity",
    "WLF": "tdpsd-wl-ratio",
    "WAMP": "wamp:1",
    "AR": "yw:4",
    "VAR": "activity",  # it divides by N, where the paper's `var` divides by N - 1
}


def reference(file):
    path = needs.recordings("feature-reference") / f"{file}.csv"
    return np.loadtxt(path, delimiter=",", encoding="utf-8-sig")


@pytest.mark.parametrize("name", MATLAB)
def test_equals_matlab_to_its_five_digits(name):
    found = in_floats(MATLAB[name], reference("emg_data_myo"))
    np.testing.assert_allclose(found, reference(f"matlab_{name}"), rtol=6e-5)


def test_matlab_s_cepstrum_differs_by_one_index():
    """Its recursion multiplies by a[n] where the cepstrum's has a[k]."""
    a = in_floats("yw:4", reference("emg_data_myo")).reshape(-1, 4).T
    c = -a
    for n in range(1, 4):
        c[n] -= sum((1 - k / (n + 1)) * a[n] * c[n - k] for k in range(1, n + 1))
    np.testing.assert_allclose(c.T, reference("matlab_CC").reshape(-1, 4), atol=1e-5)


def test_cepstrum_is_the_transform_of_the_model_s_log_spectrum():
    a = np.insert(in_floats("ar:8", SAMPLES).reshape(-1, 8), 0, 1, axis=1)
    expected = np.fft.irfft(-2 * np.log(np.abs(np.fft.rfft(a, 1024))))[:, 1:9]
    np.testing.assert_allclose(in_floats("cc:8", SAMPLES).reshape(-1, 8), expected, atol=1e-12)


def mobility(x):
    return np.sqrt(np.mean(np.diff(x) ** 2, axis=2) / np.mean(x**2, axis=2))


PLAIN = {
    "ssi": np.sum(X**2, axis=2),
    "var": np.sum(X**2, axis=2) / 199,
    "damv": np.abs(STEPS).mean(axis=2),
    "m2": np.sum(STEPS**2, axis=2),
    "dvarv": np.sum(STEPS**2, axis=2) / 198,
    "myop:40": np.mean(np.abs(X) >= 40, axis=2),
    "tm:4": stats.moment(X, 4, axis=2, center=0),
    "tm5": stats.moment(np.abs(X), 5, axis=2, center=0),
    **{f"v:{order}": stats.pmean(np.abs(X), order, axis=2) for order in (3, 4, 5)},
    "ld": stats.gmean(np.abs(X) + 1, axis=2),
    "log-ld": np.log(stats.gmean(np.abs(X) + 1, axis=2)),
    "skewness": stats.skew(X, axis=2),
    "kurtosis": stats.kurtosis(X, axis=2, fisher=False),
    "mobility": mobility(X),
    "complexity": mobility(STEPS) / mobility(X),
    "corr": [1 - pdist(x, "cosine") for x in X],
    "dcorr": [1 - pdist(x, "cosine") for x in STEPS],
}


@pytest.mark.parametrize("name", PLAIN)
def test_equals_scipy_or_the_plain_definition(name):
    np.testing.assert_allclose(in_floats(name, SAMPLES), PLAIN[name], rtol=1e-5)


@pytest.mark.parametrize("length", [5, 200])
def test_silence_constants_and_rails_stay_finite(length):
    n = np.arange(400)
    rows = [0 * n, 0 * n + 1, 0 * n - 32768, n % 2 * 65535 - 32768, n == 100, 0.5**n]
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        assert np.isfinite(in_floats(EVERY_FEATURE, np.transpose(rows), length, length)).all()


def names(features):
    return [column.name for _, _, column in front_end(features, 1, 200, 100).origins]


def test_groups_and_aliases_give_each_feature_once():
    assert names("HTD, wl, iav,iemg, logIAV") == ["mav", "wl", "zc", "ssc", "iemg", "log-iemg"]
    assert names("log,log_tm:4,v") == ["ld", "log-tm4", "v3"]
    assert [len(names(group)) for group in ("td", "tdar", "tdpsd", "hjorth")] == [10, 8, 6, 3]


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ("hjort", "Did you mean hjorth"),
        ("log-skew", "skew has no log- form"),
        ("htd:3", "a group takes no number"),
        ("tm:7", "an order from 3 to 5"),
        ("corr", "two channels or more"),
        ("mav:2", "takes no number"),
    ],
)
def test_a_wrong_feature_is_explained(features, cause):
    with pytest.raises(EmgedgeError, match=cause):
        names(features)
