"""One made-up recording, saved as devices and people save theirs. Each writer takes a path."""

import json
import struct

import numpy as np

RATE = 500
SAMPLES = np.random.default_rng(0).integers(-900, 900, (500, 3))
NOISE = np.random.default_rng(1).integers(1, 99, (500, 12))
CUES = np.repeat(["rest", "pinça"], 250)


def table(*columns, delimiter=",", end="\n"):
    rows = np.column_stack([np.asarray(column).astype(str) for column in columns])
    return "".join(delimiter.join(row) + end for row in rows)


def clock(row):
    return f"12:00:{50 + row / RATE:06.3f}"


ROWS = np.arange(len(SAMPLES))
SECONDS = ROWS / RATE
STAMPS = [clock(row) for row in ROWS]


def opensignals(path):
    """Two devices, listed out of order, with other sensors between the EMG."""
    plux = {"position": 1, "column": ["nSeq", "DI", "CH1", "CH4"], "sensor": ["XYZ", "EMG"]}
    bitalino = {
        "position": 0,
        "column": ["nSeq", "I1", "O1", "A1", "A2", "A3"],
        "sensor": ["EMGBITREV", "ECGBIT", "EMGBITREV"],
    }
    devices = {"b": plux | {"sampling rate": RATE}, "a": bitalino | {"sampling rate": RATE}}
    a, b, c = SAMPLES.T
    columns = (ROWS % 16, ROWS * 0, ROWS * 0, a, NOISE[:, 0], b, ROWS, ROWS * 0, NOISE[:, 1], c)
    path.write_text(
        f"# OpenSignals Text File Format. Version 1\n# {json.dumps(devices)}\n# EndOfHeader\n"
        + table(*columns, delimiter="\t", end="\t\n")
    )


def openbci(path):
    path.write_text(
        f"%OpenBCI Raw EEG Data\n%Number of channels = 3\n%Sample Rate = {RATE}.0 Hz\n"
        + table(ROWS % 256, SAMPLES, NOISE[:, :6], STAMPS, delimiter=", ")
    )


def _slower(values):
    return [*values[:50].astype(str), *[""] * (len(ROWS) - 50)]


def discover(path, delimiter=","):
    """With a time column for each signal, and a slow signal first, whose cells end early."""
    rows = [
        ["Application:", "Trigno Discover (1.6.4)"],
        ["Collection Length (seconds):", "1"],
        ["Biceps (1)", "", "", "", "Quattro (2)", "", "", ""],
        ["sensor mode: 45", "", "", "", "sensor mode: 296", "", "", ""],
        [
            *("ACC X Time Series (s)", "ACC X (G)", "EMG 1 Time Series (s)", "EMG 1 (mV)"),
            *("EMG 1 Time Series (s)", "EMG 1 (mV)", "EMG 2 Time Series (s)", "EMG 2 (mV)"),
        ],
        ["", "50 Hz", *["", f"{RATE} Hz"] * 3],
        ["", "0.02 s", *["", "0.002 s"] * 3],
    ]
    a, b, c = SAMPLES.T
    columns = (_slower(ROWS / 50), _slower(NOISE[:, 0]), SECONDS, a, SECONDS, b, SECONDS, c)
    body = "".join(f"{delimiter} ".join(row) + "\n" for row in rows)
    body += table(*columns, delimiter=delimiter)
    path.write_text(body if delimiter == "," else body.replace(".", ","))


def emgworks(path):
    names = ["Arm: EMG 1", "Arm: ACC.X 1", "Leg: EMG 2", "Hip: EMG 3", "Slow: EMG 4"]
    preamble = "Label: Arm Sampling frequency: 5.0e+002 Number of points: 500\nA/D Gain: 1\n" * 60
    a, b, c = SAMPLES.T
    slow = (_slower(ROWS / 50), _slower(NOISE[:, 0]))
    path.write_text(
        preamble
        + ",".join(f'X[s],"{name}"' for name in names)
        + "\n"
        + table(SECONDS, a, *slow, SECONDS, b, SECONDS, c, *slow)
    )


def wav(path, width=2):
    import wave

    with wave.open(str(path), "wb") as file:
        file.setparams((3, width, RATE, 0, "NONE", ""))
        file.writeframes(
            b"".join(int(v).to_bytes(width, "little", signed=True) for v in SAMPLES.flat)
        )


