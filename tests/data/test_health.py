"""The health and spectrum of a channel, and their plot. Signals are simulated unless named."""

import needs
import numpy as np
import pytest
from scipy.signal import welch
from studies import STUDIES
from terminal import emgedge

from emgedge.data import from_arrays
from emgedge.data.health import channel_health, signal_health
from emgedge.data.plot import figure_of
from emgedge.data.spectrum import power_spectrum
from emgedge.data.stated_adc import StatedAdc

NOISE = np.random.default_rng(0).normal(0, 30, (4010, 1))


def problems(samples, **options):
    return signal_health(samples, 1000, **options)[0]["problems"]


@pytest.mark.parametrize("rate", [500, 333])
def test_the_spectrum_is_that_of_scipy(rate):
    expected = welch(NOISE + 2048, rate, nperseg=rate, noverlap=0, axis=0)
    for found, wanted in zip(power_spectrum(NOISE + 2048, rate), expected, strict=True):
        np.testing.assert_allclose(found, wanted)


@pytest.mark.parametrize("length", [1, 2, 31, 32])
def test_a_few_samples_are_enough(length):
    assert problems(NOISE[:length]) == []


@pytest.mark.parametrize(
    ("offset", "adc", "is_problem"),
    [
        *[(middle, None, False) for middle in (307, 512, 550, 1900, 2048, 8192, 32768)],
        (550, StatedAdc(12), False),
        (0, StatedAdc(12, 2048), False),
        (3900, None, True),
        (200, StatedAdc(12), True),
        (1850, StatedAdc(12, 2048), True),
    ],
)
def test_an_offset_is_a_problem_only_near_a_rail(offset, adc, is_problem):
    assert problems(np.rint(NOISE + offset), adc=adc) == ["offset"] * is_problem


def test_volts_and_a_rectified_signal_have_no_offset_problem():
    assert problems(1.65 + NOISE / 1000) == []
    assert "offset" not in problems(np.abs(NOISE).round(), adc=StatedAdc(12))


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_spikes_are_counted_once_each(dtype):
    samples = (NOISE + 2048).astype(dtype)
    samples[[0, 1500, 1501, 1502, 3990, 4009], 0] = [4000, 10, 20, 30, 3000, 3500]
    (row,) = signal_health(samples, 1000)
    assert (row["problems"], row["spikes"]) == (["spikes"], 4)
    assert row["largest_spike"] == pytest.approx(2038 / (1.28 * 30), rel=0.25)
    np.save("one.npy", samples)
    assert "4 spikes, up to" in emgedge("inspect", "one.npy", "--rate", 1000).out


def test_a_brief_contraction_and_a_motor_unit_potential_are_no_spikes():
    samples = NOISE.copy()
    samples[1095:1200] *= 100
    samples[3000:3004, 0] = [-400, 300, 900, -450]
    assert problems(samples) == []


def test_real_glitches_are_found_and_real_contractions_are_not():
    """The first person has single samples near full scale, and the second has none."""
    needs.recordings("3dc")
    first, second = (channel_health(STUDIES["3dc"].load(n, "train"), envelope=False) for n in "12")
    assert any(row["spikes"] for row in first) and not any(row["spikes"] for row in second)


def test_the_plot_survives_an_outlier_and_shows_spectra_and_repetitions():
    tone = NOISE + 100 * np.sin(2 * np.pi * 0.12 * np.arange(len(NOISE)))[:, None]
    spoilt = tone.copy()
    spoilt[700] = 1e9
    dataset = from_arrays([NOISE, spoilt, NOISE, tone], ["a", "b"] * 2, rate=1000)
    strip, _, signal, spectra = figure_of(dataset, [""]).axes
    assert tone.max() < signal.get_ylim()[1] < 5 * tone.max()
    assert signal.lines[0].get_xdata() == pytest.approx([4.71], abs=0.01)
    hertz, decibels = spectra.lines[1].get_data()
    assert hertz[decibels.argmax()] == 120 and decibels.max() > np.median(decibels) + 20
    assert [bar[0, 1] for bar in strip.collections[0].get_segments()] == [1, 1, 2, 2]
