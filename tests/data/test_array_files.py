"""NumPy and MATLAB files."""

import numpy as np
import pytest
from scipy.io import savemat

from emgedge.data.loading import load
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

EMG = np.random.default_rng(0).normal(size=(120, 3))
CUES = np.repeat([7, 3], 60)
AT_100_HZ = DataOptions(rate=100)


@pytest.fixture(params=["npz", "mat"])
def save(request, tmp_path):
    def write(stem="data", **variables):
        path = tmp_path / f"{stem}.{request.param}"
        np.savez(path, **variables) if request.param == "npz" else savemat(path, variables)
        return path

    return write


@pytest.mark.parametrize("array", [EMG, EMG.T, EMG.astype(">f8")])
def test_plain_matrix_either_way_round(tmp_path, array):
    np.save(tmp_path / "fist.npy", array)
    np.testing.assert_array_equal(load(tmp_path, AT_100_HZ).recordings[0].samples, EMG)


@pytest.mark.parametrize(
    "variables",
    [
        {"emg": EMG, "glove": EMG * 2, "stimulus": CUES * 0, "restimulus": CUES},
        {"X": EMG, "y": CUES},
        {"anything": EMG, "labels": CUES.astype(str)},
        {"ch1": EMG[:, 0], "ch2": EMG[:, 1], "ch10": EMG[:, 2], "label": CUES},
        {"data": EMG.reshape(2, 60, 3), "labels": np.array([7, 3])},
        {"data": EMG.reshape(2, 60, 3).transpose(0, 2, 1), "labels": np.array([7, 3])},
    ],
)
def test_layouts_with_labels_and_rate(save, variables):
    dataset = load(save(**variables, fs=250))
    assert (dataset.rate, dataset.labels) == (250, ("3", "7"))
    np.testing.assert_array_equal(np.concatenate([r.samples for r in dataset.recordings]), EMG)
    np.testing.assert_array_equal(np.concatenate([r.labels for r in dataset.recordings]), CUES == 7)


def test_one_trial_per_row(save):
    path = save(
        **{f"{g}_ch{c}": EMG.T * c + n for n, g in enumerate(["a_b", "c"]) for c in (10, 2)}
    )
    dataset = load(path, DataOptions(rate=100, where=("label=c", "rep=2,3")))
    assert (dataset.labels, dataset.channels) == (("c",), ("ch2", "ch10"))
    assert [r.repetitions[0] for r in dataset.recordings] == [0, 1]
    np.testing.assert_array_equal(dataset.recordings[0].samples, EMG[:, [1]] * [2, 10] + 1)


def test_one_matrix_per_class(save):
    dataset = load(save(fist_1=EMG, fist_2=EMG[:90], rest=EMG), AT_100_HZ)
    assert [dataset.labels[r.labels[0]] for r in dataset.recordings] == ["fist", "fist", "rest"]


def test_struct(tmp_path):
    savemat(tmp_path / "fist.mat", {"trial": {"emg": EMG, "Fs": 2000, "note": "left arm"}})
    dataset = load(tmp_path)
    assert dataset.rate == 2000
    np.testing.assert_array_equal(dataset.recordings[0].samples, EMG)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"a": EMG, "b": EMG[:, :2]}, r"cannot tell which array.*a \(120, 3\)"),
        ({"emg": EMG * 1j}, "real numbers"),
        ({"emg": EMG, "label": CUES[1:]}, "119 labels for 120 samples"),
        ({"emg": np.where(CUES[:, None] == 3, np.nan, EMG)}, "sample 60: column 0 holds 'nan'"),
        ({"a_ch1": EMG.T, "a_ch2": EMG.T[1:]}, "differ in size"),
    ],
)
def test_refusals(save, variables, message):
    with pytest.raises(EmgedgeError, match=message):
        load(save(**variables), AT_100_HZ)


def test_truncated_file(save):
    path = save(emg=EMG)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(EmgedgeError, match="damaged"):
        load(path, AT_100_HZ)


TRIALS = np.fromiter([EMG[:60], EMG[60:]], object, 2)


@pytest.mark.parametrize(
    "variables",
    [
        {"emg": TRIALS, "labels": [7, 3]},
        {"trials": np.rec.fromarrays([TRIALS, ["7", "3"]], names="emg,gesture")},
        {"emg": EMG, "labels": np.array(["7"] * 59 + [""] + ["3"] * 60, object)},
    ],
    ids=["cell of matrices", "array of structs", "cell with an empty label"],
)
def test_matlab_cells_and_structs(tmp_path, variables):
    savemat(tmp_path / "a.mat", variables | {"fs": 250})
    dataset = load(tmp_path)
    assert (dataset.rate, dataset.labels) == (250, ("3", "7"))
    np.testing.assert_array_equal(np.concatenate([r.samples for r in dataset.recordings]), EMG)
    assert (dataset.recordings[0].labels[0], dataset.recordings[-1].labels[-1]) == (1, 0)


def test_one_label_and_the_channels_names(save):
    dataset = load(save(emg=EMG, gesture="fist", labels=["FCR", "ECR", "BB"]), AT_100_HZ)
    assert (dataset.labels, dataset.channels) == (("fist",), ("FCR", "ECR", "BB"))


def test_labels_that_cannot_be_read_are_named(tmp_path, caplog):
    savemat(tmp_path / "a.mat", {"emg": EMG, "labels": np.array([EMG[0], "fist"], object)})
    load(tmp_path, AT_100_HZ)
    assert "'labels' cannot be read as labels" in caplog.text


def test_pickles_are_not_loaded(tmp_path):
    np.save(tmp_path / "fist.npy", np.array([{}, {}]))
    with pytest.raises(EmgedgeError, match="Python objects"):
        load(tmp_path, AT_100_HZ)


def test_rates(save, tmp_path, caplog):
    path = save("fist", emg=EMG, rate=500)
    assert load(path, default_rate=50).rate == 500
    assert load(path, AT_100_HZ).rate == 100
    assert "says 500 Hz" in caplog.text
    save("open", emg=EMG, rate=1000)
    with pytest.raises(EmgedgeError, match=r"open.*at 1000 Hz, but .*fist.* at 500 Hz"):
        load(tmp_path)
