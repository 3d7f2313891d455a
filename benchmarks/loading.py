"""Loading against numpy.loadtxt, the memory to train on an hour, and how time grows with data.

The signals are simulated. Times are CPU seconds, the best of a few runs. Needs Linux or macOS.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from tables import Table, command_line, run_of
from time_and_memory import measure

import emgedge
from emgedge.data import read, simulate

RATE = 1000
CHANNELS = 8
RUNS = 2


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
