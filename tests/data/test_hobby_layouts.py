"""Layouts as hobbyists leave them. The signals are simulated."""

import numpy as np
import openpyxl
import pytest
from scipy.signal import lfilter

from emgedge.data import read
from emgedge.data.readers import layout
from emgedge.errors import EmgedgeError

ROWS = np.arange(240)
EMG = np.random.default_rng(0).integers(-90, 90, (240, 8)) * [1, 9, 2, 5, 1, 20, 3, 7]
SMOOTH = (lfilter([0.02], [1, -0.98], abs(EMG), axis=0) + 30).astype(int)


def save(path, values, header=""):
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, values, "%.15g", ",", header=header, comments="")
    return path


def samples(path, **options):
    return np.vstack([one.samples for one in read(path, **{"rate": 200} | options).recordings])


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Muscle Sensor,Flex1,Flex2", SMOOTH[:, :3]),
        ("adc,voltage", np.c_[EMG[:, 0], EMG[:, 0] * 5 / 1023]),
        ("emg_raw,emg_filtered", EMG[:, :2]),
        ("A0,A0_mapped,Heart Rate,dt", SMOOTH[:, :4]),
        ("Canal 1,Ángulo,Clase", np.c_[SMOOTH[:, :2], ROWS // 120]),
    ],
)
def test_only_the_first_column_is_emg(tmp_path, header, values):
    assert np.array_equal(samples(save(tmp_path / "fist.csv", values, header)), values[:, :1])


@pytest.mark.parametrize("header", ["flex,ext", "raw1,envelope2", "thumb,ring", "rms1,rms2"])
def test_names_that_are_channels_all_the_same(tmp_path, header):
    assert samples(save(tmp_path / "fist.csv", SMOOTH[:, :2], header)).shape == (240, 2)


@pytest.mark.parametrize(
    ("header", "values", "offer", "options", "shape"),
    [
        ("A0,flex", SMOOTH[:, :2], "--channels 0 ", {"channels": "0"}, (240, 1)),
        (
            "",
            np.c_[SMOOTH[:, 0], EMG[:, [0, 4, 2]] // 30 + [345, 358, 401]],
            "accelerometer.*--channels 0 ",
            {"channels": "0"},
            (240, 1),
        ),
        ("Trial 1,Trial 2", EMG[:, :2], "samples,trials", {"axes": "samples,trials"}, (480, 1)),
        ("rest,fist", EMG[:, :2], "samples,classes", {"axes": "samples,classes"}, (480, 1)),
        (
            "MAV_1,WL_1",
            SMOOTH[:, :2],
            "are features.*--channels 0-1",
            {"channels": "0-1"},
            (240, 2),
        ),
        (
            "emg,class,label",
            np.c_[EMG[:, 0], ROWS // 60 % 2, ROWS // 120],
            "--label-column class",
            {"label_column": "class"},
            (240, 1),
        ),
        (
            ",".join(f"reading {n // 8} sensor {n % 8}" for n in range(64)),
            EMG.reshape(-1, 64),
            "--unfold 8",
            {"unfold": 8},
            (240, 8),
        ),
    ],
    ids=["flex", "analog accelerometer", "trials", "classes", "features", "two labels", "packed"],
)
def test_a_refusal_offers_the_reading(tmp_path, header, values, offer, options, shape):
    path = save(tmp_path / "data.csv", values, header)
    with pytest.raises(EmgedgeError, match=offer):
        samples(path)
    assert samples(path, **options).shape == shape


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("time,emg\n", '{3},"({0}, {1}, {2})"'),
        ("a,b,c,position\n", '{0},{1},{2},"[{1}, {2}]"'),
        ("", "{3} [{0} {1} {2}]"),
        ("", "[{0:<4}][{1:<4}][{2:<4}]"),
        ("", "b'{0},{1},{2}\\r\\n'"),
        ("time,channel,value\n", "{3},0,{0}\n{3},1,{1}\n{3},2,{2}"),
    ],
)
def test_other_forms_of_rows(tmp_path, header, line):
    rows = (line.format(*row, n / 200) for n, row in enumerate(EMG[:, :3].tolist()))
    (tmp_path / "fist.csv").write_text(header + "\n".join(rows) + "\n\n\n")
    assert np.array_equal(samples(tmp_path), EMG[:, :3])


