"""Recording from sketches and from the capture image, over a pseudo-terminal."""

import itertools
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo
from terminal import emgedge
from virtual_board import LINE_FAULTS, VirtualBoard

import emgedge as package
from emgedge.targets.recording import Archive, Schedule, Session, sources
from emgedge.targets.recording import clock as clocks
from emgedge.targets.recording import sketch as sketches
from emgedge.targets.recording.sources import Block, Source

BRIEF = ("--gestures", "rest,fist", "--repetitions", 1, "--seconds", 0.5, "--pause", 0)
BOOT_LOG = (
    b"ets Jun  8 2016 00:22:57\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"
    b"configsip: 0, SPIWP:0xee\r\nmode:DIO, clock div:1\r\nload:0x3fff0030,len:1344\r\n"
    b"ho 0 tail 12 room 4\r\nentry 0x400805f0\r\n"
)


def lines(frames):
    return "".join(f"{','.join(map(str, frame))}\r\n" for frame in frames).encode()


def starts(signal):
    """Where each file begins in `signal`, of which it must be a contiguous segment."""
    found = {}
    for path in Path("recordings").glob("*.csv"):
        frames = np.loadtxt(path, delimiter=",", skiprows=2)
        (start,) = np.flatnonzero((signal == frames[0]).all(axis=1))
        np.testing.assert_array_equal(frames, signal[start : start + len(frames)])
        found[path.stem] = start
    return found


def session_on(blocks, show=lambda cue: None):
    source = Source("port", ("ch0", "ch1", "ch2"), 100, iter(blocks))
    return Session(source, Archive(Path("recordings"), ["rest", "fist"]), show)


@pytest.mark.parametrize("size", [1, 37, 8000])
def test_timing_follows_the_frames_whatever_the_blocks(noise, size):
    cues = []
    session = session_on(map(Block, np.split(noise, range(size, 8000, size))), cues.append)
    session.run(Schedule(repetitions=2, seconds=1, pause=2))
    assert starts(noise) == {"rest_1": 250, "fist_1": 600, "rest_2": 950, "fist_2": 1300}
    phases = [key for key, _ in itertools.groupby((cue.label, cue.phase) for cue in cues)]
    assert phases == list(itertools.product(["rest", "fist"] * 2, ["ready", "hold", "done"]))


def test_a_gap_repeats_the_gesture_only_if_it_falls_into_the_recording(noise):
    blocks = [Block(noise[:20]), Block(noise[25:100], lost=5), Block(noise[103:], lost=3)]
    session = session_on(blocks)
    session.run(Schedule(repetitions=1, seconds=1, pause=0))
    assert (session.lost_frames, session.repeated, len(starts(noise))) == (8, 1, 2)


def test_a_line_that_keeps_losing_frames_ends_with_its_fault(noise):
    session = session_on(Block(noise[:30], lost=2) for _ in itertools.count())
    with pytest.raises(package.EmgedgeError, match="'rest' broke off: 2 frames were lost"):
        session.run(Schedule(repetitions=1, seconds=1, pause=0))
    assert starts(noise) == {}


def test_a_sketch_is_found_prompted_and_recorded(sketch, noise, monkeypatch):
    with sketch([b"# rate: 200\r\n", lines(noise)]) as name:
        usb = SimpleNamespace(device=name, vid=0x2341, description="Uno")
        monkeypatch.setattr(list_ports, "comports", lambda: [usb])
        result = emgedge("record", "--gestures", "rest,a\\,b", "--repetitions", 1, "--pause", 1)
    assert result.code == 0, result.err
    assert "[2/2] Relax. Next: a,b, in 1\n[2/2] NOW: a,b. Hold it\n" in result.err
    assert "3 channels at 200 Hz" in result.out and "Health    good" in result.out
    found = starts(noise)
    assert found["a,b_1"] - found["rest_1"] == 200 * (1 + 0.5 + 3)


def test_the_port_is_not_guessed_among_several_or_none(monkeypatch):
    assert "no USB serial port" in emgedge("record").error()
    ports = [ListPortInfo(name, skip_link_detection=True) for name in "abc"]
    ports[0].vid = ports[2].vid = 0x0483
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    assert "a (n/a), c (n/a). Choose one with --port" in emgedge("record").error()


@pytest.fixture
def source_of(monkeypatch):
    """A sketch whose port gives one piece every 8 ms, on a clock that only reading drives."""
    clock = SimpleNamespace(now=0.0)
    stopped = SimpleNamespace(monotonic=lambda: clock.now, sleep=lambda seconds: None)
    for module in (sources, sketches, clocks):
        monkeypatch.setattr(module, "time", stopped)

    def source(pieces, rate):
        def read(size):
            clock.now += 0.008
            return next(pieces)

        port = SimpleNamespace(read=read, write=len, in_waiting=0)
        parser = sources._identify(port, "port", None)
        return sketches.sketch_source(port, "port", parser, rate, threading.Event())

    return source


def test_the_rate_of_a_sketch_is_measured_after_its_backlog(source_of, noise):
    pieces = itertools.chain([lines(noise[:300])] * 3, itertools.repeat(lines(noise[:5])))
    source = source_of(pieces, rate=None)
    assert (source.rate, source.measured) == (625, True)


def test_a_sketch_that_restarts_with_a_boot_log_is_found(source_of, noise):
    start = [b""] * 250 + [b"\xf8\x80~\x00", BOOT_LOG, b"# rate: 500; adc_bits: 12\r\n"]
    source = source_of(itertools.chain(start, itertools.repeat(lines(noise[:4]))), rate=None)
    assert (source.rate, source.adc.bits, len(source.channels)) == (500, 12, 3)


