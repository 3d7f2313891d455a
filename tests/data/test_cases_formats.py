"""Exports of Biopac, LabChart, LabVIEW, Vicon, BrainFlow and Edge Impulse, all simulated."""

import json
import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from exports import table

from emgedge.data import read
from emgedge.data.limits import MAX_COLUMNS, MAX_LINE_CHARACTERS
from emgedge.errors import EmgedgeError

CASES = Path(__file__).parents[1] / "cases"
RNG = np.random.default_rng(0)
EMG = RNG.normal(0, 0.05, (600, 2)).round(4)
FORCE = RNG.normal(0, 3, 600).round(2)
ROWS = np.arange(600)
SECONDS = ROWS / 1000


def tabs(*columns, end="\n"):
    return table(*columns, delimiter="\t", end=end)


def biopac(delimiter="\t"):
    head = "C:\\take.acq\nRecording on: 2025-02-21 11:05:38.634\n1 msec/sample\n3 channels\n"
    head += "EMG100C\nmV\nClench\nkg\nEMG100C\nmV\n"
    body = "min\tCH1\tCH2\tCH3\t\n\t600 samples\t600 samples\t600 samples\t\n"
    body += tabs([f"{s / 60:.6g}" for s in SECONDS], EMG[:, 0], FORCE, EMG[:, 1], end="\t\n")
    return head + body.replace("\t", delimiter)


def labchart(rows=slice(None), *leading, comments=()):
    head = "Interval=\t1 ms\nExcelDateTime=\t4.5e+004\t3/15/2023 12:00:00.0\nDateFormat=\t\n"
    head += "ChannelTitle=\tFlexor\tGrip\tOff\tExtensor\nRange=\t2.0 mV\t10.0 V\t10.0 V\t2.0 mV\n"
    head += "UnitName=\t*\tkPa\t*\t*\n"
    columns = (*leading, EMG[:, 0], FORCE, ["NaN"] * 600, EMG[:, 1])
    lines = tabs(*(column[rows] for column in columns)).splitlines()
    for row, comment in comments:
        lines[row] += f"\t{comment}"
    return head + "\n".join(lines) + "\n"


LVM = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\n***End_of_Header***\t\n"


def segment(rows=slice(None), x=SECONDS, x0=0.0, second=0.0, interval="0.001000"):
    return (
        f"\t\nChannels\t2\t\t\nTime\t09:54:{second:09.6f}\t\t\nY_Unit_Label\tVolts\tVolts\t\n"
        f"X_Dimension\tTime\tTime\t\nX0\t{x0}\t{x0}\t\nDelta_X\t{interval}\t{interval}\t\n"
        "***End_of_Header***\t\t\t\nX_Value\tFlexor\tExtensor\tComment\n"
    ) + tabs(x[rows], EMG[rows])


def lvm_with_two_rates():
    slow = [[*values[:60].astype(str), *[""] * 540] for values in (ROWS / 100, FORCE)]
    head = "Y_Unit_Label\tg\t\tV\t\tV\t\nDelta_X\t0.010000\t\t0.001000\t\t0.001000\t\n"
    head += "X_Value\tWrist\tX_Value\tFlexor\tX_Value\tExtensor\tComment\n"
    return LVM + head + tabs(*slow, SECONDS, EMG[:, 0], SECONDS, EMG[:, 1])