def test_results_and_processed_copies_are_passed_over(tmp_path, caplog):
    save(tmp_path / "raw/fist_1.csv", EMG)
    save(tmp_path / "filtered/fist_1.csv", SMOOTH)
    save(tmp_path / "features.csv", SMOOTH[:, :2], "mav,wl")
    (tmp_path / "results.txt").write_text("accuracy 0.93\nprecision 0.9\n")
    assert np.array_equal(samples(tmp_path), EMG)
    assert "named filtered" in caplog.text
    assert "features.csv, results.txt" in caplog.text


@pytest.mark.parametrize("name", ["{}_1_ch{}.csv", "{}/channel{}.csv", "ch{1}_{0}.csv"])
def test_a_file_per_channel(tmp_path, name):
    for label in ("fist", "rest"):
        for channel in (0, 1):
            save(tmp_path / name.format(label, channel + 1), EMG[:, channel])
    assert read(tmp_path, rate=200).labels == ("fist", "rest")
    assert np.array_equal(samples(tmp_path), np.tile(EMG[:, :2], (2, 1)))


@pytest.mark.parametrize(
    "date", ["04_03_2021_10_{}_05", "4-3-2021 10.{}", "Thu Mar  4 10_{}_05 2021"]
)
def test_dates_with_the_year_last(tmp_path, date):
    for minute, label in enumerate(["fist", "rest"] * 2, 10):
        save(tmp_path / f"{label}_{date.format(minute)}.csv", EMG)
    assert read(tmp_path, rate=200).labels == ("fist", "rest")


def test_another_version_of_a_class(tmp_path):
    for name in ("fist", "fist_strong", "rest"):
        save(tmp_path / f"{name}.csv", EMG)
    assert len(read(tmp_path, rate=200).labels) == 3
    save(tmp_path / "rest - Copy.csv", EMG)
    with pytest.raises(EmgedgeError, match="--classes 'rest=rest,rest - Copy'"):
        read(tmp_path, rate=200)
    assert len(read(tmp_path, rate=200, classes="rest=rest,rest - Copy").labels) == 3


def test_labels_in_a_second_npy_file(tmp_path):
    np.save(tmp_path / "X_train.npy", EMG)
    np.save(tmp_path / "y_train.npy", ROWS // 120)
    (recording,) = read(tmp_path, rate=200).recordings
    assert np.array_equal(recording.labels, ROWS // 120)


def test_sheets_of_trials_and_a_summary(tmp_path):
    book = openpyxl.Workbook()
    trial = [["EMG"], *EMG[:, :1].tolist()]
    for title, rows in {
        "Trial 1": trial,
        "Trial 2": trial,
        "Summary": [["a", "b"], [1, 2]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "fist.xlsx")
    dataset = read(tmp_path, rate=200)
    assert (dataset.labels, len(dataset.recordings)) == (("fist",), 2)


@pytest.mark.parametrize(
    ("steps", "changes"),
    [
        ([2] * 240 + [4] * 240, True),
        ([4] * 400 + [3] * 80, True),
        ([4] * 200 + [244] + [2] * 120 + [4] * 159, False),  # a stall, and then the backlog
        ([4] * 200 + [900] + [4] * 279, False),
    ],
)
def test_a_rate_that_changes(tmp_path, caplog, steps, changes):
    read(save(tmp_path / "fist.csv", np.c_[np.cumsum(steps), np.tile(EMG[:, 0], 2)], "ms,emg"))
    assert ("the rate changes" in caplog.text) == changes


@pytest.mark.parametrize(
    "first", ["a,b,c", "4,5,6", "0,1,2", "1,2,3", "time,1,2", "nan,inf,nan", "a,b"]
)
@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("row", ["7,-81,3", "0.5,1.25e-3,0.1", "3,052"])
def test_the_shortcut_for_plain_files_changes_no_layout(monkeypatch, first, delimiter, row):
    head = [line.replace(",", delimiter) for line in [first, *[row] * 20]]
    quick = layout.detect(head)
    monkeypatch.setattr(layout, "_plain", lambda head: None)
    assert quick == layout.detect(head)
