"""Each source, with a model that runs on this computer. The signals are simulated."""

import itertools
import math
import sys
import threading
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from terminal import emgedge
from virtual_board import VirtualBoard
from worn import changed

import emgedge as package
from emgedge.data import from_arrays, simulate
from emgedge.data.stated_adc import StatedAdc
from emgedge.errors import EmgedgeError
from emgedge.targets.recording import Block, Decider, Source, clock, follow, read_ahead, sources
from emgedge.targets.recording import brainflow as devices
from emgedge.targets.recording import sketch as sketches
from emgedge.targets.recording.columns import split_at_gaps
from emgedge.targets.recording.replay import replay_source

CHANNELS = ("ch0", "ch1", "ch2")


@pytest.fixture(scope="module")
def arm():
    """Unsigned 12-bit counts, as the capture image sends."""
    data = simulate(channels=3, classes=3, repetitions=3, seconds=1, rate=500)
    return changed(data, lambda x: x + 2048, channels=CHANNELS, adc=StatedAdc(12))


@pytest.fixture(scope="module")
def model(arm):
    return package.train(arm, model="lda", features="log-mav")


@pytest.fixture(scope="module")
def signal(arm):
    shown = {one.labels[0]: one.samples[:400] for one in arm.recordings}
    return np.vstack(list(shown.values()))


def lines(frames):
    return "".join(f"{','.join(map(str, frame))}\r\n" for frame in frames).encode()


def predicted(model, samples, rate=500, first=0):
    found = package.predict(model, from_arrays(samples, rate=rate))
    found |= {"sample": found["sample"] + first, "probabilities": found["probabilities"].tolist()}
    keys = ("sample", "label", "confidence", "level", "probabilities", "reason", "channel", "turn")
    return list(zip(*(found[key] for key in keys), strict=True))


def plain(rows):
    """As `predict` gives them, which names the faulty channel in a column of its own."""
    return [
        (
            *(row[key] for key in ("sample", "label", "confidence", "level")),
            list(row["probabilities"].values()),
            row["reason"] and row["reason"].split()[0],
            *(row["channel"], row["turn"]),
        )
        for row in rows
    ]


def test_a_capture_image_gives_the_decisions_of_predict(capture, model, signal):
    expected = predicted(model, signal)
    with VirtualBoard(capture, signal).pty(speed=4) as port:
        assert plain(package.monitor(model, port=port, count=len(expected))) == expected
    assert {row[1] for row in expected} >= set(model.labels)


def test_a_sketch_gives_the_decisions_of_predict_and_its_counter_shows_a_gap(sketch, model, signal):
    count, ones = np.arange(len(signal)), np.ones(len(signal), int)
    table = np.column_stack([count % 256, 7000 + 2 * count, 0 * ones, signal, 4095 * ones])
    before, after = predicted(model, signal[:800]), predicted(model, signal[803:], first=803)
    with sketch([b"# rate: 500\n", lines(table[:800]), lines(table[803:])]) as port:
        rows = list(package.monitor(model, port=port, count=len(before) + 1 + len(after)))
    gap = rows.pop(len(before))
    assert (gap["sample"], gap["label"], gap["reason"]) == (802, None, "lost samples")
    assert plain(rows) == before + after


def test_a_replay_prints_the_rows_of_predict(model, signal):
    package.save_model(model, "hand.emge")
    np.savetxt("later.csv", signal[200:600], "%d", delimiter=",")
    live = emgedge("monitor", "hand.emge", "--replay", "later.csv", "--json").json()["decisions"]
    assert plain(live) == predicted(model, signal[200:600])


