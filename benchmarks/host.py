"""Speed, scaling and memory of the Python side, on `3dc`. Prints a Markdown table.

Times are CPU seconds with one BLAS thread, which other work on the machine disturbs least.
"""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from statistics import median
from typing import TypeVar

import numpy as np
from printing import heading, line, verdict
from studies import STUDIES
from threadpoolctl import threadpool_limits
from time_and_memory import measure

import emgedge
from emgedge.compiler import Model
from emgedge.data import Dataset
from emgedge.evaluation.outcomes import collect_outcomes

T = TypeVar("T")

RUNS, SCALING_RUNS = 5, 3
STUDY = STUDIES["3dc"]
SHORT_HOP_MS = 10


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def peak_megabytes(work: Callable[[], object]) -> float:
    """Of what Python and NumPy allocate during the work."""
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def row(what: str, figure: str, target: str, met: bool) -> None:
    line(what, figure, verdict(target, met))


def real_time(model: Model, dataset: Dataset) -> None:
    samples = np.concatenate([recording.samples for recording in dataset.recordings])
    length = len(samples) / dataset.rate
    factor = length / median(timed(lambda: model.predict(samples))[1] for _ in range(RUNS))
    what = f"The NumPy reference on {length:.0f} s of {samples.shape[1]} channels"
    row(what, f"{factor:,.0f} times real time", "200", factor >= 200)


def costs(subjects: str, sets: str) -> dict[str, float]:
    study = replace(STUDY, sides={"chosen": f"set={sets}"})
    dataset, reading = timed(lambda: study.load(subjects, "chosen"))
    model, training = timed(lambda: emgedge.train(dataset))
    _, evaluating = timed(lambda: collect_outcomes(model, dataset))
    return {"Reading": reading, "Training": training, "Evaluating": evaluating}


def scaling() -> None:
    """44 recordings against 440 different ones."""
    runs = [(costs("1", "train"), costs("1,2,3,4,5", "train,test")) for _ in range(SCALING_RUNS)]
    for step in runs[0][0]:
        seconds, many = (median(run[size][step] for run in runs) for size in (0, 1))
        ratio = many / seconds
        figure = f"{seconds:.2f} s, {many:.1f} s: {ratio:.1f} times"
        row(f"{step} 44 and 440 recordings", figure, "12", ratio <= 12)


def memory(dataset: Dataset) -> None:
    """With a short hop, a copy of all windows would dwarf everything else."""
    samples = np.concatenate([recording.samples for recording in dataset.recordings])
    model = emgedge.train(dataset, model="lda", hop=SHORT_HOP_MS)
    windows = len(model.predict(samples).label)
    copy = 8 * windows * model.program.window * model.program.channels / 1e6
    works: dict[str, Callable[[], object]] = {
        "training": lambda: emgedge.train(dataset, model="lda", hop=SHORT_HOP_MS),
        "the reference": lambda: model.predict(samples),
        "the float pipeline": lambda: model.predict_float(samples),
    }
    for name, work in works.items():
        peak, target = peak_megabytes(work), f"under {copy:.0f} MB, one copy of the windows"
        row(f"Peak memory of {name}, hop {SHORT_HOP_MS} ms", f"{peak:.0f} MB", target, peak < copy)


def start_up() -> None:
    seconds = median(measure(["--help"])[1] for _ in range(RUNS))
    row("`emgedge --help`", f"{seconds:.2f} s", "0.3 s", seconds <= 0.3)


def main() -> None:
    dataset = STUDY.load("1", "train")
    model = emgedge.train(dataset)  # This also pays for the imports, before anything is timed.
    heading("What", "Measured", "Target")
    with threadpool_limits(limits=1):
        real_time(model, dataset)
        scaling()
        memory(dataset)
    start_up()


if __name__ == "__main__":
    main()