MARKERS = "Trajectories\n100\n,,S:LASI,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n" + table(
    ROWS[:200] + 1, ROWS[:200] * 0, EMG[:200], FORCE[:200]
)
EVENTS = "Events\n100\nSubject,Context,Name,Time (s),Description\nS,Left,Foot Strike,0.2,\n\n"
DEVICES = (
    "Devices\n1000\n,,FP1 - Force,AMTI - Raw,Myon EMG - Voltage,,\n"
    "Frame,Sub Frame,Fz,Pin1,Flexor,Extensor\n,,N,V,V,V\n"
) + table(ROWS // 10 + 1, ROWS % 10, FORCE, FORCE, EMG)

EXPORTS = {
    "biopac.txt": biopac(),
    "biopac commas.csv": biopac(","),
    "biopac exponents.txt": biopac().replace("600 samples", "6.00E+02"),
    "biopac old.txt": "a.acq\n1 msec/sample\n2 channels\nFlexor\nVolts\nExtensor\n\n" + tabs(EMG),
    "labchart.txt": labchart(slice(None), SECONDS, comments=[(0, "#* a, b"), (599, "#2 end")]),
    "labchart untimed.txt": labchart(),
    "labchart dated.txt": labchart(slice(None), SECONDS + 43200, ["3/15/2023"] * 600),
    "one x.lvm": LVM + segment(),
    "no x.lvm": LVM + segment(x=[""] * 600),
    "no interval.lvm": LVM + segment(interval="1.000000"),
    "two rates.lvm": lvm_with_two_rates(),
    "segments by x.lvm": LVM
    + "".join(segment(slice(n, n + 100), x0=n / 1000) for n in ROWS[::100]),
    "segments by time.lvm": LVM
    + "".join(segment(slice(n, n + 100), ROWS % 100 / 1000, second=n / 1000) for n in ROWS[::100]),
    "vicon.csv": DEVICES + "\n" + MARKERS,
    "vicon events.csv": EVENTS + DEVICES,
    "vicon markers first.txt": (MARKERS + "\n" + DEVICES).replace(",", "\t"),
}


def loaded(folder, name, content, **options):
    (folder / name).write_text(content)
    return read(folder / name, **options)


@pytest.mark.parametrize(
    ("case", "rate", "skipped", "columns"),
    [
        ("biopac-count-row-as-sample", 1000, 9, (0, 1)),
        ("biopac-with-time", 1000, 9, (1, 2)),
        ("labchart-comments", 1000, 6, (1, 2)),
        ("labview-lvm", 2000, 14, (1,)),
        ("vicon-rate-line", 2000, 5, (2, 3)),
        ("brainflow-counter-as-channel", 200, 0, (1, 2, 3, 4)),
        ("brainflow-counter-as-clock", 200, 0, (1, 2, 3, 4)),
    ],
)
def test_cases(caplog, case, rate, skipped, columns):
    dataset = read(CASES / case)
    assert (dataset.rate, dataset.labels) == (rate, ("fist", "rest"))
    for recording, path in zip(dataset.recordings, sorted((CASES / case).iterdir()), strict=True):
        lines = path.read_text().replace(",", "\t").splitlines()[skipped:]
        np.testing.assert_array_equal(
            recording.samples, np.loadtxt(lines, usecols=columns, ndmin=2)
        )
    assert not caplog.text


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("mark", ".,")
def test_every_export_gives_the_same_recording(tmp_path, caplog, name, mark):
    content = EXPORTS[name]
    if mark == ",":
        content = content.replace(",", ";" if name.endswith("csv") else ",").replace(".", ",")
    dataset = loaded(tmp_path, name, content)
    (recording,) = dataset.recordings
    np.testing.assert_array_equal(recording.samples, EMG)
    assert dataset.rate == 1000
    assert all(
        "not taken as EMG" in message or "'Comment'" in message for message in caplog.messages
    )


@pytest.mark.parametrize("blank", ["", "\t\t\n"])
def test_blocks_are_recordings_and_comments_can_label_them(tmp_path, blank):
    first = labchart(slice(250), SECONDS, comments=[(50, "#* fist"), (150, "#* rest")])
    second = labchart(slice(250, None), SECONDS, comments=[(100, "#1 fist")])
    content = first.replace("\n0.02\t", f"\n{blank}0.02\t") + second
    dataset = loaded(tmp_path, "take.txt", content, label_column="Comment")
    assert dataset.labels == ("fist", "rest")
    one, other = dataset.recordings
    np.testing.assert_array_equal(np.r_[one.samples, other.samples], EMG)
    np.testing.assert_array_equal(one.labels, np.repeat([-1, 0, 1], [50, 100, 100]))
    np.testing.assert_array_equal(other.labels, np.repeat([-1, 0], [100, 250]))


def test_long_files_are_cut_where_their_headers_stand(tmp_path, caplog):
    segments = (segment(slice(300 + n), second=2.0 * n) for n in range(25))
    dataset = loaded(tmp_path, "fist.lvm", LVM + "".join(segments))
    for n, recording in zip(range(25), dataset.recordings, strict=True):
        np.testing.assert_array_equal(recording.samples, EMG[: 300 + n])
    assert "read as 25 recordings" in caplog.text


@pytest.mark.parametrize(("interval", "rate"), [("0.000977", 1024), ("0.000333", 3000)])
def test_a_rounded_interval_gives_the_round_rate(tmp_path, interval, rate):
    assert loaded(tmp_path, "a.lvm", LVM + segment(x=[""] * 600, interval=interval)).rate == rate


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (biopac().replace("600 samples", "700 samples"), "counts 700 samples, but 600 follow"),
        (DEVICES.replace("\n31,", "\n32,"), "do not count on evenly after sample 299"),
        (DEVICES + "\n" + DEVICES, "only the Devices section at 1000 Hz"),
    ],
    ids=range(3),
)
def test_a_header_is_checked_against_the_rows(tmp_path, caplog, content, warning):
    loaded(tmp_path, "fist.txt", content)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (labchart(slice(None), SECONDS * 2), "1000 Hz, but the time stamps 500 Hz"),
        (biopac() + "Total\t1\t2\t3\t\n", "line 613: starts with 'Total'"),
        (DEVICES.replace("Frame,Sub", "Measured,,,\nFrame,Sub"), "the rate, the devices"),
        (MARKERS, "no Devices section"),
        (DEVICES.replace("V,V,V", "N,N,N").replace("EMG", ""), "none of its devices"),
        (DEVICES.replace("\n1000\n", "\n"), "the rate, the devices"),
        (DEVICES.replace("\n31,0,", "\n31,"), "line 306: 5 values"),
        (biopac().replace("3 channels", "2 channels"), "names and units of 2 channels"),
        (biopac().replace("1 msec", "0 msec"), "sampling interval"),
        (labchart() + labchart().replace("Flexor", "Biceps"), "line 613: this block has other"),
        (labchart() + labchart().replace("1 ms", "2 ms"), "500 Hz"),
        (labchart(comments=[(9, "x")]), "line 16: 5 values"),
        (LVM + segment() + segment(interval="0.002"), "row 'Delta_X' differs"),
        (LVM + segment().replace("\tTime", "\tFrequency"), "no signal over time"),
        ((LVM + segment()).replace("\t", ",").replace(".", ","), "also decimal marks"),
        (LVM + segment(slice(0)), "no samples"),
        (biopac().replace("3 channels", f"{MAX_COLUMNS + 1} channels"), "at most 4096"),
        (DEVICES.replace("Fz", "a," * MAX_COLUMNS), "at most 4096"),
        (LVM + segment().replace("Flexor", "a\t" * MAX_COLUMNS), "at most 4096"),
        (labchart().replace("Flexor", "a\t" * MAX_COLUMNS), "at most 4096"),
        (labchart(comments=[(500, "#* " + "ab" * MAX_LINE_CHARACTERS)]), "line is longer"),
    ],
    ids=range(21),
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    with pytest.raises(EmgedgeError, match=message):
        loaded(tmp_path, "fist.txt", content)


