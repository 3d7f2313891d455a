from functools import cache

import needs
import numpy as np
import pytest
from scipy.signal import periodogram
from studies import STUDIES
from worn import changed

import emgedge
from emgedge.data import simulate
from emgedge.data.splits import select, without_absent_classes
from emgedge.evaluation.stress.excerpt import excerpt
from emgedge.evaluation.stress.signals import Signal
from emgedge.evaluation.stress.table import stress_table
from emgedge.evaluation.stress.tally import Tally
from emgedge.evaluation.stress.trial import Player
from emgedge.options.training import TrainOptions
from emgedge.pipeline import train

NOISE = np.random.default_rng(0).normal(0, 60, (20_000, 4))
OFFSETS = np.array([2000.0, 2010, 2020, 2030])
SIGNAL = Signal(NOISE + OFFSETS, 1000, OFFSETS, [0, 1, 2, 3], 1, False, mains=60, seed=0)


@pytest.fixture(scope="module")
def dataset():
    return simulate(channels=4, classes=4, repetitions=3)


@pytest.fixture(scope="module")
def model(dataset):
    return emgedge.train(dataset, model="lda", signal_check=False)


def table(*sources, **options):
    rows = emgedge.evaluate(*sources, stress=True, **options)["stress"]
    return {row["disturbance"]: row for row in rows}


def test_a_tally_worked_by_hand():
    truth, decided = np.array([0, 0, 1, 1, 1, -1, -1]), np.array([0, 1, 0, -1, 1, 0, -1])
    confidence = np.array([32767, 29492, 29491, 32767, 100, 32767, 0])
    assert Tally.of(truth, decided, confidence) == Tally(2, 2, 1, confidently_wrong=1)


def test_added_disturbances_have_their_stated_spectra_and_sizes():
    hertz, power = periodogram((SIGNAL.with_hum() - SIGNAL.samples)[:, 0], 1000, "hann")
    lines = [power[abs(hertz - centre) < 1].sum() * hertz[1] for centre in (60, 120, 180)]
    assert np.sqrt(lines) == pytest.approx([10, 10, 10], rel=0.02)
    artefact = SIGNAL.with_artefact() - SIGNAL.samples
    hertz, power = periodogram(artefact[:, 0], 1000, "hann")
    assert artefact.std(axis=0) == pytest.approx([40] * 4, rel=0.02)
    assert power[hertz < 15].sum() > 0.97 * power.sum()
    spikes = SIGNAL.with_spikes() - SIGNAL.samples
    assert np.count_nonzero(spikes[:, 3]) == 991 and spikes.max() == pytest.approx(80, rel=0.02)


def test_a_turn_and_a_gain_leave_each_amplifier_its_offset():
    np.testing.assert_allclose(SIGNAL.turned(), NOISE[:, [3, 0, 1, 2]] + OFFSETS)
    assert SIGNAL.with_gain().mean(axis=0) == pytest.approx(OFFSETS, abs=2)
    gains = np.sort(SIGNAL.with_gain().std(axis=0) / NOISE.std(axis=0))
    assert gains == pytest.approx(1.5 ** np.array([-1, -1 / 3, 1 / 3, 1]))


def test_each_channel_fails_in_turn_and_one_at_a_time():
    for samples, rms in ((SIGNAL.with_dead_channel(), 0.5), (SIGNAL.with_loose_channel(), 300)):
        failed = samples != SIGNAL.samples
        assert (failed.sum(axis=1) == 1).all() and (failed.sum(axis=0) == 5000).all()
        assert (samples - OFFSETS)[failed].std() == pytest.approx(rms, rel=0.03)


