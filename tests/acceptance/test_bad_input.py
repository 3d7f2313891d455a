"""Awkward recordings either build and verify, or get one line and leave the last build alone."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from terminal import RATE, contents, emgedge, write_recordings

from emgedge.resources import BOARDS


def one_class(label, repetition, samples):
    return samples if label == "rest" else None


def three_windows(label, repetition, samples):
    return samples if label != "rest" else samples[:200] if repetition == 0 else None


def flat_channel(label, repetition, samples):
    samples[:, 1] = 7
    return samples


def in_one_file(change):
    def changed(label, repetition, samples):
        return change(samples) if (label, repetition) == ("rest", 2) else samples

    return changed


def with_nan(samples):
    return np.where(np.arange(len(samples))[:, None] == 211, [0, np.nan, 0], samples)


@pytest.fixture
def build(simulated_build):
    """Build over an earlier build."""
    shutil.copytree(simulated_build, "out")
    return lambda folder, *flags: emgedge("build", folder, "--rate", RATE, "-o", "out", *flags)


def refusal(build, *arguments):
    before = contents(Path("out"))
    line = build(*arguments).error()
    assert contents(Path("out")) == before
    return line


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (one_class, "class"),
        (in_one_file(with_nan), r"rest/2\.csv, line 212"),
        (in_one_file(lambda samples: samples[:, :2]), r"rest/2\.csv.* 2 channels"),
    ],
    ids=["one class", "NaN", "unequal channels"],
)
def test_refused_recordings(build, change, cause):
    assert re.search(cause, refusal(build, write_recordings(Path("data"), change)))


def test_a_window_longer_than_every_recording(build, simulated_folder):
    assert "--window" in refusal(build, simulated_folder, "--window", 3000)


def test_a_model_too_big_for_the_board(build, simulated_folder):
    board = shutil.copytree(BOARDS / "stm32", Path("tiny")) / "board.toml"
    board.write_text(board.read_text().replace("kib = 512", "kib = 2"))
    line = refusal(build, simulated_folder, "--board", "tiny")
    assert "bytes of flash and the board has 2,048" in line


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (three_windows, "'rest'"),
        (flat_channel, None),
        (in_one_file(lambda samples: samples[:30]), "rest/2.csv"),
    ],
    ids=["a class with three windows", "a flat channel", "a recording shorter than the window"],
)
def test_recordings_that_build_all_the_same(build, change, warning):
    result = build(write_recordings(Path("data"), change), "--json")
    assert result.json()["accuracy"] > 0.8
    assert warning is None or re.search(f"^warning: .*{warning}", result.err, re.MULTILINE)
    assert emgedge("verify", "out", "--on", "emulator", "--json").json()["mismatches"] == 0


def test_one_repetition_does_not_pass_for_several(build):
    data = write_recordings(Path("data"), lambda _, n, samples: None if n else samples)
    result = build(data, "--model", "lda")
    assert "recorded once" in result.err and "held-out contiguous segments" in result.out
    assert "recorded once" in Path("out/report.html").read_text()
    folds = emgedge("evaluate", data, "--rate", RATE, "--model", "lda", "--protocol", "k-fold:2")
    assert "recorded once" in folds.err
