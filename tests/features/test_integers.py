"""The integer features against the float ones, and their C against both."""

import needs
import numpy as np
import pytest
from lowered import both_features, small_dataset, small_model
from made_features import EVERY_FEATURE, front_end
from sanitized import assert_safe_and_exact

from emgedge.features.definitions import DEFINITIONS
from emgedge.fixed.features.windows import MAX_LENGTH


def real_samples(name):
    """A quiet segment and a loud one, and the ADC's bits."""
    if name == "3dc":
        folder = needs.recordings(name) / "Participant2/train/EMG"
        files = [folder / f"3dc_EMG_gesture_1_{label}.txt.gz" for label in (0, 2)]
        return np.vstack([np.loadtxt(f, delimiter=",", max_rows=2000)[:, :3] for f in files]), 16
    file = needs.recordings(name) / "12345-1/3.txt"
    return np.loadtxt(file, delimiter=",", max_rows=2000)[:, :3], 8


@pytest.mark.parametrize(
    ("name", "length", "dc_shift", "noise"), [("3dc", 200, 5, 15), ("myo-readings", 40, 3, 2)]
)
def test_every_feature_follows_the_float_one_on_real_windows(name, length, dc_shift, noise):
    samples, bits = real_samples(name)
    front = front_end(EVERY_FEATURE, 3, length, length, bits=bits, dc_shift=dc_shift, noise=noise)
    floats, integers = both_features(front, samples)
    errors = np.abs(integers - floats).mean(axis=0) / floats.std(axis=0)
    for error, (_, _, column) in zip(errors, front.origins, strict=True):
        assert error < (0.1 if column.name.startswith("tdpsd") else 0.05), column


@pytest.mark.parametrize("size", [2, 32767])
def test_the_longest_window_neither_overflows_nor_loses_a_quiet_signal(size):
    samples = np.random.default_rng(0).choice([-size, -size, size, 0], (MAX_LENGTH, 2))
    features = "log-tm3,log-tm4,log-tm5,v5,ssi,m2,skew,kurt,msr,ld,hjorth,tdpsd"
    floats, integers = both_features(front_end(features, 2, MAX_LENGTH, MAX_LENGTH), samples)
    np.testing.assert_allclose(integers, floats, rtol=2e-3, atol=2e-4)


@pytest.mark.parametrize("size", [0, 1, 50, 32767])
def test_correlations_are_within_3_lsb(size):
    x, y = np.random.default_rng(0).integers(-size, size + 1, (2, 2000))
    samples = np.transpose([x, -x, (x + y) // 2, y])
    floats, integers = both_features(front_end("corr,dcorr", 4, 100, 50), samples)
    np.testing.assert_allclose(integers, floats, atol=3 / 2**14)


@pytest.mark.parametrize(("window", "hop"), [(61, 25), (30, 1)], ids=["blocks", "whole windows"])
def test_the_c_is_safe_and_exact_at_full_scale(window, hop):
    features = ",".join([*DEFINITIONS, "log-tm3", "cc:16", "cc:2", "corr", "dcorr"])
    options = {"window": window, "hop": hop, "adc_bits": 16, "dc_removal": False}
    model = small_model(model="lda", features=features if hop > 1 else "corr,dcorr", **options)
    assert model.program.windows.whole == (hop == 1)
    assert_safe_and_exact(model.program, [model.counts(small_dataset().recordings[5].samples)])
