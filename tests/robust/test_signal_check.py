"""The signal check: faults give no decision with the right reason and channel; clean signals do."""

from dataclasses import replace
from functools import cache

import needs
import numpy as np
import pytest
from lowered import small_dataset, small_model
from sanitized import assert_safe_and_exact
from studies import STUDIES
from terminal import emgedge as run

import emgedge
from emgedge.compiler import compile_model
from emgedge.compiler.float_check import check_pipeline
from emgedge.fixed.robust.status import Reason
from emgedge.options.training import TrainOptions
from emgedge.pipeline.robust.signal_check import comb_period

START, END = 1530, 6070


def joined(dataset):
    return np.concatenate([recording.samples for recording in dataset.recordings])


def fit(dataset, **options):
    return compile_model(dataset, TrainOptions(**{"model": "lda", "features": "mav"} | options))


def changed(dataset, change):
    recordings = [replace(r, samples=change(r.samples.copy())) for r in dataset.recordings]
    return replace(dataset, recordings=tuple(recordings))


def hum(frames, hertz, rate=1000):
    """With two harmonics and noise, and an RMS of about 1."""
    phase = 2 * np.pi * hertz * np.arange(frames) / rate
    noise = np.random.default_rng(0).normal(0, 0.15, frames)
    return 1.3 * np.sin(phase) + 0.3 * np.sin(2 * phase + 1) + 0.4 * np.sin(3 * phase + 2) + noise


def spoilt(model, samples, fault, channel=1, span=slice(START, END)):
    x, program, random = samples.copy(), model.program, np.random.default_rng(1)
    frames = len(x[span])
    wave = np.sin(np.arange(frames) / 70)
    x[span, channel] = {
        "zero": 0,
        "constant": program.high // 2,
        "stuck": 77 + random.integers(-1, 2, frames),
        "at a rail": program.high,
        "from rail to rail": np.where(wave > 0, program.high, program.low),
        "50 Hz": 150 * hum(frames, 50.05, model.rate),
        "60 Hz": 150 * hum(frames, 59.9, model.rate),
        "added hum": x[span, channel] + 1500 * hum(frames, 50, model.rate),
    }[fault]
    return x


FAULTS = {
    "zero": Reason.FLAT,
    "constant": Reason.FLAT,
    "stuck": Reason.FLAT,
    "at a rail": Reason.RAILED,
    "from rail to rail": Reason.RAILED,
    "50 Hz": Reason.NOISY,
    "60 Hz": Reason.NOISY,
    "added hum": Reason.NOISY,
}


@cache
def plain():
    return fit(small_dataset())


@pytest.mark.parametrize(("fault", "reason"), FAULTS.items())
def test_a_fault_stops_decisions_from_its_start_to_its_end(fault, reason):
    model = plain()
    x = spoilt(model, joined(small_dataset()), fault)
    for found in (model.predict(x), model.predict_float(x)):
        late = START + (500 if reason == Reason.NOISY else 300)
        during = (found.sample > late) & (found.sample < END)
        assert (found.label[during] == -1).all()
        assert set(found.reason[during]) == {reason} and set(found.channel) == {-1, 1}
        assert (found.label[(found.sample < START) | (found.sample > END + 2500)] >= 0).all()


@pytest.mark.parametrize("channels", [1, 2])
def test_one_or_two_channels_are_checked(channels):
    dataset = small_dataset(channels)
    model = fit(dataset)
    assert not model.predict(joined(dataset)).reason.any()
    for fault in ("stuck", "60 Hz"):
        found = model.predict(spoilt(model, joined(dataset), fault, 0, slice(None)))
        assert set(found.reason[4:]) == {FAULTS[fault]}


def test_a_notch_hides_no_loose_electrode_and_allows_hum_on_all_channels():
    model, x = fit(small_dataset(), notch=50), joined(small_dataset())
    mains = 300 * np.sin(2 * np.pi * 0.05 * np.arange(len(x)))
    assert not model.predict(x + mains[:, None]).reason.any()
    assert set(model.predict(x + mains[:, None] * [0, 1, 0]).channel[20:]) == {1}


def test_a_channel_that_was_dead_in_training_or_is_unused_is_no_fault():
    dataset = changed(small_dataset(4), lambda x: x * [1, 0, 1, 1])
    model = fit(dataset, drop_channels="2")
    x = joined(dataset) * [1, 1, 0, 1]
    assert not model.predict(x).reason.any()
    dead = x * [1, 1, 1, 0]
    assert set(model.predict(dead).channel) == {3}
    assert_safe_and_exact(model.program, [dead])


