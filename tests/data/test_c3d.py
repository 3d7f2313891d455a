"""C3D files, written here byte by byte and by ezc3d."""

import gzip
import struct
import sys

import numpy as np
import pytest

from emgedge.data import read
from emgedge.errors import EmgedgeError

COUNTS = np.random.default_rng(0).integers(-999, 999, (200, 5))


def record(group, name, body):
    head = struct.pack("<bb", len(name), group) + name.encode()
    return head + struct.pack("<h", len(body) + 3) + body + b"\0"


def parameter(group, name, value):
    array = np.asarray(value)
    if array.dtype.kind == "U":
        kind, shape, data = -1, (8, len(value)), "".join(f"{text:8}" for text in value).encode()
    else:
        array = array.astype("<f4" if array.dtype.kind == "f" else "<i2")
        kind, shape, data = array.itemsize, array.shape, array.tobytes()
    return record(group, name, struct.pack("<bB", kind, len(shape)) + bytes(shape) + data)


def c3d(labels, units, plate=(), descriptions=("",) * 5):
    """20 frames at 100 Hz of one marker and ten 16-bit samples of each channel."""
    groups = {
        "POINT": {"USED": 1, "SCALE": 0.1, "RATE": 100.0, "DATA_START": 4, "FRAMES": 20}
        | {"LABELS": ["wrist"]},
        "ANALOG": {"USED": 5, "RATE": 1000.0, "GEN_SCALE": 0.5, "SCALE": [0.25] * 5}
        | {"OFFSET": [8] * 5, "LABELS": labels, "UNITS": units, "DESCRIPTIONS": descriptions},
        "FORCE_PLATFORM": {"USED": 1, "CHANNEL": plate} if plate else {"USED": 0},
    }
    parameters = bytes([1, 0x50, 2, 84])
    for number, (group, members) in enumerate(groups.items(), 1):
        parameters += record(-number, group, b"")
        parameters += b"".join(parameter(number, *member) for member in members.items())
    header = struct.pack("<BB5Hf2Hf", 2, 0x50, 1, 50, 1, 20, 0, 0.1, 4, 10, 100)
    frames = np.hstack([np.ones((20, 4)), COUNTS.reshape(20, 50)]).astype("<i2")
    return header.ljust(512, b"\0") + parameters.ljust(1024, b"\0") + frames.tobytes()


MUSCLES = ["biceps", "triceps"]
FILES = {
    "by its channels": c3d(["a", "b", "c", *MUSCLES], ["V"] * 5, plate=[1, 2, 3]),
    "by units": c3d(["a", "b", "c", *MUSCLES], ["N", "N", "Nmm", "V", "V"]),
    "by names": c3d(["Fx1", "FP1_FY", "Mz", *MUSCLES], ["V"] * 5),
    "by descriptions": c3d(["a", "b", "c", *MUSCLES], ["V"] * 5, (), [""] * 3 + ["EMG"] * 2),
}


@pytest.mark.parametrize("how", FILES)
def test_force_plate_is_left_out(tmp_path, how):
    pytest.importorskip("ezc3d")
    (tmp_path / "rest_1.c3d.gz").write_bytes(gzip.compress(FILES[how]))
    dataset = read(tmp_path)
    assert (dataset.rate, dataset.labels) == (1000, ("rest",))
    assert list(dataset.channels) == MUSCLES
    np.testing.assert_array_equal(dataset.recordings[0].samples, (COUNTS[:, 3:] - 8) / 8)


def test_floats(tmp_path):
    content = pytest.importorskip("ezc3d").c3d()
    for group, key, value in [
        ("POINT", "RATE", [100]),
        ("POINT", "LABELS", ["wrist"]),
        ("ANALOG", "RATE", [1000]),
        ("ANALOG", "LABELS", MUSCLES),
    ]:
        content["parameters"][group][key]["value"] = value
    content["data"]["points"] = np.ones((4, 1, 20))
    content["data"]["analogs"] = COUNTS.T[None, :2] / 8
    content.write(str(tmp_path / "fist.c3d"))
    np.testing.assert_array_equal(read(tmp_path).recordings[0].samples, COUNTS[:, :2] / 8)


def test_refusals(tmp_path, monkeypatch):
    pytest.importorskip("ezc3d")
    whole = FILES["by units"]
    wide = whole[:4] + struct.pack("<H", 50_000) + whole[6:]
    for content, message in [
        (whole[:-200], "ends before its last frame"),
        (b"1,2\n" * 500, "damaged, or no C3D"),
        (whole.replace(b"\x05\x02SCALE", b"\x00\x02SCALE"), "damaged"),  # this crashes ezc3d
        (wide, "5000 columns, but at most 4096"),
    ]:
        (tmp_path / "fist.c3d").write_bytes(content)
        with pytest.raises(EmgedgeError, match=message):
            read(tmp_path)
    monkeypatch.setitem(sys.modules, "ezc3d", None)
    with pytest.raises(EmgedgeError, match=r"pip install 'emgedge\[c3d\]'"):
        read(tmp_path)