def edf(path):
    """Written by pyEDFlib, which shares no code with the reader."""
    import pyedflib

    bdf = path.suffix == ".bdf"
    kind = pyedflib.FILETYPE_BDFPLUS if bdf else pyedflib.FILETYPE_EDFPLUS
    limits = {
        f"{side}_{end}": n
        for side in ("physical", "digital")
        for end, n in [("min", -999), ("max", 999)]
    }
    signals = [
        ("wrist", "g", RATE),
        ("a", "uV", RATE),
        ("b", "uV", RATE),
        ("c", "uV", RATE),
        ("slow", "uV", 50),
    ]
    with pyedflib.EdfWriter(str(path), len(signals), kind) as file:
        file.setSignalHeaders(
            [{"label": n, "dimension": u, "sample_frequency": r} | limits for n, u, r in signals]
        )
        file.set_number_of_annotation_signals(3)
        values = [NOISE[:, 0], *SAMPLES.T, NOISE[:50, 1]]
        file.writeSamples([np.ascontiguousarray(v, np.int32) for v in values], digital=True)
        for onset, duration, text in [
            (0, -1, "Recording starts"),
            (0, 0.5, "rest"),
            (0.5, 0.5, "pinça"),
        ]:
            file.writeAnnotation(onset, duration, text)


