"""JSON recordings, and Edge Impulse's export."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

from emgedge.data import read
from emgedge.errors import EmgedgeError

EMG = np.random.default_rng(0).integers(-99, 99, (120, 3))
ROWS, COLUMNS, NAMES = EMG.tolist(), EMG.T.tolist(), ["ch1", "ch2", "ch3"]
CUES = ["fist"] * 60 + ["rest"] * 60
TIMES = list(range(0, 480, 4))
BY_NAME = dict(zip(NAMES, COLUMNS, strict=True))
OBJECTS = [
    {"time_ms": time, **dict(zip(NAMES, row, strict=True))}
    for time, row in zip(TIMES, ROWS, strict=True)
]
LINES = "\n".join(map(json.dumps, OBJECTS))
IMU = {"frequency": 50, "data": ROWS[:24]}


def write(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return path


def joined(dataset):
    return np.concatenate([recording.samples for recording in dataset.recordings])


def test_folder_of_recordings(caplog):
    folder = Path(__file__).parents[1] / "cases/json-recordings"
    files = sorted(folder.glob("*/*.json"))
    expected = np.concatenate([json.loads(file.read_text())["emg"]["data"] for file in files])
    for options in ({"pattern": "{label}/{rep}.json"}, {}):
        dataset = read(folder, **options)
        assert (dataset.rate, dataset.labels, caplog.text) == (200, ("fist", "open"), "")
        np.testing.assert_array_equal(joined(dataset), expected)


SHAPES = {
    "rows": {"fs": 250, "data": ROWS},
    "channels": {"sampleRate": "250", "channels": NAMES, "signals": COLUMNS},
    "quoted": {"rate": 250, "data": EMG.astype(str).tolist()},
    "header": [["time_ms", *NAMES], *(list(one.values()) for one in OBJECTS)],
    "columns": {"time_ms": TIMES, **BY_NAME, "tags": ["left", "seated"]},
    "objects": OBJECTS,
    "objects with lists": [
        {"t_ms": t, "emg": row, "acc": {"x": row[0] * 3, "y": 1, "z": 2}}
        for t, row in zip(TIMES, ROWS, strict=True)
    ],
    "lines": LINES,
    "lines after settings": '{"rate": 250, "device": "a"}\n' + LINES,
    "lines of rows": "\n".join(
        map(json.dumps, [["t_ms", *NAMES], *(list(o.values()) for o in OBJECTS)])
    ),
    "beside motion": {"imu": IMU, "emg": {"frequency": 250, "data": ROWS}},
    "columns beside motion": {"acc": {"x": COLUMNS[0][:30], "rate": 9}, "emg": BY_NAME, "fs": 250},
    "list of channels": [{"label": n, "fs": 250, "data": c} for n, c in BY_NAME.items()],
    "packets": {"fs": 250, "data": [{"t": n, "emg": ROWS[n : n + 4]} for n in range(0, 120, 4)]},
    "pandas split": {
        "columns": list(OBJECTS[0]),
        "index": TIMES,
        "data": [list(o.values()) for o in OBJECTS],
    },
    "pandas columns": {k: {str(n): o[k] for n, o in enumerate(OBJECTS)} for k in OBJECTS[0]},
    "pandas index": {str(n): one for n, one in enumerate(OBJECTS)},
    "beside events": {"fs": 250, "events": [{"at": 1, "n": 2}, {"at": 2, "n": 3}], "emg": ROWS},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(tmp_path, shape):
    dataset = read(write(tmp_path / "fist.json", SHAPES[shape]))
    assert (dataset.rate, dataset.labels, len(dataset.recordings)) == (250, ("fist",), 1)
    np.testing.assert_array_equal(joined(dataset), EMG)


HALVES = {"fist": ROWS[:60], "rest": ROWS[60:]}
LABELLED = {
    "column": {**BY_NAME, "label": CUES},
    "beside rows": {"emg": ROWS, "labels": CUES},
    "objects": [one | {"gesture": cue} for one, cue in zip(OBJECTS, CUES, strict=True)],
    "by class": HALVES,
    "objects by class": {"fist": OBJECTS[:60], "rest": OBJECTS[60:]},
    "trials by class": {"fist": [ROWS[:30], ROWS[30:60]], "rest": [ROWS[60:90], ROWS[90:]]},
    "uneven trials by class": {"fist": [ROWS[:20], ROWS[20:60]], "rest": [ROWS[60:]]},
    "trials": [{"label": name, "emg": rows} for name, rows in HALVES.items()],
    "numbered trials": {
        "trials": {
            f"idx_{n}": {
                "gestureName": CUES[n],
                "emg": {k: c[n : n + 60] for k, c in BY_NAME.items()},
            }
            for n in (0, 60)
        }
    },
}


@pytest.mark.parametrize("shape", LABELLED)
def test_labels(tmp_path, shape):
    dataset = read(write(tmp_path / "a.json", LABELLED[shape]), rate=250)
    assert [dataset.labels[n] for r in dataset.recordings for n in r.labels] == CUES
    np.testing.assert_array_equal(joined(dataset), EMG)


def test_variable_picks_a_key(tmp_path):
    arms = {"left": {"fs": 500, "data": [*ROWS, [1]]}, "right": {"fs": 250, "data": ROWS}}
    dataset = read(write(tmp_path / "fist.json", arms), variable="right")
    assert dataset.rate == 250
    np.testing.assert_array_equal(joined(dataset), EMG)


def test_two_readings_of_objects(tmp_path):
    path = write(tmp_path / "fist.json", [{"values": column} for column in COLUMNS])
    with pytest.raises(EmgedgeError, match=r"--axes trials,samples .* --axes channels,samples"):
        read(path, rate=250)
    np.testing.assert_array_equal(joined(read(path, rate=250, axes="channels,samples")), EMG)
    trials = read(path, rate=250, axes="trials,samples").recordings
    assert [trial.samples[:, 0].tolist() for trial in trials] == COLUMNS


REFUSALS = {
    "row 120 of 'data' has 2 values": [*ROWS, [1, 2]],
    "sample 120: column 1 holds 'nan'": [*ROWS, [1, None, 2]],
    "sample 120: column 1 holds 'True'": [*ROWS, [1, True, 2]],
    "sample 120: column 'ch3' holds 'nan'": [*OBJECTS, {"time_ms": 480, "ch1": 1, "ch2": 2}],
    r"ch2 \(119,\)": BY_NAME | {"ch2": COLUMNS[1][1:]},
    "line 1: not valid JSON": json.dumps(ROWS)[:-9],
    "the key 'a' twice": '{"a": [1], "a": [2]}',
    "nested more than 32 deep": "[" * 40 + "1" + "]" * 40,
    "nested more than 32": "[" * 200_000,
    "5000 columns, but at most 4096": [{f"c{n}": 1 for n in range(5000)}],
    "unpacks to more than 32 MiB": ["x" * 10_000, *"a" * 1000],
    "1200 classes": [{"emg": n * 7 % 11, "label": n // 5} for n in range(6000)],
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(tmp_path, message):
    with pytest.raises(EmgedgeError, match=message):
        read(write(tmp_path / "fist.json", REFUSALS[message]), rate=250)


def test_cut_line_and_gzip(tmp_path, caplog):
    (tmp_path / "fist.jsonl.gz").write_bytes(gzip.compress(LINES[:-5].encode("utf-16")))
    np.testing.assert_array_equal(joined(read(tmp_path)), EMG[:-1])
    assert "last line is incomplete" in caplog.text


@pytest.mark.parametrize("pattern", [None, "{label}_{rep}.*"])
def test_other_json_is_passed_over(tmp_path, caplog, pattern):
    for name in ("fist_1", "rest_1"):
        np.savetxt(tmp_path / f"{name}.csv", EMG, "%d", ",")
        write(tmp_path / f"{name}.json", {"SamplingFrequency": 250, "impedances": COLUMNS[0]})
    write(tmp_path / "compare.json", {"scores": ROWS})
    write(tmp_path / "results_1.json", {"loss": COLUMNS[0]})
    write(tmp_path / "broken_1.json", "{")
    dataset = read(tmp_path, rate=250, pattern=pattern)
    assert (dataset.labels, len(dataset.recordings), caplog.text) == (("fist", "rest"), 2, "")


def test_damaged_recording_in_a_folder_is_not_passed_over(tmp_path):
    write(tmp_path / "fist_1.json", ROWS)
    write(tmp_path / "person.json", {"age": 30})
    assert len(read(tmp_path, rate=250).recordings) == 1
    write(tmp_path / "fist_2.json", json.dumps(ROWS)[:-9])
    with pytest.raises(EmgedgeError, match=r"fist_2\.json, line 1"):
        read(tmp_path, rate=250)


def test_edge_impulse(tmp_path, caplog):
    sensors = [{"name": name, "units": "mV"} for name in ("flexor", "extensor", "biceps")]
    payload = {"device_type": "a", "interval_ms": 4, "sensors": sensors, "values": ROWS}
    sample = {"protected": {"ver": "v1", "alg": "none"}, "signature": "0", "payload": payload}
    paths = ["testing/open.3k2f9a.json", "training/one.3k2f9b.json", "training/two.3k2f9c.json"]
    for path in paths:
        write(tmp_path / path, sample)
    spans = [
        {"label": "fist", "startIndex": 0, "endIndex": 59},
        {"label": "rest", "startIndex": 60, "endIndex": 119},
    ]
    files = [
        {"path": paths[1], "label": {"type": "label", "label": "pinch"}},
        {"path": paths[2], "label": {"type": "multi-label", "labels": spans}},
    ]
    write(tmp_path / "info.labels", {"version": 1, "files": files})
    dataset = read(tmp_path)
    assert (dataset.rate, dataset.channels) == (250, ("flexor", "extensor", "biceps"))
    found = [dataset.labels[n] for r in dataset.recordings for n in r.labels]
    assert found == ["open"] * 120 + ["pinch"] * 120 + CUES
    assert "passed over" not in caplog.text
    np.testing.assert_array_equal(dataset.recordings[0].samples, EMG)
