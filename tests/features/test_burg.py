import needs
import numpy as np
import pytest
from scipy.linalg import solve_toeplitz
from statsmodels.regression.linear_model import burg as reference_predictor
from statsmodels.tsa.stattools import pacf_burg

from emgedge.features.burg import MAX_REFLECTION, burg, reflection_to_lpc, yule_walker
from emgedge.fixed.features.autocorrelation import AutocorrelationStage
from emgedge.fixed.features.burg import BurgStage
from emgedge.fixed.features.lattice import LatticeStage
from emgedge.fixed.features.reflection_to_lpc import ReflectionToLpcStage, lpc_shift
from emgedge.fixed.features.windows import Windows
from emgedge.windowing import window_view

WINDOWS = Windows(200, 100, 200, 16, whole=True)


def real_signal(name):
    if name == "8-bit":
        return np.loadtxt(needs.recordings("myo-readings") / "12345-1/3.txt", delimiter=",").T[:8]
    file = f"Participant2/train/EMG/3dc_EMG_gesture_1_{0 if name == 'quiet' else 2}.txt.gz"
    return np.loadtxt(needs.recordings("3dc") / file, delimiter=",").T


def from_autocorrelation(signal, order, is_burg=1):
    lags = AutocorrelationStage(outputs=("l", "e"), rows=np.arange(len(signal)), order=order)
    sizes = {
        "count": len(signal),
        "order": order,
        "input_order": order,
        "is_burg": is_burg,
    }
    solver = BurgStage(inputs=("l", "e"), outputs=("k",), **sizes)
    return solver.run(lags.run(signal.astype(np.int64), WINDOWS))[0].reshape(-1, order)


def from_lattice(signal, order):
    stage = LatticeStage(outputs=("k",), rows=np.arange(len(signal)), order=order)
    return stage.run(signal.astype(np.int64), WINDOWS)[0].reshape(-1, order)


def windows_of(signal):
    return window_view(signal, WINDOWS.length, WINDOWS.hop).reshape(-1, WINDOWS.length)


@pytest.mark.parametrize("name", ["quiet", "loud", "8-bit"])
def test_float_burg_equals_statsmodels(name):
    for x in windows_of(real_signal(name))[::37]:
        k = burg(x, 16)
        np.testing.assert_allclose(k, -pacf_burg(x, 16, demean=False)[0][1:], rtol=0, atol=1e-9)
        a, _ = reference_predictor(x, 16, demean=False)
        np.testing.assert_allclose(reflection_to_lpc(k), -a, rtol=0, atol=1e-9)


def test_yule_walker_solves_the_toeplitz_equations():
    x = windows_of(real_signal("loud"))[3]
    r = np.correlate(x, x, "full")[len(x) - 1 :]
    np.testing.assert_allclose(reflection_to_lpc(yule_walker(x, 8)), -solve_toeplitz(r[:8], r[1:9]))


@pytest.mark.parametrize("method", [from_autocorrelation, from_lattice])
@pytest.mark.parametrize("name", ["quiet", "loud", "8-bit"])
@pytest.mark.parametrize("order", [1, 4, 16])
def test_integer_k_is_within_2_to_the_minus_10(method, name, order):
    signal = real_signal(name)
    assert np.abs(method(signal, order) / 2**24 - burg(windows_of(signal), order)).max() < 2**-10


def test_integer_yule_walker_and_ar_coefficients():
    signal = real_signal("loud")
    k_q24, shift = from_autocorrelation(signal, 16, is_burg=0), lpc_shift(16)
    stage = ReflectionToLpcStage(
        inputs=("k",), outputs=("a",), count=1, order=16, input_order=16, shift=shift
    )
    exact = reflection_to_lpc(yule_walker(windows_of(signal), 16))
    assert np.abs(stage.run([k_q24])[0] / 2 ** (25 - shift) - exact).max() < 2**-10


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        (np.zeros(200), [0, 0, 0]),
        (np.full(200, -32768.0), [-MAX_REFLECTION, 0, 0]),
        (np.ones(200), [-MAX_REFLECTION, 0, 0]),
        ((-1.0) ** np.arange(200), [MAX_REFLECTION, 0, 0]),
    ],
    ids=["silence", "rail", "1 LSB", "alternating"],
)
def test_perfect_prediction_stops_the_recursion(signal, expected):
    np.testing.assert_array_equal(burg(signal, 3), expected)
    for method in (from_autocorrelation, from_lattice):
        np.testing.assert_array_equal(method(signal[None], 3)[0] / 2**24, expected)