def test_the_robust_parts_keep_their_state_whatever_the_blocks():
    data = simulate(channels=6, classes=3, repetitions=3, seconds=1, rate=500)
    robust = "rotation,drift,electrodes,unknown"
    model = package.train(data, model="lda", features="log-mav", robust=robust)
    samples = np.roll(np.vstack([one.samples for one in data.recordings] * 3), 1, axis=1)
    samples[-1500:, 2] = samples[-700:, 4] = 0
    cuts = np.sort(np.random.default_rng(0).choice(len(samples), 300, replace=False))
    blocks = [*map(Block, np.split(samples, cuts)), Block(samples, restarted=True)]
    steps = follow(Source("arm", data.channels, 500, iter(blocks)), model)
    rows, expected = [row for _, some in steps for row in some], predicted(model, samples)
    assert plain(rows) == expected * 2
    assert [n for n, row in enumerate(rows) if row["restarted"]] == [len(expected)]
    assert any(row["turn"] for row in rows) and rows[-1]["reason"] == "flat channel 2"
    assert any(row["label"] and row["channel"] == 2 for row in rows)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"channels": ("ch0", "ch1")}, "sends 2 channels, but the model takes 3"),
        ({"rate": 590}, "samples at 590 Hz, but the model takes 500 Hz"),
        ({"adc": StatedAdc(10)}, "'adc_bits: 10; adc_zero: 0', but .* unsigned counts of 12 bits"),
        ({"adc": StatedAdc(12, 2048)}, "adc_zero: 2048', but .* unsigned counts"),
    ],
)
def test_a_source_that_does_not_suit_is_refused(model, fields, words):
    with pytest.raises(EmgedgeError, match=words):
        Decider(replace(Source("port", CHANNELS, 500, iter(())), **fields), model)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x * 3.3 / 4096, "Check the unit"),
        (lambda x: x * 0.806, "fractions"),
        (lambda x: x * 16.0, "outside the model's range"),
        (lambda x: x // 4, r"around 51\d, but around 204\d in training"),
        (lambda x: x - 2048, "outside the model's range"),
    ],
)
def test_another_unit_is_refused_before_any_decision(model, signal, change, words):
    decider = Decider(Source("port", CHANNELS, 500, iter(())), model)
    window = change(signal[: model.program.window])
    assert decider.feed(Block(window[:-1])) == []
    with pytest.raises(EmgedgeError, match=words):
        decider.feed(Block(window[-1:]))
    with pytest.raises(EmgedgeError, match=words):
        next(package.monitor(model, replay=from_arrays(change(signal), rate=500)))


@pytest.fixture
def sketch_at(monkeypatch):
    """A sketch that delivers `delivered` lines per second, on a clock that only reading drives."""
    now = SimpleNamespace(seconds=0.0, lines=0.0)
    stopped = SimpleNamespace(monotonic=lambda: now.seconds, sleep=lambda seconds: None)
    for module in (sources, sketches, clock):
        monkeypatch.setattr(module, "time", stopped)
    rng = np.random.default_rng(0)

    def source(table, stated, delivered, wanted=None):
        def read(size):
            wait = 0.3 if rng.random() < 0.02 else 0.016  # The computer is busy at times.
            before, now.seconds = int(now.lines), now.seconds + wait
            now.lines += wait * delivered(now.seconds)
            return lines(table[np.arange(before, int(now.lines)) % len(table)])

        port = SimpleNamespace(read=read, write=len, in_waiting=0)
        parser = sources._identify(port, "port", None)
        return sketches.sketch_source(port, "port", parser, stated, threading.Event(), wanted)

    return source


@pytest.mark.parametrize(("stated", "delivered"), [(1000, 590), (1000, 930), (500, 800)])
def test_a_stated_rate_is_checked_against_the_clock(sketch_at, noise, stated, delivered):
    with pytest.raises(EmgedgeError, match=rf"be {stated} Hz, but about {delivered // 10}\d sam"):
        sketch_at(noise, stated, lambda seconds: delivered + 3)


def test_a_rate_that_falls_later_is_noticed(sketch_at, noise):
    blocks = sketch_at(noise, 200, lambda seconds: 202 if seconds < 20 else 150).blocks
    taken = []
    with pytest.raises(EmgedgeError, match="should be 200 Hz"):
        taken.extend(itertools.islice(blocks, 5000))
    assert sum(len(block.frames) for block in taken) > 18 * 202


@pytest.mark.parametrize(("wanted", "kept"), [(None, [3, 4]), (4, [2, 3, 4, 5])])
def test_clocks_and_bounds_are_no_channels(sketch_at, noise, wanted, kept):
    count, ones = np.arange(len(noise)), np.ones(len(noise), int)
    table = np.column_stack([count, 2 * count + count % 2, 0 * ones, noise[:, :2], 4095 * ones])
    source = sketch_at(table, 500, lambda seconds: 500, wanted)
    assert len(source.channels) == len(kept)
    assert (table[:, kept] == next(source.blocks).frames[0]).all(axis=1).any()


def test_a_counter_that_wraps_is_no_gap_but_one_that_skips_is():
    counter = np.array([2, 3, 0, 1, 2, 3, 1, 3, 0, 1, 0])[:, None]
    blocks = split_at_gaps(map(Block, np.split(counter, [2, 7])), 0, 1)
    found = [(block.lost, block.frames.ravel().tolist()) for block in blocks]
    assert found == [(0, [2, 3]), (0, [0, 1, 2, 3]), (1, [1]), (1, [3, 0, 1]), (2, [0])]


