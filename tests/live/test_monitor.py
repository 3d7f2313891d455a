"""Watching the real firmware on a virtual board, and the whole way there."""

import csv
import io
import shutil
from itertools import islice

import needs
import numpy as np
import pytest
from rich.console import Console
from studies import STUDIES
from terminal import LABELS, emgedge
from virtual_board import LINE_FAULTS, VirtualBoard

import emgedge as package
from emgedge.cli import bars
from emgedge.targets.recording import sketch as sketches


def rows(result):
    assert result.code == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


def drawn(decision, width=80):
    text = io.StringIO()
    Console(file=text, width=width).print(bars.picture(decision))
    return text.getvalue().splitlines()


def test_from_a_real_recording_at_the_pins_to_live_decisions_that_equal_predict(capture):
    needs.recordings("3dc")
    study = STUDIES["3dc"]

    def at_the_pins(part, length):
        """The middle of three gestures' recordings, at 500 Hz and biased to mid-supply."""
        recordings = study.load(study.subjects[0], part).recordings
        return [
            [
                2048 + np.clip(one.samples[2000 : 2000 + 2 * length : 2, :9:3] // 2, -1900, 1900)
                for one in recordings
                if one.labels[0] == label
            ]
            for label in range(3)
        ]

    # The wearer keeps to the cues: 0.5 s to react, then 0.5 s that are recorded.
    shown = at_the_pins("train", 500)
    signal = np.concatenate([shown[label][turn] for turn in range(2) for label in range(3)])
    with VirtualBoard(capture, signal).pty(speed=4) as port:
        schedule = ("--repetitions", 2, "--seconds", 0.5, "--pause", 0)
        report = emgedge("record", *schedule, "--port", port, "--json").json()
    assert report["lost_frames"] == 0
    recorded = np.loadtxt("recordings/fist_2.csv", delimiter=",", skiprows=2)
    np.testing.assert_array_equal(recorded, shown[1][1][250:])

    assert emgedge("train", "recordings", "-o", "hand.emge").code == 0
    assert emgedge("build", "hand.emge").code == 0
    later = np.concatenate([takes[0] for takes in at_the_pins("test", 250)])
    np.savetxt("later.csv", later, "%d", delimiter=",")
    expected = rows(emgedge("predict", "hand.emge", "later.csv"))
    with VirtualBoard("build/stm32", later).pty(speed=4) as port:
        live = rows(emgedge("monitor", "--port", port, "--count", len(expected)))
    assert [{key: row[key] for key in expected[0]} for row in live] == expected
    assert {row["label"] for row in live} == {"rest", "fist", "open"}


def test_noise_and_a_reset_give_no_wrong_decision(simulated_build, noise, caplog):
    board = VirtualBoard(simulated_build, noise)
    live, model = board.report["live"], package.load_model(simulated_build / "model.emge")
    found = model.predict(np.floor((noise - live["adc_zero"]) * 2.0 ** live["adc_shift"]))
    expected = dict(zip(found.sample, (found.probabilities / 32768).tolist(), strict=True))
    with board.pty(speed=4) as port:
        stream = package.monitor(simulated_build, port=port)
        seen = [next(stream)]
        for number, fault in enumerate(LINE_FAULTS.values(), 1):
            board.faults["out", board.carried["out"] + 70 * number] = fault
        while board.faults or "being lost on the line" not in caplog.text:
            seen.append(next(stream))
        board.reset_by("the button")
        while not seen[-1]["restarted"]:
            seen.append(next(stream))
        seen += islice(stream, 2)
        stream.close()
    assert "the board restarted" in caplog.text
    assert all(list(one["probabilities"].values()) == expected[one["sample"]] for one in seen)


def test_a_flat_electrode_gives_its_reason_and_no_gesture(simulated_build, noise):
    with VirtualBoard(simulated_build, noise * [1, 0, 1] + [0, 2048, 0]).pty() as port:
        result = emgedge("monitor", simulated_build, "--port", port, "-n", 3, "--json")
    decisions = result.json()["decisions"]
    assert [(one["label"], one["reason"]) for one in decisions] == [(None, "flat channel 1")] * 3
    assert [level > 0 for level in decisions[2]["channel_levels"]] == [True, False, True]
    assert drawn(decisions[2])[0] == "no decision: flat channel 1"


def test_labels_come_from_the_build_with_the_boards_hash(simulated_build, noise):
    with VirtualBoard(simulated_build, noise).pty(speed=4) as port:
        unnamed = emgedge("monitor", "--port", port, "-n", 1)
        shutil.copytree(simulated_build, "build/any")
        (named,) = rows(emgedge("monitor", "--port", port, "-n", 1))
    assert "are numbered" in unnamed.err and rows(unnamed)[0]["label"].startswith("class ")
    assert named["label"] in LABELS and all(f"p_{label}" in named for label in LABELS)


def test_a_capture_image_shows_levels_and_a_model_is_no_capture_image(
    capture, simulated_build, noise
):
    with VirtualBoard(capture, noise).pty() as port:
        (levels,) = emgedge("monitor", "--port", port, "-n", 1, "--json").json()["decisions"]
    with VirtualBoard(simulated_build, noise).pty() as port:
        wrong = emgedge("monitor", capture, "--port", port)
    assert (
        levels["channel_levels"] == (np.ptp(noise[: levels["sample"] + 1], axis=0) / 4096).tolist()
    )
    assert (wrong.code, wrong.out) == (1, "") and ", not 00000000" in wrong.err


def test_a_silent_board_is_named(sketch, monkeypatch):
    monkeypatch.setattr(sketches, "TIMEOUT_SECONDS", 0.3)
    with sketch([]) as port:
        assert "the board is silent" in emgedge("monitor", "--port", port, "--baud", 9600).error()


DECISION = {
    "sample": 999,
    "label": "[bold]\x1b",
    "confidence": 0.75,
    "level": 0.5,
    "probabilities": {"rest": 0.25, "[bold]\x1b": 0.75},
    "reason": None,
    "channel_levels": [1.0, 0.1, 0.0],
    "cycles": 1234,
}


def test_bars_are_as_long_as_their_figures():
    lines = drawn(DECISION)
    assert lines[0] == "[bold]\\x1b  75 %"
    assert [line.count("#") for line in lines[2:9]] == [10, 30, 0, 20, 40, 27, 0]
    narrow = drawn(DECISION, width=45)
    assert len(narrow) == len(lines)
    assert 2 * narrow[5].count("#") == pytest.approx(narrow[6].count("#"), abs=1)


def test_the_last_gesture_is_taken_down_when_the_board_fails(capsys):
    def failing():
        yield DECISION
        raise package.EmgedgeError("gone")

    with pytest.raises(package.EmgedgeError):
        bars.show_bars(failing())
    assert capsys.readouterr().out.strip() == "no decision: waiting for the board"


def test_ctrl_c_is_the_usual_end(monkeypatch):
    def interrupted(*_, **__):
        yield DECISION
        raise KeyboardInterrupt

    monkeypatch.setitem(vars(package), "monitor", interrupted)
    assert emgedge("monitor", "--json").json() == {"decisions": [DECISION]}
