"""Which columns are EMG: the reading is right, or a refusal offers the option that makes it so."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.signal import lfilter

from emgedge.data import read
from emgedge.data.loading.column_values import Kind, kind_of
from emgedge.errors import EmgedgeError

CASES = Path(__file__).parents[1] / "cases"
ROWS = np.arange(400)


def offered(error):
    """The options that a refusal offers, as keywords."""
    for offer in re.findall(r"((?:--\S+ [^\s(]+ )+)\(", str(error)):
        words = shlex.split(offer)
        pairs = zip(words[::2], words[1::2], strict=True)
        yield {flag[2:]: int(value) if flag == "--unfold" else value for flag, value in pairs}


def refusal(path, **options):
    with pytest.raises(EmgedgeError) as caught:
        read(path, **options)
    return list(offered(caught.value))


def save(path, values, header=""):
    np.savetxt(path, values, "%.15g", ",", header=header, comments="")


def test_axis_columns(caplog):
    dataset = read(CASES / "axis-columns", rate=100)
    assert (dataset.channels, dataset.labels) == (("Muscle",), ("bad", "good"))
    assert dataset.recordings[0].samples.shape == (900, 1)
    assert "column 'X-axis', column 'Y-axis', column 'Z-axis' (motion)" in caplog.text


def test_one_column_named_emg():
    folder = CASES / "one-column-named-emg"
    dataset = read(folder, rate=1000)
    assert (len(dataset.channels), dataset.labels) == (4, ("sit", "walk"))
    expected = np.loadtxt(folder / "sit_1.csv", delimiter=",", skiprows=1)[:, :4]
    np.testing.assert_array_equal(dataset.recordings[0].samples, expected)


def test_packed_rows():
    folder, options = CASES / "packed-rows", {"rate": 200, "label_column": 64}
    unfold, as_it_is = refusal(folder, **options)
    dataset = read(folder, **options, **unfold)
    assert (unfold, dataset.labels, dataset.rate) == ({"unfold": 8}, ("0", "1", "2"), 200)
    for label, recording in enumerate(dataset.recordings):
        expected = np.loadtxt(folder / f"{label}.csv", delimiter=",")[:, :64].reshape(640, 8)
        np.testing.assert_array_equal(recording.samples, expected)
        assert set(recording.labels) == {label}
    assert len(read(folder, **options, **as_it_is).channels) == 64


@pytest.mark.parametrize("run", [80, 5], ids=["one label", "labels that change fast"])
def test_packed_rows_beside_labels_that_no_option_names(tmp_path, run):
    for label in range(3):
        rows = np.loadtxt(CASES / "packed-rows" / f"{label}.csv", delimiter=",")
        rows[:, 64] += np.arange(80) // run % 2
        save(tmp_path / f"{label}.csv", rows)
    dataset = read(tmp_path, rate=200, **refusal(tmp_path, rate=200)[0])
    np.testing.assert_array_equal(dataset.recordings[2].samples, rows[:, :64].reshape(640, 8))


def test_labels_are_not_unfolded_in_silence(caplog):
    read(CASES / "packed-rows", rate=200, unfold=5)
    assert "column 64 is taken as samples" in caplog.text


def test_trials_as_channels():
    folder = CASES / "trials-as-channels"
    trials, as_it_is = refusal(folder, rate=500)
    dataset = read(folder, rate=500, **trials)
    assert (dataset.labels, len(dataset.recordings)) == (("hook", "pinch"), 80)
    for recording in dataset.recordings:
        label = dataset.labels[recording.labels[0]]
        expected = loadmat(folder / f"{label}.mat")[label][recording.repetitions[0]]
        np.testing.assert_array_equal(recording.samples, expected[:, None])
    assert len(read(folder, rate=500, **as_it_is).channels) == 40


@pytest.mark.parametrize("case", ["brainflow-counter-as-channel", "brainflow-counter-as-clock"])
@pytest.mark.parametrize("columns", [15, 14], ids=["as written", "in no known layout"])
def test_counters_and_empty_columns(tmp_path, case, columns):
    for name in ("fist_1.csv", "rest_1.csv"):
        values = np.loadtxt(CASES / case / name)
        save(tmp_path / name, values if columns == 15 else np.delete(values, 6, axis=1))
    dataset = read(tmp_path)
    assert (dataset.rate, dataset.labels) == (pytest.approx(200, rel=0.01), ("fist", "rest"))
    np.testing.assert_array_equal(dataset.recordings[1].samples, values[:, 1:5])


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (ROWS % 4, Kind.COUNTER),
        (ROWS // 2 % 100 + 101, Kind.COUNTER),
        (ROWS * 5 % 256, Kind.COUNTER),
        (ROWS * 5 + ROWS % 2, Kind.TIME),
        (ROWS * 0 + 3.3, Kind.CONSTANT),
        (ROWS // 100, Kind.MARKER),
        (np.rint(100 * np.sin(ROWS / 9)), Kind.SIGNAL),
        (np.random.default_rng(0).integers(0, 2, 400), Kind.SIGNAL),
    ],
)
def test_the_kind_of_a_column(values, kind):
    assert kind_of(values) is kind


def emg(rng, shape, pole=0.0):
    return lfilter([(1 - pole**2) ** 0.5], [1, -pole], rng.normal(size=shape), axis=0)


def sensor(kind, rng, label):
    """Columns that are no EMG."""
    wave = np.sin(ROWS / rng.uniform(30, 90) + rng.uniform(0, 6))
    tilt = 0.3 * label + 0.05 * wave
    gravity = np.c_[np.sin(tilt), 0 * tilt, np.cos(tilt)] + rng.normal(0, 0.01, (400, 3))
    return {
        "counter": (ROWS // (1 + label % 2) + rng.integers(99)) % 16,
        "millis": rng.integers(10**6) + ROWS * 5 + rng.integers(0, 2, 400),
        "bounds": np.tile([-5000, 5000], (400, 1)),
        "class": np.full(400, label),
        "trigger": (ROWS // 100 % 2) * 5,
        "angle": np.round(40 + 30 * wave, 2),
        "velocity": np.round(200 * np.sin(ROWS / 30 + label), 2),
        "accelerometer": np.round(9.81 * gravity, 3),
        "imu": np.rint(np.c_[16384 * gravity, rng.normal(0, 300, (400, 3))]),
    }[kind]


@pytest.mark.parametrize("seed", range(60))
def test_a_mix_of_columns_is_read_rightly_or_refused(tmp_path, seed):
    rng = np.random.default_rng(seed)
    motion = rng.choice(["accelerometer", "imu"])
    kinds = ["counter", "millis", "bounds", "class", "trigger", "angle", "velocity", motion]
    order = rng.permutation(["emg", *rng.choice(kinds, rng.integers(0, 4), replace=False)])
    count, pole = rng.integers(1, 9), rng.choice([0, 0.7])
    offset, scale = [(0, 1), (512, 1), (0, 1e-3)][rng.integers(3)]
    signals = []
    for label, name in enumerate(["fist", "open", "rest"]):
        levels = rng.uniform(8, 80, count)
        signals.append(np.round(np.rint(offset + levels * emg(rng, (400, count), pole)) * scale, 3))
        parts = [signals[-1] if kind == "emg" else sensor(kind, rng, label) for kind in order]
        save(tmp_path / f"{name}_1.csv", np.column_stack(parts))

    def is_right(**options):
        recordings = read(tmp_path, rate=200, **options).recordings
        return all(map(np.array_equal, (r.samples for r in recordings), signals))

    try:
        assert is_right(), order
    except EmgedgeError as error:
        assert {"angle", "velocity", motion} & set(order), error
        assert any(is_right(**options) for options in offered(error)), (order, error)


@pytest.mark.parametrize("seed", range(32))
def test_a_wide_table_is_read_rightly_or_refused(tmp_path, seed):
    rng = np.random.default_rng(seed)
    layout = ["grid", "packed", "packed by channel", "trials"][seed % 4]
    count = {"grid": rng.choice([32, 40, 64]), "trials": rng.integers(33, 47)}.get(layout)
    count, per_row = count or rng.choice([4, 6, 8]), rng.choice([5, 8, 10])
    pole = 0.7 if layout == "packed by channel" else rng.choice([0, 0.7])
    signals = []
    for name in ("fist", "open"):
        values = emg(rng, (200 * per_row if "packed" in layout else 200, count), pole)
        if layout == "grid":
            values = lfilter([1], [1, -0.6], values, axis=1)
        values = np.rint(values * rng.uniform(10, 60, count))
        signals += list(values.T[:, :, None]) if layout == "trials" else [values]
        if layout == "packed by channel":
            values = values.reshape(200, per_row, count).swapaxes(1, 2)
        save(tmp_path / f"{name}.csv", values.reshape(200, -1))
    options = {} if layout == "grid" else refusal(tmp_path, rate=500)[0]
    recordings = read(tmp_path, rate=500, **options).recordings
    assert len(recordings) == len(signals)
    assert all(map(np.array_equal, (r.samples for r in recordings), signals))


NOISE = np.random.default_rng(1).integers(-99, 99, (400, 4))


def test_an_unknown_name_beside_one_named_emg_has_two_readings(tmp_path):
    save(tmp_path / "fist.csv", NOISE, "Oberarm,Wade,EMG Schienbein,Schulter")
    assert refusal(tmp_path, rate=200) == [{"channels": "2"}, {"channels": "0-3"}]


@pytest.mark.parametrize("header", ["emg1,emg2,a,b", "emg a,emg b,filtered,biceps_rms"])
def test_columns_beside_a_series_named_emg_are_left_out(tmp_path, header):
    save(tmp_path / "fist.csv", NOISE, header)
    np.testing.assert_array_equal(read(tmp_path, rate=200).recordings[0].samples, NOISE[:, :2])


def test_rows_as_channels(tmp_path):
    lines = (",".join(map(str, [name, *row])) for name, row in zip("abcd", NOISE.T, strict=True))
    (tmp_path / "fist.csv").write_text("\n".join(lines) + "\n")
    dataset = read(tmp_path, rate=200, **refusal(tmp_path, rate=200)[0])
    assert dataset.channels == tuple("abcd")
    np.testing.assert_array_equal(dataset.recordings[0].samples, NOISE)


def test_rows_as_labelled_trials_of_two_channels(tmp_path):
    save(tmp_path / "all.csv", np.c_[[7, 9, 7, 9], NOISE.T])
    dataset = read(tmp_path, rate=200, axes="trials,samples", unfold=2, label_column=0)
    found = [(dataset.labels[r.labels[0]], r.repetitions[0]) for r in dataset.recordings]
    assert found == [("7", 0), ("9", 0), ("7", 1), ("9", 1)]
    np.testing.assert_array_equal(dataset.recordings[3].samples, NOISE[:, 3].reshape(200, 2))


def test_columns_as_classes(tmp_path):
    save(tmp_path / "all.csv", np.c_[ROWS / 250, NOISE[:, :2]], "time,fist,rest")
    dataset = read(tmp_path, axes="samples,classes")
    assert (dataset.labels, dataset.rate) == (("fist", "rest"), 250)
    np.testing.assert_array_equal(dataset.recordings[1].samples, NOISE[:, 1:2])


def test_unfolded_rows_share_out_their_time_stamps(tmp_path):
    save(tmp_path / "fist.csv", np.c_[ROWS * 10, NOISE], "time_ms,a,b,c,d")
    dataset = read(tmp_path, unfold=2)
    assert dataset.rate == 200
    np.testing.assert_array_equal(dataset.recordings[0].samples, NOISE.reshape(800, 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unfold": 3}, "4 columns do not divide into samples of 3 channels"),
        ({"axes": "trials,samples,channels"}, "does not fit a table"),
        ({"axes": "samples,trials", "unfold": 2}, "Leave out one of the two"),
    ],
)
def test_a_layout_that_does_not_fit_is_refused(tmp_path, options, message):
    save(tmp_path / "fist.csv", NOISE)
    with pytest.raises(EmgedgeError, match=message):
        read(tmp_path, rate=200, **options)
