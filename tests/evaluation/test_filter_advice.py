from dataclasses import replace

import numpy as np
import pytest

import emgedge
from emgedge.data import simulate
from emgedge.evaluation.filter_advice import filter_advice

CLEAN = simulate(channels=2, classes=2, repetitions=3)


def with_lines(*hertz):
    """The second channel gets sines that are each about as strong as its EMG."""
    lines = sum(150 * np.sin(2 * np.pi * f * np.arange(2000) / 1000) for f in hertz)
    added = np.column_stack([0 * lines, lines]).astype(np.int16)
    recordings = tuple(replace(one, samples=one.samples + added) for one in CLEAN.recordings)
    return replace(CLEAN, recordings=recordings)


def advice(dataset, **options):
    return filter_advice(emgedge.train(dataset, model="lda", **options), dataset)


@pytest.mark.parametrize(
    ("hertz", "flags", "options"),
    [
        ((50.2,), "--notch 50", {"notch": 50}),
        ((180,), "--notch 60", {"notch": 60}),
        ((50, 250), "--notch 50 --harmonics 5", {"notch": 50, "harmonics": 5}),
        ((4, 7), "--bandpass 20,450", {"bandpass": "20,450"}),
    ],
)
def test_a_missing_filter_is_named_until_the_model_has_it(hertz, flags, options):
    dataset = with_lines(*hertz)
    (message,) = advice(dataset)
    assert " ch1 " in message and f"Add {flags}." in message
    assert advice(dataset, **options) == advice(dataset, drop_channels="ch1") == []


def test_the_other_mains_frequency_is_no_help():
    assert "Change the filter to --notch 60." in advice(with_lines(60), notch=50)[0]


@pytest.mark.parametrize("rate", [100, 200, 1000])
def test_clean_recordings_and_white_noise_need_nothing(rate):
    clean, random = simulate(channels=2, classes=2, rate=rate), np.random.default_rng(0)
    white = (
        replace(one, samples=random.normal(size=one.samples.shape)) for one in clean.recordings
    )
    assert advice(clean) == advice(replace(clean, recordings=tuple(white))) == []