@pytest.mark.parametrize("name", EXPORTS)
def test_a_damaged_header_ends_in_a_reading_or_our_own_error(tmp_path, name):
    chance = random.Random(name)
    for _ in range(6):
        lines = EXPORTS[name].splitlines()[:120]
        row = chance.randrange(16)
        lines[row] = chance.choice(["", "\t", "nan", "1e999", lines[row][:-3], lines[row] * 2])
        with suppress(EmgedgeError):
            dataset = loaded(tmp_path, name, "\n".join(lines))
            assert np.isfinite(dataset.recordings[0].samples).all()


def test_spaces_do_not_divide_cells_between_tabs(tmp_path):
    content = "a\tb\tlabel\n" + tabs(EMG, np.repeat(["20 % 5 kg", "5 kg"], 300))
    assert loaded(tmp_path, "take.tsv", content, rate=1000).labels == ("5 kg", "20 % 5 kg")


def cyton():
    rows = np.zeros((600, 24))
    rows[:, 0], rows[:, 12] = ROWS % 256, 192
    rows[:, 1:9] = RNG.normal(0, 50, (600, 8)).round(3)
    rows[:, 9:12] = np.repeat(RNG.normal(0, 1, (60, 3)), 10, axis=0)
    rows[:, 22] = 1.7e9 + ROWS // 10 * 0.04
    rows[:, 23] = ROWS // 300 + 1
    return rows


