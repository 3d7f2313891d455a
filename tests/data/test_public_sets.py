"""Public recordings, against values read by other means."""

import csv
import gzip

import needs
import numpy as np
import pyedflib
import pytest
from scipy.io import loadmat

from emgedge.data.loading import load
from emgedge.data.summary import summarise
from emgedge.options.data import DataOptions


def cells(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        return np.array([[float(cell) for cell in row] for row in csv.reader(file)])


def repetitions(dataset):
    return [entry["repetitions"] for entry in summarise(dataset)["classes"]]


def test_3dc():
    folder = needs.recordings("3dc")
    pattern = "Participant{subject}/{set}/EMG/3dc_EMG_gesture_{rep}_{label}.txt.gz"
    dataset = load(folder, DataOptions(pattern, ("subject=1", "set=train", "rep=2,3"), rate=1000))
    assert dataset.labels == tuple(map(str, range(11)))
    assert repetitions(dataset) == [2] * 11
    short = dataset.recordings[11 + 5]
    assert (short.labels[0], short.repetitions[0], short.samples.dtype) == (5, 1, np.int16)
    expected = cells(folder / "Participant1/train/EMG/3dc_EMG_gesture_3_5.txt.gz")
    np.testing.assert_array_equal(short.samples, expected)


def test_sapsanis():
    folder = needs.recordings("sapsanis")
    dataset = load(folder, DataOptions("{subject}.mat", ("subject=male_2",), rate=500))
    assert repetitions(dataset) == [30] * 6
    variables = loadmat(folder / "male_2.mat")
    for recording in dataset.recordings:
        label, row = dataset.labels[recording.labels[0]], recording.repetitions[0]
        expected = [variables[f"{label}_ch{channel}"][row] for channel in (1, 2)]
        np.testing.assert_array_equal(recording.samples.T, expected)


def test_myo_readings():
    folder = needs.recordings("myo-readings")
    options = DataOptions("{subject}-{set}/{file}.txt", ("subject=12345", "set=1"), "-1", 200)
    dataset = load(folder, options)
    assert repetitions(dataset) == [6] * 8
    recording = dataset.recordings[5]
    expected = cells(folder / "12345-1/5.txt")
    np.testing.assert_array_equal(np.c_[recording.samples, recording.labels], expected)


def test_khushaba():
    folder = needs.recordings("khushaba")
    where = ("subject=2", "label=HC-,T-T", "rep=5,6")
    dataset = load(folder, DataOptions("EMG-S{subject}/{label}{rep}.csv.gz", where, rate=4000))
    assert (dataset.labels, repetitions(dataset)) == (("HC-", "T-T"), [2, 2])
    np.testing.assert_array_equal(
        dataset.recordings[1].samples, cells(folder / "EMG-S2/HC-6.csv.gz")
    )


def test_ninapro():
    path = needs.recordings("ninapro-db1") / "S1_A1_E1.mat"
    (recording,) = load(path, DataOptions(rate=100)).recordings
    variables = loadmat(path)
    np.testing.assert_array_equal(recording.samples, variables["emg"])
    np.testing.assert_array_equal(recording.labels, variables["restimulus"].ravel())
    moving = recording.labels > 0
    expected = variables["rerepetition"].ravel()[moving]
    np.testing.assert_array_equal(recording.repetitions[moving] + 1, expected)


@pytest.mark.parametrize(
    ("name", "skipped", "columns", "rate"),
    [
        ("openbci/gui-old.txt", 6, range(1, 9), 250),
        ("openbci/gui-v5.txt", 5, range(1, 9), 250),
        ("openbci/gui-v6.txt", 5, range(1, 9), 250),
        ("delsys/discover142.csv", 6, range(0, 49, 7), 1259),
        ("delsys/discover164_basic.csv", 7, [*range(0, 24, 4), 29, 33], 1925.9259),
        ("delsys/discover170.csv", 7, [*range(0, 42, 7), *range(69, 111, 7)], 1259.2593),
        ("delsys/emgworks.csv", 1, range(9, 107, 14), 1259.26),
        ("opensignals/2_3.txt", 3, [2, 3], 1000),
    ],
)
def test_text_exports(name, skipped, columns, rate):
    path = needs.recordings("formats") / name
    dataset, delimiter = load(path), None if "opensignals" in name else ","
    expected = np.loadtxt(path, delimiter=delimiter, skiprows=skipped, usecols=columns)
    np.testing.assert_array_equal(dataset.recordings[0].samples, expected)
    assert dataset.rate == rate


def test_edf():
    folder = needs.recordings("formats") / "edf"
    dataset = load(folder)
    signals, headers, _ = pyedflib.highlevel.read_edf(str(folder / "sub-01_task-grasping_emg.edf"))
    np.testing.assert_allclose(dataset.recordings[0].samples.T, signals, atol=1e-12)
    assert (dataset.rate, list(dataset.channels)) == (2000, [one["label"] for one in headers])


@pytest.mark.parametrize("name", ["pulse_1.wav", "pulse_max.wav"])
def test_wav(name):
    path = needs.recordings("formats") / "backyard-brains" / name
    dataset = load(path)
    np.testing.assert_array_equal(
        dataset.recordings[0].samples[:, 0], np.fromfile(path, "<i2", offset=44)
    )
    assert dataset.rate == 44100


def test_feature_reference():
    path = needs.recordings("feature-reference") / "emg_data_myo.csv"
    np.testing.assert_array_equal(
        load(path, DataOptions(rate=200)).recordings[0].samples, cells(path)
    )
