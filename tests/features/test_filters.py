import numpy as np
import pytest
from scipy import signal

from emgedge.errors import EmgedgeError
from emgedge.features import design_filters
from emgedge.features.filters import butterworth
from emgedge.fixed.features.envelope import EnvelopeStage
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.filters.filter import SECTION_PEAK, FilterStage
from emgedge.fixed.filters.second_order_section import design_section, widest_guard


def notches(*centres_and_widths):
    designs = (signal.iirnotch(f, f / width, fs=1000) for f, width in centres_and_widths)
    return np.vstack([signal.tf2sos(*design) for design in designs])


NOISE = np.random.default_rng(0).integers(-8000, 8000, 4000).astype(float)
PLAIN = {"dc_removal": False, "bandpass": None, "mains": None, "decimate": 1}
CASES = {
    "band-pass": (
        {"bandpass": "20,450"},
        np.vstack(
            [
                signal.butter(2, 20, "high", fs=1000, output="sos"),
                signal.butter(2, 450, "low", fs=1000, output="sos"),
            ]
        ),
    ),
    "50 Hz alone": ({"mains": 50, "harmonics": 1}, notches((50, 4))),
    "50 Hz": ({"mains": 50}, notches((50, 4), (100, 8), (150, 12))),
    "60 Hz": ({"mains": 60, "harmonics": 4}, notches((60, 4), (120, 8), (180, 12), (240, 12))),
    "decimation": ({"decimate": 4}, signal.butter(4, 100, fs=1000, output="sos")),
}


def in_integers(filters, x):
    sections = [design_section(s.response, s.frequency, s.damping) for s in filters.sections]
    sections = np.array(sections, np.int32).reshape(-1, 5)
    stage = FilterStage(
        outputs=("signal",),
        channels=1,
        indices=np.zeros(1, np.uint8),
        low=-32768,
        high=32767,
        fraction=0,
        dc_shift=filters.dc_shift,
        sections=sections,
        guard=widest_guard(sections, SECTION_PEAK),
        decimate=filters.decimate,
    )
    stage.prove()
    return stage.run(x[:, None])[0]


@pytest.mark.parametrize("name", CASES)
def test_filters_equal_scipy_s(name):
    options, sections = CASES[name]
    filters = design_filters(1000, **PLAIN | options)
    expected = signal.sosfilt(sections, NOISE)[filters.decimate - 1 :: filters.decimate]
    np.testing.assert_allclose(filters.apply(NOISE), expected, atol=1e-6)
    np.testing.assert_allclose(in_integers(filters, NOISE), expected, atol=0.55)


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("rate", [128, 200, 250, 256, 300, 500, 1000, 4000])
def test_harmonics_are_removed_where_they_alias_and_with_the_mains_0_2_hz_off(mains, rate):
    filters = design_filters(rate, **PLAIN | {"mains": mains})
    for multiple in (1, 2, 3):
        hum = 8000 * np.sin(2 * np.pi * multiple * (mains + 0.2) * np.arange(4 * rate) / rate + 1)
        left = in_integers(filters, np.rint(hum).astype(int))[rate:]
        # At these two rates, the third harmonic falls into an earlier, narrower notch.
        assert left.std() < (0.3 if rate in (4 * mains, 5 * mains) else 0.11) * hum.std()


def test_harmonics_that_alias_onto_each_other_or_to_0_hz_cost_no_section():
    sections = design_filters(200, **PLAIN | {"mains": 50, "harmonics": 10}).sections
    assert [section.response for section in sections] == ["notch", "low-pass"]


def test_dc_removal_leaves_nothing_of_an_offset_and_keeps_the_emg_band():
    filters = design_filters(1000, **PLAIN | {"dc_removal": True})
    np.testing.assert_allclose(filters.apply(NOISE + 20000), filters.apply(NOISE), atol=1e-6)
    np.testing.assert_allclose(in_integers(filters, NOISE + 20000), filters.apply(NOISE), atol=1)
    step = np.repeat([-32768.0, 32767.0], 1000)
    assert not in_integers(filters, step)[[0, 999, 1999]].any()
    sine = np.sin(2 * np.pi * 50 * np.arange(2000) / 1000)
    assert filters.apply(sine)[1000:].std() == pytest.approx(sine.std(), rel=0.02)


@pytest.mark.parametrize("size", [2, 100, 32767])
def test_a_1_hz_envelope_is_accurate_at_4_khz(size):
    bursts = np.repeat([1, 0.1, 0, 1], 8000) * np.random.default_rng(1).uniform(-1, 1, 32000)
    x = np.rint(size * bursts).astype(np.int64)
    expected = signal.sosfilt(signal.butter(2, 1, fs=4000, output="sos"), np.abs(x))
    (low_pass,) = butterworth("low-pass", 1, 4000)
    np.testing.assert_allclose(low_pass.apply(np.abs(x)), expected, atol=1e-7 * size)

    section = design_section(low_pass.response, low_pass.frequency, low_pass.damping)
    guard = widest_guard(section[None], 32768)
    stage = EnvelopeStage(outputs=("e",), rows=[0], section=section, guard=guard, rest=0)
    (levels,) = stage.run(x[None], Windows(1, 1, 1, 0, whole=False))
    tolerance = 0.15 + 1e-5 * size  # in LSB of the signal
    np.testing.assert_allclose(levels[:, 0] / 2**guard, np.maximum(expected, 0), atol=tolerance)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bandpass": "20,600"}, "600 Hz is not possible at a rate of 1000 Hz"),
        ({"bandpass": "450,20"}, "two rising edges"),
        ({"bandpass": "wide"}, "two rising edges"),
        ({"mains": 500}, "notch at 500 Hz"),
        ({"harmonics": 5}, "Add --notch"),
    ],
)
def test_an_impossible_filter_is_refused(options, cause):
    with pytest.raises(EmgedgeError, match=cause):
        design_filters(1000, **PLAIN | options)
