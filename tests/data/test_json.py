"""JSON recordings, and Edge Impulse's export."""

import gzip
import json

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