@pytest.mark.parametrize(
    ("gap", "lost", "restarts"),
    [([b"20\xff1,19\r\n"], 1, 0), ([b""] * 60 + [b"Ready\n"], 0, 1), ([BOOT_LOG], 1, 0)],
)
def test_a_sketchs_damaged_line_or_restart_is_never_spliced(source_of, noise, gap, lost, restarts):
    pieces = [lines(noise[-200:]), lines(noise[10:100]), *gap, lines(noise[101:500])]
    session = session_on(source_of(iter(pieces), rate=100).blocks)
    session.run(Schedule(repetitions=1, seconds=1, pause=0))
    assert (session.lost_frames, session.restarts, session.repeated) == (lost, restarts, 1)
    assert min(starts(noise).values()) > 100


def test_flat_clipped_and_humming_channels_are_named(sketch, noise):
    hum = noise[:, 2] + (400 * np.sin(2 * np.pi * 60 / 500 * np.arange(8000))).astype(int)
    signal = np.column_stack([noise[:, 0], np.full(8000, 7), np.minimum(noise[:, 1], 2200), hum])
    with sketch([lines(signal)]) as name:
        result = emgedge("record", *BRIEF, "--seconds", 2, "--port", name, "--rate", 500, "--json")
    problems = result.json()["recordings"][0]["problems"]
    assert problems == {"ch1": ["flat"], "ch2": ["clipped"], "ch3": ["hum"]}
    assert "warning: fist_1.csv: ch1 is flat" in result.err and "hum at 60 Hz" in result.err


@pytest.mark.parametrize(("unplug", "fault"), [(True, "the port failed"), (False, "is silent")])
def test_a_pulled_cable_keeps_what_is_finished(sketch, noise, monkeypatch, unplug, fault):
    def pieces():
        yield lines(noise[:1400])  # Some go to judging the sketch, and 650 to a repetition.
        while not Path("recordings/rest_1.csv").exists():
            time.sleep(0.02)
            yield b""
        monkeypatch.setattr(sketches, "TIMEOUT_SECONDS", 3 if unplug else 0.3)

    with sketch(pieces(), unplug=unplug) as name:
        result = emgedge("record", *BRIEF, "--seconds", 6, "--port", name, "--rate", 100)
    assert fault in result.error() and "kept in recordings: 1." in result.error()
    assert list(starts(noise)) == ["rest_1"]


def test_ctrl_c_keeps_what_is_finished(sketch, noise):
    def show(cue):
        if (cue.number, cue.phase) == (3, "hold"):
            raise KeyboardInterrupt

    with sketch([lines(noise)]) as name, pytest.raises(KeyboardInterrupt):
        package.record(port=name, rate=100, show=show)
    assert sorted(starts(noise)) == ["fist_1", "rest_1"]


@pytest.mark.parametrize(
    ("pieces", "fault"), [([], "is silent"), ([bytes(range(256)) * 9], "nor lines of numbers")]
)
def test_silence_and_garbage_are_named(sketch, monkeypatch, pieces, fault):
    monkeypatch.setattr(sketches, "TIMEOUT_SECONDS", 0.9)
    with sketch(pieces) as name:
        assert fault in emgedge("record", "--port", name, "--baud", 9600).error()
    assert not Path("recordings").exists()


def test_noise_and_a_reset_leave_no_splice_in_what_a_board_records(capture, noise):
    board, spoilt = VirtualBoard(capture, noise), set()

    def show(cue):
        """Spoil the first attempt at each gesture."""
        if cue.phase == "hold" and cue.seconds_left < 0.5 and cue.label not in spoilt:
            spoilt.add(cue.label)
            if cue.label == "fist":
                board.reset_by("the button")
                return
            for number, fault in enumerate(LINE_FAULTS.values(), 1):
                board.faults["out", board.carried["out"] + 100 * number] = fault

    with board.pty(speed=4) as name:
        options = {"repetitions": 1, "seconds": 0.5, "pause": 0, "port": name}
        report = package.record(gestures="rest,fist", show=show, **options)
    assert len(starts(noise)) == 2
    assert Path("recordings/rest_1.csv").read_text().startswith("# rate: 500; adc_bits: 12; adc_z")
    assert report["lost_frames"] >= 10 and report["restarts"] >= 1 and report["repeated"] >= 1


def test_a_board_that_is_unplugged_keeps_what_is_finished(capture, noise):
    with ExitStack() as cable, pytest.raises(package.EmgedgeError, match=r"port failed.*: 1\.$"):
        name = cable.enter_context(VirtualBoard(capture, noise).pty(speed=4))
        package.record(
            seconds=0.1, pause=0, port=name, show=lambda cue: cue.number == 2 and cable.close()
        )
    assert list(starts(noise)) == ["rest_1"]


def test_the_wrong_image_or_rate_is_refused(capture, simulated_build, noise):
    with VirtualBoard(simulated_build, noise).pty() as name:
        assert "runs a model, which sends no raw" in emgedge("record", "--port", name).error()
    with VirtualBoard(capture, noise).pty() as name:
        assert "at 500 Hz, not 1000" in emgedge("record", "--port", name, "--rate", 1000).error()
    assert not Path("recordings").exists()


@pytest.mark.parametrize(
    "flags", ["--seconds 0", "--seconds nan", "--pause -1", "--repetitions 0", "--rate 0"]
)
def test_a_schedule_that_cannot_be_is_refused(flags):
    assert f"{flags.split()[0]} cannot be" in emgedge("record", *flags.split()).error()