@pytest.mark.parametrize("width", [23, 24])
def test_brainflow_boards_are_told_by_their_columns(tmp_path, caplog, width):
    rows = cyton()[:, :width]
    np.savetxt(tmp_path / "fist.csv", rows, "%f", "\t")
    dataset = read(tmp_path)
    np.testing.assert_array_equal(dataset.recordings[0].samples, rows[:, 1:9])
    assert dataset.rate == 250
    assert "Cyton board, whose EMG is in columns 1 to 8" in caplog.text


def test_another_logger_with_as_many_columns_keeps_its_channels(tmp_path):
    rows = cyton()
    rows[:, 1:22] = RNG.integers(-500, 500, (600, 21))
    np.savetxt(tmp_path / "take.csv", rows, "%.3f", ",")
    dataset = read(tmp_path, label_column=-1)
    np.testing.assert_array_equal(dataset.recordings[0].samples, rows[:, 1:22])


def edge_impulse(folder, names):
    (folder / "training").mkdir()
    for name in names:
        (folder / "training" / name).write_text("timestamp,a,b\n" + table(ROWS, EMG))


def test_edge_impulse_names_give_the_labels_and_the_unit_of_time(tmp_path):
    edge_impulse(tmp_path, ["fist.3k2j4h5g.csv", "rest.csv.3k2j9b1c.ingestion-6d8f-x7b2c.s1.csv"])
    dataset = read(tmp_path)
    assert (dataset.rate, dataset.labels) == (1000, ("fist", "rest"))
    np.testing.assert_array_equal(dataset.recordings[1].samples, EMG)


def test_edge_impulse_lists_labels_that_beat_the_names(tmp_path):
    segments = [
        {"label": "rest", "startIndex": 0, "endIndex": 99},
        {"label": "fist", "startIndex": 100, "endIndex": 599},
    ]
    labels = {
        "a.csv": {"type": "label", "label": "rest"},
        "b.csv": {"type": "multi-label", "labels": segments},
        "c.csv": {"type": "unlabeled"},
    }
    edge_impulse(tmp_path, labels)
    files = [{"path": f"training/{name}", "label": label} for name, label in labels.items()]
    (tmp_path / "info.labels").write_text(json.dumps({"version": 1, "files": files}))
    dataset = read(tmp_path)
    assert (dataset.rate, dataset.labels) == (1000, ("fist", "rest"))
    expected = [[1] * 600, [1] * 100 + [0] * 500, [-1] * 600]
    assert [recording.labels.tolist() for recording in dataset.recordings] == expected
    (tmp_path / "info.labels").write_text("{")
    with pytest.raises(EmgedgeError, match="not Edge Impulse's list"):
        read(tmp_path)
