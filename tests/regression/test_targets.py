"""Reading continuous targets from files and arrays."""

import numpy as np
import pytest
from scipy.io import savemat

import emgedge
from emgedge.data import from_arrays, read
from emgedge.data.recording import UNLABELLED
from emgedge.errors import EmgedgeError

RATE, LENGTH = 200, 800
EMG = np.random.default_rng(0).integers(-99, 99, (LENGTH, 3))
FORCE = np.round(50 + 40 * np.sin(np.arange(LENGTH) / 37), 2)
ANGLES = np.column_stack([FORCE, -FORCE / 2])


def write(path, header="emg1,emg2,emg3,Force (N)", others=(FORCE,)):
    rows = (",".join(map(str, row)) for row in zip(*EMG.T, *others, strict=True))
    path.write_text("\n".join([header, *rows]).strip() + "\n")
    return path


def refusal(path, **options):
    with pytest.raises(EmgedgeError) as caught:
        read(path, rate=RATE, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("target", ["force", "Force (N)", "3", "-1", "For*"])
def test_a_target_column_is_no_channel(tmp_path, target):
    dataset = read(write(tmp_path / "grip.csv"), rate=RATE, target=target)
    assert (dataset.targets, dataset.target_units, dataset.labels) == (("Force",), ("N",), ())
    (recording,) = dataset.recordings
    np.testing.assert_array_equal(recording.samples, EMG)
    np.testing.assert_array_equal(recording.targets[:, 0], FORCE)
    np.testing.assert_array_equal(recording.repetitions, np.arange(LENGTH) // 200)


@pytest.mark.parametrize("name", ["label", "target", "time", "rep", "emg4"])
def test_a_target_may_have_any_name(tmp_path, name):
    dataset = read(write(tmp_path / "a.csv", f"emg1,emg2,emg3,{name}"), rate=RATE, target=name)
    assert (dataset.targets, len(dataset.channels)) == ((name,), 3)


def test_file_names_are_no_classes_and_each_file_is_a_repetition(tmp_path):
    for name in ("fist_1", "open_1", "untitled"):
        write(tmp_path / f"{name}.csv")
    dataset = read(tmp_path, rate=RATE, target="force")
    assert dataset.labels == () and not dataset.shown_once
    assert [set(r.repetitions) for r in dataset.recordings] == [{0}, {1}, {2}]


def test_labels_beside_a_target_count_the_repetitions(tmp_path):
    labels = np.repeat(["rest", "fist", "rest", "fist", "rest"], 160)
    path = write(tmp_path / "a.csv", "emg1,emg2,emg3,force,label", (FORCE, labels))
    dataset = read(path, rate=RATE, target="force")
    (recording,) = dataset.recordings
    assert dataset.labels == () and set(recording.labels) == {UNLABELLED}
    np.testing.assert_array_equal(recording.repetitions, np.arange(LENGTH) // 400)
    assert "holds 'rest', which is no number" in refusal(path, target="label")
    assert "both name column 'force'" in refusal(path, target="force", label_column="force")
    assert "holds the target" in refusal(path, target="force", channels="0-3")
    assert "--trim acts on classes" in refusal(path, target="force", trim=100)
    assert "no column 'torque'" in refusal(path, target="torque")


def test_short_gaps_are_interpolated_and_long_ones_stay(tmp_path, caplog):
    cells = FORCE.astype(str)
    cells[100:120], cells[300:321], cells[:2] = "", "NaN", "n/a"
    path = write(tmp_path / "a.csv", others=(cells,))
    values = read(path, rate=RATE, target="force").recordings[0].targets[:, 0]
    np.testing.assert_allclose(values[99:121], np.linspace(FORCE[99], FORCE[120], 22))
    assert np.flatnonzero(np.isnan(values)).tolist() == [0, 1, *range(300, 321)]
    assert "20 samples lack a target, in gaps" in caplog.text and "23 samples lack" in caplog.text
    assert "no sample has" in refusal(write(path, others=(["nan"] * LENGTH,)), target="force")


def test_a_constant_target_is_refused_in_training(tmp_path):
    path = write(tmp_path / "a.csv", others=([7] * LENGTH,))
    with pytest.raises(EmgedgeError, match="'Force' is 7 in every training window"):
        emgedge.train(path, rate=RATE, target="force")


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
def test_variables(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    variables = {"emg": EMG, "y": ANGLES.T, "force": FORCE, "slow": FORCE[::2]}
    savemat(path, variables) if suffix == ".mat" else np.savez(path, **variables)
    dataset = read(path, rate=RATE, target="force,y")
    assert dataset.targets == ("force", "y_0", "y_1")
    np.testing.assert_array_equal(dataset.recordings[0].samples, EMG)
    np.testing.assert_array_equal(dataset.recordings[0].targets, np.c_[FORCE, ANGLES])
    one = read(path, rate=RATE, target="y_1", variable="emg")
    np.testing.assert_array_equal(one.recordings[0].targets, ANGLES[:, 1:])
    assert "400 values for 800 samples" in refusal(path, target="slow")


def test_each_trial_has_its_own_target(tmp_path):
    np.savez(tmp_path / "a.npz", emg=np.stack([EMG, -EMG]), force=ANGLES.T)
    dataset = read(tmp_path / "a.npz", rate=RATE, target="force", axes="trials,samples,channels")
    np.testing.assert_array_equal(np.hstack([r.targets for r in dataset.recordings]), ANGLES)


def test_a_slower_channel_is_interpolated(tmp_path):
    edfio = pytest.importorskip("edfio")
    signals = [edfio.EdfSignal(x * 1.0, RATE, label=f"EMG{n}") for n, x in enumerate(EMG.T)]
    slow = edfio.EdfSignal(FORCE[::4], RATE / 4, label="Grip", physical_dimension="N")
    edfio.Edf([slow, *signals]).write(tmp_path / "a.edf")
    dataset = read(tmp_path / "a.edf", target="grip")
    assert (dataset.rate, dataset.target_units, len(dataset.channels)) == (RATE, ("N",), 3)
    np.testing.assert_allclose(dataset.recordings[0].targets[:-3, 0], FORCE[:-3], atol=0.1)


def test_files_must_agree_on_the_unit(tmp_path):
    write(tmp_path / "a.csv")
    write(tmp_path / "b.csv", "emg1,emg2,emg3,Force (kg)")
    assert "is in kg" in refusal(tmp_path, target="force")


def test_arrays():
    assert from_arrays(EMG, rate=RATE, target=ANGLES).targets == ("target_0", "target_1")
    dataset = from_arrays([EMG, EMG[:400]], rate=RATE, target={"grip (N)": [FORCE, FORCE[:400]]})
    assert (dataset.targets, dataset.target_units) == (("grip",), ("N",))
    np.testing.assert_array_equal(dataset.recordings[1].targets[:, 0], FORCE[:400])
    with pytest.raises(EmgedgeError, match="400 values for 800 samples"):
        from_arrays(EMG, rate=RATE, target=FORCE[:400])


@pytest.mark.parametrize("place", [0, 3])
def test_a_model_finds_its_target_in_a_file_without_names(tmp_path, place):
    np.savetxt("with.csv", np.insert(EMG * 1.0, place, FORCE, axis=1), "%g", ",")
    np.savetxt("without.csv", EMG, "%g", ",")
    model = emgedge.train("with.csv", rate=RATE, target=str(place))
    assert emgedge.evaluate(model, "with.csv")["outputs"][0]["name"] == f"col{place}"
    for name in ("with.csv", "without.csv"):
        values = emgedge.predict(model, name)["values"]
        np.testing.assert_array_equal(values, model.predict(EMG).values)