def test_decisions_resume_at_once_when_the_armband_is_put_back_on():
    dataset = small_dataset(channels=4)
    model, gesture = fit(dataset), max((r.samples for r in dataset.recordings), key=np.std)
    off = np.outer(hum(3000, 50), np.full(4, gesture.std())).astype(gesture.dtype)
    samples = np.vstack([off, gesture, gesture])
    decisions = model.predict(samples)
    assert set(decisions.reason[10:28]) == {Reason.NOISY}
    assert set(decisions.reason[decisions.sample > len(off) + 800]) == {Reason.NONE}
    assert_safe_and_exact(model.program, [model.counts(samples)])


def test_an_envelope_may_rest_flat_but_not_stick_above_rest():
    def envelope(x):
        smooth = np.stack([np.convolve(abs(own), np.ones(99) / 99, "same") for own in x.T], 1)
        return np.maximum(smooth - 30, 0).astype(int)

    dataset = changed(small_dataset(), envelope)
    model, x = fit(dataset, dc_removal=False), joined(dataset)
    assert (x == 0).mean() > 0.2 and not model.predict(x).reason.any()
    x[:, 2] = 200
    assert set(model.predict(x).channel) == {2}
    assert_safe_and_exact(model.program, [x])


@pytest.mark.parametrize("options", [{}, {"window": 70, "hop": 33, "decimate": 2, "notch": 60}])
def test_the_c_gives_the_same_bits(options):
    model, x = fit(small_dataset(), **options), joined(small_dataset())
    assert_safe_and_exact(model.program, [spoilt(model, x, fault) for fault in FAULTS])


@pytest.mark.parametrize("rate", [100, 200, 256, 512, 1000, 1259.26, 1926, 2048, 44100])
def test_the_comb_cancels_both_mains_frequencies(rate):
    period = comb_period(rate)
    assert period <= rate / 2
    assert all(abs(1 - np.exp(2j * np.pi * hertz * period / rate)) < 0.35 for hertz in (50, 60))


def test_the_option_turns_it_off_and_a_damaged_check_is_refused():
    assert fit(small_dataset(), signal_check=False).program.status is None
    model = plain()
    for damage in ({"period": 0}, {"channels": (0, 1, 7)}, {"usual_hum": np.zeros(2)}):
        parts = (replace(model.pipeline.parts[0], **damage),)
        with pytest.raises(ValueError):
            check_pipeline(replace(model.pipeline, parts=parts), model.program)


def test_predict_gives_the_reason_and_the_channel():
    emgedge.train(small_dataset(), "hand.emge", model="lda", features="mav")
    np.savetxt("dead.csv", joined(small_dataset())[:500] * [0, 1, 1], "%d", delimiter=",")
    header, *rows = run("predict", "hand.emge", "dead.csv").out.splitlines()
    assert header.endswith(",reason,channel,turn")
    assert rows and all(row.endswith(",flat,0,0.000") for row in rows)
    assert small_model(model="lda").describe()["robust_parts"] == ["signal_check"]


def test_real_recordings_with_a_bad_electrode_in_training():
    """In this person's recordings, channel 1 often carries strong hum."""
    needs.recordings("3dc")
    model = fit(STUDIES["3dc"].load("1", "train"))
    x = joined(STUDIES["3dc"].load("1", "test"))
    assert np.mean(model.predict(x).reason > 0) <= 0.005
    streams = [spoilt(model, x[:30_000], fault, 6, slice(START, None)) for fault in FAULTS]
    for stream in streams:
        found = model.predict(stream)
        assert np.mean(found.channel[found.sample > START] == 6) > 0.97
    assert_safe_and_exact(model.program, [x[160_000:180_000], streams[5][:5000]])


def test_a_stuck_channel_of_an_8_bit_armband_shows_against_the_others():
    """Its noise is as large as rest, so only a contraction reveals it, and the latch keeps it."""
    dataset = changed(small_dataset(8), lambda x: np.clip(x // 6, -128, 127))
    model, x = fit(dataset), joined(dataset)
    assert not model.predict(x).reason.any()
    x[:, 5] = np.random.default_rng(0).integers(-1, 2, len(x))
    channel = model.predict(x).channel
    first = np.argmax(channel == 5)
    assert 0 < first < len(channel) / 2 and set(channel[first:]) == {5}
    assert_safe_and_exact(model.program, [x])


def test_hum_of_a_few_counts_on_a_quiet_signal_is_no_fault():
    dataset = small_dataset(4)
    rest = min((r.samples for r in dataset.recordings), key=np.std)
    mean, gain = rest.mean(axis=0), 0.8 / rest.std(axis=0)
    model = fit(changed(dataset, lambda x: np.rint((x - mean) * gain).astype(np.int16)))
    quiet = np.random.default_rng(0).normal(0, 0.6, (4000, 4))
    mains = np.sin(2 * np.pi * 0.05 * np.arange(len(quiet)))[:, None] * [0, 1, 0, 0]
    assert not model.predict(np.rint(quiet + 2.5 * mains)).reason.any()
    assert set(model.predict(np.rint(quiet + 12 * mains)).reason[10:]) == {Reason.NOISY}