def test_what_a_slow_caller_misses_counts_as_lost(monkeypatch):
    monkeypatch.setattr(read_ahead, "MOST_WAITING", 3)
    done = threading.Event()

    def blocks():
        yield from (Block(np.full((2, 1), n)) for n in range(10))
        done.set()

    with read_ahead.read_ahead(blocks(), threading.Event()) as taken:
        assert done.wait(30)
        assert [(block.lost, block.frames[0, 0]) for block in taken] == [(14, 7), (0, 8), (0, 9)]


def test_a_replay_keeps_to_the_clock_and_follows_prompts(arm, monkeypatch):
    waits = []
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: 0, sleep=waits.append))
    blocks = list(replay_source(arm).blocks)
    assert waits[-1] == pytest.approx(9) and sum(block.restarted for block in blocks) == 8
    source = replay_source(arm, speed=math.inf)
    for label, repetition in [(arm.labels[0], 0), (None, 0), (arm.labels[0], 1)]:
        source.prompt(label)
        takes = [one for one in arm.recordings if arm.labels[one.labels[0]] == (label or "rest")]
        np.testing.assert_array_equal(next(source.blocks).frames, takes[repetition].samples[:10])
    with pytest.raises(EmgedgeError, match=r"unknown gesture in .* 'wave'"):
        source.prompt("wave")


def test_brainflows_playback_gives_the_decisions_of_predict(monkeypatch):
    library = pytest.importorskip("brainflow")
    data = simulate(channels=8, classes=3, repetitions=2, seconds=1, rate=250)
    data = changed(data, lambda x: x * 0.25)
    model = package.train(data, model="lda", features="log-mav")
    samples = np.vstack([one.samples[:100] for one in data.recordings[::2]])
    table = np.zeros((24, len(samples)))  # A Cyton's rows.
    table[0], table[1:9] = np.arange(200, 500) % 256, samples.T
    table[22] = 1.7e9 + np.arange(len(samples)) / 250
    library.DataFilter.write_file(np.delete(table, [150, 151], axis=1).copy(), "cyton.tsv", "w")
    monkeypatch.setattr(devices, "_END_OF_FILE_SECONDS", 0.5)
    rows = list(package.monitor(model, brainflow="playback,file=cyton.tsv,master_board=cyton"))
    before = predicted(model, samples[:150], 250)
    assert rows.pop(len(before))["reason"] == "lost samples"
    assert plain(rows) == before + predicted(model, samples[152:], 250, first=152)


def test_brainflows_synthetic_board_is_recorded_and_gives_the_decisions_of_predict():
    pytest.importorskip("brainflow")
    schedule = ("--gestures", "a,b", "--repetitions", 1, "--seconds", 0.5, "--pause", 0)
    report = emgedge("record", *schedule, "--brainflow", "synthetic", "--json").json()
    assert (report["channels"], report["rate"], report["lost_frames"]) == (16, 250, 0)
    model = package.train("recordings", model="lda", features="log-mav", window=100, hop=20)
    with sources.open_source(brainflow="-1") as source:
        steps = list(itertools.islice(follow(source, model), 30))
    samples = np.vstack([block.frames for block, _ in steps])
    assert plain(row for _, rows in steps for row in rows) == predicted(model, samples, 250)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--brainflow synthetc", "Did you mean synthetic?"),
        ("--brainflow synthetic,serial_prot=x", "Did you mean serial_port"),
        ("--brainflow synthetic,timeout=soon", "timeout cannot be 'soon'"),
        ("--brainflow playback,file=none.tsv", "no file 'none.tsv'"),
        ("--brainflow playback,file=x.csv", "master board"),
        ("--brainflow synthetic --replay x.csv --rate 100", "belong to different sources"),
    ],
)
def test_a_source_that_cannot_be_is_refused(noise, flags, words):
    pytest.importorskip("brainflow")
    Path("x.csv").write_bytes(lines(noise[:200]))
    assert words in emgedge("monitor", *flags.split()).error()


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    assert "'emgedge[brainflow]'" in emgedge("record", "--brainflow", "synthetic").error()


def test_a_recorded_replay_has_the_samples_of_each_gesture(arm, monkeypatch):
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: 0, sleep=lambda _: None))
    report = package.record(replay=arm, repetitions=1, seconds=0.4, pause=0.2)
    assert [saved["label"] for saved in report["recordings"]] == list(arm.labels)
    for number, saved in enumerate(report["recordings"]):
        first = next(one for one in arm.recordings if one.labels[0] == number)
        frames = np.loadtxt(saved["file"], delimiter=",", skiprows=2)
        np.testing.assert_array_equal(frames, first.samples[250:450])