def xdf(path, rate=RATE):
    """The amplifier gives the type of each channel, and a battery reports now and then."""

    def chunk(tag, stream, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, stream) + content

    def stream(number, kind, rate, form, count, rows, types=()):
        channels = "".join(f"<channel><type>{name}</type></channel>" for name in types)
        info = (
            f"<info><name>{kind}</name><type>{kind}</type><channel_count>{count}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        samples = b"".join(struct.pack("<Bd", 8, 7000 + time) + row for time, row in rows)
        return chunk(2, number, info.encode()) + chunk(
            3, number, struct.pack("<BI", 4, len(rows)) + samples
        )

    def numbers(values):
        return list(zip(SECONDS, map(bytes, values.astype("<i2")), strict=True))

    amplifier = numbers(np.c_[NOISE[:, 0], SAMPLES])
    marks = [
        (time, bytes([1, len(text)]) + text)
        for time, text in [(0, b"rest"), (0.5, "pinça".encode())]
    ]
    path.write_bytes(
        b"XDF:"
        + stream(1, "Mocap", RATE, "int16", 12, numbers(NOISE))
        + stream(2, "Amp", rate, "int16", 4, amplifier, ["EEG", "EMG", "EMG", "EMG"])
        + stream(3, "Markers", 0, "string", 1, marks)
        + stream(4, "Battery", 0, "int8", 1, [(0.25, b"P")])
    )


def wfdb(path, form="16"):
    """With a gain and a baseline of its own for each signal, and an accelerometer."""
    counts = np.c_[SAMPLES * [1, 2, 1] + [0, -7, 100], NOISE[:, 0]].ravel()
    if form == "212":
        first, second = (counts & 0xFFF).reshape(-1, 2).T
        packed = np.c_[first & 255, first >> 8 | second >> 8 << 4, second & 255]
        path.write_bytes(packed.astype("u1").tobytes())
    else:
        path.write_bytes(
            b"".join(int(v).to_bytes(int(form) // 8, "little", signed=True) for v in counts)
        )
    signals = ["1/uV 12 0 0 0 0 a", "2.0(-7)/uV 12 0 0 0 0 b", "1/uV 12 100 0 0 0 c", "9/g"]
    path.with_suffix(".hea").write_text(
        f"# made up\n{path.stem} 4 {RATE} {len(SAMPLES)}\n"
        + "".join(f"{path.name} {form} {signal}\n" for signal in signals)
    )


def mat73(path):
    import h5py

    def put(group, name, values, kind):
        dataset = group.create_dataset(name, data=np.atleast_2d(values).T)
        dataset.attrs["MATLAB_class"] = np.bytes_(kind)
        return dataset

    with h5py.File(path, "w", userblock_size=512) as file:
        trial, hidden = file.create_group("trial"), file.create_group("#refs#")
        put(trial, "emg", SAMPLES.astype(float), "double")
        put(trial, "fs", float(RATE), "double")
        words = {
            w: put(hidden, w, np.array([*map(ord, w)], "u2"), "char").ref
            for w in map(str, set(CUES))
        }
        put(trial, "spectrum", np.zeros(4, [("real", "f8"), ("imag", "f8")]), "double")
        put(trial, "labels", np.array([words[cue] for cue in CUES], h5py.ref_dtype), "cell")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def workbook(path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Recorded on Monday"])
    sheet = book.create_sheet("Sheet2")
    sheet.append([None, "Left forearm"])
    sheet.append([])
    sheet.append([None, "Time (s)", "a", "b", "c", "Gesture"])
    for second, row, cue in zip(SECONDS, SAMPLES.tolist(), CUES.tolist(), strict=True):
        sheet.append([None, second, *row, cue])
    book.save(path)


def _text(content, encoding="utf-8"):
    return lambda path: path.write_bytes(content.encode(encoding))


def _lines(form):
    return "".join(form.format(*row, t=clock(n)) + "\n" for n, row in enumerate(SAMPLES))


_STATED = f"# rate: {RATE}\n"
_EUROPEAN = "Zeit;a;b;c;label\r\n" + table(SECONDS, SAMPLES, CUES, delimiter=";", end="\r\n")

WITH_LABELS = {
    "windows.csv": _text(_EUROPEAN.replace(".", ","), "cp1252"),
    "unmarked-utf16.txt": _text(_EUROPEAN.replace(";", "\t"), "utf-16-le"),
    "cut-label.csv": _text(_STATED + "a,b,c,label\n" + table(SAMPLES, CUES) + "1,2,3,pin"),
    "book.xlsx": workbook,
    "annotated.edf": edf,
    "annotated.bdf": edf,
    "streams.xdf": xdf,
    "no-rate.xdf": lambda path: xdf(path, rate=0),
    "hdf5.mat": mat73,
}
WITHOUT_LABELS = {
    "recorded.csv": _text("# emgedge\n" + _STATED + "# bits: 12\nch0,ch1,ch2\n" + table(SAMPLES)),
    "preamble.csv": _text(f"Subject,7,,\nSampling rate,{RATE},,\n\na,b,c\n" + table(SAMPLES)),
    "units.tsv": _text(
        "time\ta\tb\tc\nms\tuV\tuV\tuV\n" + table(ROWS * 2, SAMPLES, delimiter="\t")
    ),
    "unix-time.csv": _text("timestamp,a,b,c\n" + table(1_700_000_000_000 + ROWS * 2, SAMPLES)),
    "time-of-day.csv": _text(table(STAMPS, SAMPLES)),
    "bare-clocks.csv": _text(table(ROWS % 256, SAMPLES, SECONDS)),
    "sensors.csv": _text(
        "millis,accX,thumb,index,little,Gyro Z (deg/s),Marker\n"
        + table(ROWS * 2, NOISE[:, 0], SAMPLES, NOISE[:, 1:3])
    ),
    "cut-off.csv": _text(_STATED + table(SAMPLES) + "17,-"),
    "cut-start.csv": _text(_STATED + "4,17\n" + table(SAMPLES)),
    "joined.csv": _text(
        _STATED + "a,b,c\n" + table(SAMPLES[:300]) + "a,b,c\n" + table(SAMPLES[300:])
    ),
    "some-trailing.csv": _text(_STATED + table(SAMPLES[:300]) + table(SAMPLES[300:], end=",\n")),
    "arduino.txt": _text("12:00:49.000 -> Sensor ready\n" + _lines("{t} -> {} {} {}")),
    "plotter.txt": _text("boot\n" + _lines("{t} -> a:{},b:{},c:{}")),
    "lists.txt": _text(_STATED + _lines("[{}, {}, {}]")),
    "putty.log": _text(_STATED + "=~=~ PuTTY log ~=~=\n17\n" + table(SAMPLES)),
    "pandas.csv": _text(_STATED + ",0,1,2\n" + table(ROWS, SAMPLES)),
    "teleplot.log": _text(_STATED + _lines(">a:{}\n>b:{}\n>c:{}")),
    "coloured.log": _text(_STATED + _lines("\x1b[0;32m{} {} {}\x1b[0m")),
    "settings-above.csv": _text(
        f"type,name,unit,begin,frequency,count\nsignal,,s,0,{RATE},500\n\ntime,a,b,c,Knee (deg)\n"
        + table(SECONDS, SAMPLES, NOISE[:, 0])
    ),
    "physionet.dat": wfdb,
    "physionet-12-bit.dat": lambda path: wfdb(path, "212"),
    "physionet-24-bit.dat": lambda path: wfdb(path, "24"),
    "opensignals.txt": opensignals,
    "openbci.txt": openbci,
    "discover.csv": discover,
    "discover-european.csv": lambda path: discover(path, ";"),
    "emgworks.csv": emgworks,
    "16-bit.wav": wav,
    "24-bit.wav": lambda path: wav(path, 3),
}
WRITERS = WITH_LABELS | WITHOUT_LABELS
