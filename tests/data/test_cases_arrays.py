"""Files of arrays and variables that are easy to misread: MATLAB, NumPy and Excel."""

import re
from itertools import permutations
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import loadmat, savemat

from emgedge.data import read
from emgedge.errors import EmgedgeError

CASES = Path(__file__).parents[1] / "cases"
AXES = ("trials", "samples", "channels")
RANDOM = np.random.default_rng(0)
EMG = RANDOM.normal(size=(120, 3))


def stacked(dataset):
    return np.stack([recording.samples for recording in dataset.recordings])


def classes(dataset):
    return [dataset.labels[recording.labels[0]] for recording in dataset.recordings]


def test_trials_last_by_the_labels(caplog):
    dataset = read(CASES / "mat-trials-last")
    assert (dataset.rate, classes(dataset), caplog.text) == (1000, ["1", "2"] * 6, "")
    emg = loadmat(CASES / "mat-trials-last/study.mat")["emg"]
    np.testing.assert_array_equal(stacked(dataset), emg.T)


def test_sparse_matrix_is_no_emg(caplog):
    dataset = read(CASES / "mat73-sparse", rate=1000)
    with h5py.File(CASES / "mat73-sparse/fist_1.mat") as file:
        np.testing.assert_array_equal(stacked(dataset), [file["recording"][()].T])
    assert dataset.labels == ("fist",) and "not from 'filtered'" in caplog.text


def test_variable_and_axes_are_offered():
    path = CASES / "mat-choose-variable"
    with pytest.raises(EmgedgeError, match="--variable M --axes trials,samples,classes"):
        read(path)
    with pytest.raises(EmgedgeError, match=r"samples,channels .* --axes trials,samples,classes"):
        read(path, variable="M")
    dataset = read(path, variable="M", axes="trials,samples,classes")
    assert (dataset.rate, classes(dataset)) == (2000, list(np.repeat(["1", "2", "3"], 10)))
    assert [recording.repetitions[0] for recording in dataset.recordings] == [*range(10)] * 3
    expected = loadmat(path / "subject.mat")["M"].transpose(2, 0, 1).reshape(30, 128, 1)
    np.testing.assert_array_equal(stacked(dataset), expected)


def test_unnamed_sheet_is_passed_over(caplog):
    dataset = read(CASES / "xlsx-one-unnamed-sheet", rate=200)
    assert (classes(dataset), stacked(dataset).shape) == (["fist", "rest"], (2, 200, 2))
    assert "Sheet3 is passed over" in caplog.text and "--sheet fist,rest" in caplog.text
    caplog.clear()
    assert classes(read(CASES / "xlsx-one-unnamed-sheet", rate=200, sheet="REST, fist")) == [
        "fist",
        "rest",
    ]
    assert not caplog.text
    with pytest.raises(EmgedgeError, match=r"no sheet 'open'.*fist, rest, Sheet3"):
        read(CASES / "xlsx-one-unnamed-sheet", rate=200, sheet="open")


def test_numbers_in_a_label():
    dataset = read(CASES / "xlsx-numbers-in-label", rate=200)
    assert (dataset.labels, stacked(dataset).shape) == (("20 % 5 kg", "rest"), (1, 240, 2))


