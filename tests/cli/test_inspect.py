import shutil
from pathlib import Path

import numpy as np
import pytest
from exports import SAMPLES, WRITERS, table
from terminal import RATE, emgedge


def test_used_and_unused_columns_are_listed():
    WRITERS["sensors.csv"](Path("one.csv"))
    found = emgedge("inspect", "one.csv", "--json").json()
    assert [(c["channel"], c["holds"]) for c in found["columns"]] == [
        *[(None, "time"), (None, "motion")],
        *[(0, "EMG"), (1, "EMG"), (2, "EMG")],
        *[(None, "motion"), (None, "marker")],
    ]
    assert "columns 1 'accX', 5 'Gyro Z (deg/s)'" in emgedge("inspect", "one.csv").out


def test_a_file_without_any_label():
    Path("one.csv").write_text("a,b,c,label\n" + table(SAMPLES, end=",\n"))
    found = emgedge("inspect", "one.csv", "--rate", RATE, "--json").json()
    assert (found["labels"], found["channels"], found["unlabelled_samples"]) == ([], 3, 500)


def test_health():
    noise = np.random.default_rng(0).normal(0, 100, 4000)
    hum = 100 * np.sqrt(2) * np.sin(2 * np.pi * 60 * np.arange(4000) / 1000)
    signals = np.c_[noise, noise * 0 + 7, noise.clip(-196, 196), noise + hum, noise + 2048]
    np.save("one.npy", signals.round())
    health = emgedge("inspect", "one.npy", "--rate", 1000, "--json").json()["health"]
    assert [row["problems"] for row in health] == [[], ["flat"], ["clipped"], ["hum"], []]
    assert health[2]["clipped"] == pytest.approx(0.05, abs=0.01)
    assert (health[3]["hum"], health[3]["mains"]) == (pytest.approx(0.5, abs=0.03), 60)
    assert (health[4]["offset"], health[4]["rms"]) == pytest.approx((2048, 100), rel=0.02)
    assert "hum at 60 Hz" in emgedge("inspect", "one.npy", "--rate", 1000).out


def test_duplicates_are_found_whatever_their_format(simulated_folder):
    shutil.copytree(simulated_folder, "data")
    assert emgedge("inspect", "data", "--rate", RATE, "--json").json()["duplicates"] == []
    np.save("data/rest/9.npy", np.loadtxt("data/rest/1.csv", delimiter=","))
    found = emgedge("inspect", "data", "--rate", RATE, "--json").json()
    assert found["duplicates"] == [["data/rest/1.csv", "data/rest/9.npy"]]


def test_plot():
    Path("one.csv").write_text("$a,b$,c,label\n" + table(SAMPLES, np.repeat(["$\\x$", ""], 250)))
    assert emgedge("inspect", "one.csv", "--rate", RATE, "--plot", "one.svg").code == 0
    picture = Path("one.svg").read_text()
    assert all(text in picture for text in ("$a", "$\\x$", "no label", "500 Hz"))
    assert ".png" in emgedge("inspect", "one.csv", "--plot", "one.csv").error()