@pytest.mark.parametrize("stream", [False, True])
def test_the_rows_are_the_scores_of_the_disturbed_recordings(model, dataset, stream):
    rows = table(model, dataset, stream=stream)
    assert rows["none"]["right"] == emgedge.evaluate(model, dataset, stream=stream)["accuracy"]
    mean = np.vstack([one.samples for one in dataset.recordings]).mean(axis=0)
    turned = changed(dataset, lambda x: np.roll(x - mean, 1, axis=1) + mean)
    assert rows["turn"]["right"] == emgedge.evaluate(model, turned, stream=stream)["accuracy"]
    assert rows["none"]["right"] > 0.9 and rows["dead channel"]["confidently_wrong"] > 0.3
    assert [name for name, row in rows.items() if not row["simulated"]] == ["none"]
    for row in rows.values():
        assert row["right"] + row["wrong"] + row["undecided"] == pytest.approx(1)
    assert table(model, dataset, stream=stream) == rows


@pytest.fixture(scope="module")
def real_table():
    """In floats and on excerpts of one person, so that filter sections take little time."""
    needs.recordings("3dc")
    training, test = (STUDIES["3dc"].load("2", which) for which in ("train", "test"))
    training = select(training, lambda one: one.repetitions < 2)

    @cache
    def real_table(**given):
        options = TrainOptions(model="lda", signal_check=False, **given)
        pipeline, _ = train(training, options)
        player = Player(pipeline, options, pipeline.decisions, integers=False)
        rows = stress_table(player, excerpt(test, pipeline.front, 22), stream=True)
        return {row.disturbance: row.as_json() for row in rows}

    return real_table


@pytest.mark.parametrize(
    ("disturbance", "flag", "options"),
    [
        ("hum", "--notch 50", {"notch": 50}),
        ("motion artefact", "--bandpass 20,450", {"bandpass": "20,450"}),
        ("motor spikes", "--features log-mav", {"features": "log-mav"}),
    ],
)
def test_the_option_that_is_named_helps_and_is_then_marked(real_table, disturbance, flag, options):
    tables = real_table(), real_table(**options)
    before, after = (rows[disturbance] for rows in tables)
    assert (before["option"], before["has_option"], after["has_option"]) == (flag, False, True)
    lost_before, lost_after = (
        rows["none"]["right"] - rows[disturbance]["right"] for rows in tables
    )
    assert after["right"] > before["right"] and lost_after < lost_before / 2


def test_a_class_that_the_model_lacks_is_the_unknown_gesture_and_in_no_other_row(dataset):
    lacking = without_absent_classes(select(dataset, lambda one: one.labels != 0))
    rows = table(emgedge.train(lacking, model="lda", signal_check=False), dataset)
    unknown = rows["unknown gesture"]
    assert (unknown["simulated"], unknown["windows"], unknown["wrong"]) == (False, 3 * 19, 1)
    assert f"'{dataset.labels[0]}'" in unknown["description"]
    assert rows["hum"]["windows"] == 9 * 19


def test_a_protocol_pools_its_folds_and_trains_again_without_a_gesture(dataset):
    scores = emgedge.evaluate(dataset, protocol="repetition", model="lda", stress=True)
    first, *_, last = scores["stress"]
    assert (first["right"], first["windows"]) == (scores["accuracy"], scores["windows"])
    assert (last["simulated"], last["windows"], last["right"]) == (False, 3 * 19, 0)


def test_rows_that_cannot_apply_say_why(dataset):
    def envelope(x):
        return np.convolve(np.abs(x[:, 0] - x[:, 0].mean()), np.ones(100) / 100, "same")[:, None]

    one = changed(dataset, envelope, channels=("ch0",))
    rows = table(emgedge.train(one, model="lda"), one)
    skipped = {name: row["skipped"] for name, row in rows.items() if row["skipped"]}
    assert list(skipped) == ["turn", "hum", "motion artefact", "unknown gesture"]
    assert "4 channels" in skipped["turn"] and "envelope" in skipped["hum"]
    assert rows["hum"]["right"] is rows["hum"]["option"] is rows["dead channel"]["option"] is None


def test_an_excerpt_is_bounded_and_keeps_every_class(model):
    long = simulate(channels=4, classes=4, repetitions=10, seconds=5)
    for seconds, samples in ((20, 20_000), (0.1, 4 * 400)):
        short = excerpt(long, model.pipeline.front, seconds).recordings
        assert sum(len(one.samples) for one in short) == samples
        assert {one.labels[0] for one in short} == {0, 1, 2, 3}