@pytest.mark.parametrize("label", ["10 20 30 40", 'a;1;2;3;4 "b"', "5 kg"])
def test_a_cell_is_never_split(tmp_path, label):
    book = openpyxl.Workbook()
    for row in [["a", "b", "c", "label"], *([*row, label] for row in EMG.round(3).tolist())]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    dataset = read(tmp_path, rate=200)
    assert dataset.labels == (label,)
    np.testing.assert_array_equal(stacked(dataset), [EMG.round(3)])


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_any_order_of_axes_is_read_rightly_or_offered(tmp_path, caplog, order, labelled):
    random = np.random.default_rng([*order, labelled])
    axes = ",".join(AXES[axis] for axis in order)
    for trials, channels in [(12, 4), (8, 8), (4, 10), (40, 2)]:
        # Neighbouring electrodes share some of their signal.
        noise = random.normal(size=(trials, 301, channels + 1))
        noise = noise[:, 1:] + 0.5 * noise[:, :-1]
        emg = noise[..., 1:] + 0.6 * noise[..., :-1]
        labels = {"labels": np.arange(trials) % 2} if labelled else {}
        np.savez(tmp_path / "fist.npz", emg=emg.transpose(order), fs=500, **labels)
        try:
            dataset = read(tmp_path)
        except EmgedgeError as error:
            assert axes in re.findall(r"--axes (\S+)", str(error))
            assert not labelled or trials == channels
            dataset = read(tmp_path, axes=axes)
        np.testing.assert_array_equal(stacked(dataset), emg)
    assert "rule out" not in caplog.text


def test_axes_in_doubt_are_named(tmp_path, caplog):
    np.save(tmp_path / "fist.npy", RANDOM.normal(size=(4, 400, 12)))
    assert stacked(read(tmp_path, rate=100)).shape == (4, 400, 12)
    assert "--axes channels,samples,trials (4 channels, 400 samples, 12 trials)" in caplog.text


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"X": EMG.T, "y": [7, 3, 7]}, {}),
        ({"ch1": EMG.T, "ch2": EMG.T[::-1], "labels": [7, 3, 7]}, {}),
        ({"X": EMG, "y": [7, 3, 7]}, {}),
        ({"X_train": EMG.T, "y_train": [7, 3, 7], "X_test": EMG.T}, {"variable": "X_train"}),
        ({"s": {"a": EMG.T, "b": EMG, "label": [7, 3, 7]}}, {"variable": "a"}),
    ],
)
def test_one_label_per_trial_of_a_matrix(tmp_path, variables, options):
    savemat(tmp_path / "a.mat", variables)
    dataset = read(tmp_path, rate=100, **options)
    assert classes(dataset) == ["7", "3", "7"]
    np.testing.assert_array_equal(stacked(dataset)[..., 0], EMG.T)


def test_one_hot_labels_and_a_stack_per_class(tmp_path):
    stack = RANDOM.normal(size=(4, 50, 2))
    np.savez(tmp_path / "a.npz", X=stack, y=np.eye(3)[[2, 0, 1, 2]])
    assert classes(read(tmp_path, rate=100)) == ["2", "0", "1", "2"]
    np.savez(tmp_path / "a.npz", fist=stack, rest=-stack[::-1])
    assert classes(read(tmp_path, rate=100)) == ["fist"] * 4 + ["rest"] * 4


@pytest.mark.parametrize(
    ("variables", "options", "message"),
    [
        ({"a": EMG, "b": EMG + 0.3 * np.roll(EMG, 1, 0)}, {}, "--variable a or --variable b"),
        ({"a": EMG, "b": EMG[::-1], "label": np.repeat([1, 2], 60)}, {}, "--variable a or"),
        ({"train": EMG, "test": EMG[::-1]}, {}, "--variable train or --variable test"),
        ({"emg": EMG.reshape(3, 40, 3), "labels": [1, 2]}, {}, "2 labels for 40 samples"),
        ({"emg": EMG}, {"variable": "M"}, r"no variable 'M'.*emg \(120, 3\)"),
        ({"emg": EMG}, {"axes": "trials,samples,channels"}, r"3 axes, but the array is \(120, 3\)"),
        ({"emg": EMG}, {"axes": "time,channels"}, "name each axis once"),
        ({"emg": EMG.reshape(2, 3, 30, 2)}, {}, "--axes classes,trials,samples,channels"),
    ],
)
def test_refusals(tmp_path, variables, options, message):
    np.savez(tmp_path / "a.npz", **variables)
    with pytest.raises(EmgedgeError, match=message):
        read(tmp_path, rate=100, **options)
