"""Loading against numpy.loadtxt, the memory to train on an hour, and how time grows with data.

The signals are simulated. Times are CPU seconds, the best of a few runs. Needs Linux or macOS.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tables import Table, command_line, run_of
from time_and_memory import measure

import emgedge
from emgedge.data import read, simulate

RATE = 1000
CHANNELS = 8
RUNS = 2
EXPORTS = ("Biopac", "LabChart", "LabVIEW", "Vicon", "BrainFlow", "Edge Impulse")


def seconds(job: Callable[[], object]) -> float:
    times = []
    for _ in range(RUNS):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def write_hour(path: Path, scale: float, form: str) -> None:
    """One simulated minute, sixty times over, with the labels in the last column."""
    minute = simulate(channels=CHANNELS, classes=5, repetitions=4, seconds=3, rate=RATE)
    rows = np.vstack([np.c_[r.samples * scale, r.labels] for r in minute.recordings])
    np.savetxt(path, rows, [form] * CHANNELS + ["%d"], delimiter=",")
    path.write_bytes(path.read_bytes() * 60)


def write_export(path: Path, form: str) -> dict[str, Any]:
    """Ten simulated minutes as a device exports them. Gives the options that `loadtxt` needs."""
    minute = simulate(channels=CHANNELS, classes=5, repetitions=4, seconds=3, rate=RATE)
    volts = np.tile(np.vstack([r.samples for r in minute.recordings]) * 1e-3, (10, 1))
    rows = np.arange(len(volts))
    names = [f"EMG{n}" for n in range(CHANNELS)]
    titles, times = "\t".join(names), rows / RATE
    delimiter, end, columns = "\t", "\n", [times, volts]
    formats = ["%.3f"] * (1 + CHANNELS)
    if form == "Biopac":
        header = f"a.acq\n1 msec/sample\n{CHANNELS} channels\n" + "\nmV\n".join(names) + "\nmV\n"
        header += "sec\t" + "".join(f"CH{n}\t" for n in range(CHANNELS))
        header, end = header + "\n" + f"\t{len(rows)}" * CHANNELS, "\t\n"
    elif form == "LabChart":
        header = f"Interval=\t0.001 s\nChannelTitle=\t{titles}"
    elif form == "LabVIEW":
        header = "LabVIEW Measurement\nDelta_X" + "\t0.001000" * CHANNELS
        header += f"\n***End_of_Header***\nX_Value\t{titles}\tComment"
    elif form == "Vicon":
        header = f"Devices\n{RATE}\n,,Amplifier\nFrame,Sub Frame,{','.join(names)}\n,"
        header, delimiter = header + ",V" * CHANNELS, ","
        columns, formats = [rows // 10 + 1, rows % 10, volts], ["%d", "%d", *formats[1:]]
    elif form == "BrainFlow":
        header, formats = "", ["%f"] * 24
        columns = [rows % 256, volts, np.zeros((len(rows), 13)), 1.7e9 + times, rows * 0]
    else:
        header, delimiter = f"timestamp,{','.join(names)}", ","
        columns, formats = [rows, volts], ["%d", *formats[1:]]
    np.savetxt(path, np.column_stack(columns), formats, delimiter, end, comments="")
    path.write_text((header and header + "\n") + path.read_text())
    skipped = len(header.splitlines())
    return {"delimiter": delimiter, "skiprows": skipped, "usecols": range(len(formats))}


def export_times(folder: Path) -> Table:
    rows = []
    for form in EXPORTS:
        path = folder / "fist.3k2j4h5g.csv" if form == "Edge Impulse" else folder / "fist.txt"
        options = write_export(path, form)
        plain = seconds(partial(np.loadtxt, path, **options))
        rows.append([form, f"{plain:.2f}", f"{seconds(partial(read, path)):.2f}"])
    return Table("exports", ("Ten-minute export", "`numpy.loadtxt`", "emgedge"), rows)


def write_folder(folder: Path, repetitions: int) -> None:
    """One file of 5 s for each repetition of 8 gestures."""
    folder.mkdir()
    dataset = simulate(channels=CHANNELS, classes=8, repetitions=repetitions, seconds=5, rate=RATE)
    for one in dataset.recordings:
        name = f"class{one.labels[0]}x_{one.repetitions[0]}.csv"
        np.savetxt(folder / name, one.samples, "%d", delimiter=",")


def main() -> None:
    run = run_of(command_line(__doc__, only=False).parse_args())
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        rows = []
        for name, scale, form in (("counts", 1, "%d"), ("volts", 1e-3, "%.3f")):
            path = folder / "hour.csv"
            write_hour(path, scale, form)
            reading = ["--rate", str(RATE), "--label-column", "-1"]
            peak = measure(["train", str(path), *reading, "-o", str(folder / "hour.emge")])[2]
            plain = seconds(partial(np.loadtxt, path, delimiter=","))
            ours = seconds(partial(read, path, rate=RATE, label_column=-1))
            rows.append([name, f"{plain:.2f}", f"{ours:.2f}", round(peak)])
        headings = ("One-hour CSV", "`numpy.loadtxt`", "emgedge", "Peak MB of `train`")
        run.publish(Table("loading", headings, rows))
        run.publish(export_times(folder))

        rows = []
        sizes = [folder / "usual", folder / "tenfold"]
        for path, repetitions in zip(sizes, (4, 40), strict=True):
            write_folder(path, repetitions)
        for name, verb in (("inspect", emgedge.inspect), ("train", emgedge.train)):
            usual, tenfold = (seconds(partial(verb, path, rate=RATE)) for path in sizes)
            rows.append([f"`{name}`", f"{usual:.2f}", f"{tenfold:.2f}"])
        run.publish(Table("files", ("Files of 5 s", "32", "320"), rows))


if __name__ == "__main__":
    main()
