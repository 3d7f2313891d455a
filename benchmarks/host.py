"""Speed, scaling and memory of the Python package, on `3dc`.

Times are CPU seconds with one BLAS thread, which other work on the machine disturbs least.
"""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import median
from typing import TypeVar

import numpy as np
from studies import STUDIES
from tables import Table, command_line, run_of
from threadpoolctl import threadpool_limits
from time_and_memory import measure

import emgedge
from emgedge.compiler import Model
from emgedge.data import Dataset
from emgedge.evaluation.outcomes import collect_outcomes

T = TypeVar("T")
Row = tuple[str, str]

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


def real_time(model: Model, dataset: Dataset) -> Row:
    samples = np.concatenate([recording.samples for recording in dataset.recordings])
    length = len(samples) / dataset.rate
    factor = length / median(timed(lambda: model.predict(samples))[1] for _ in range(RUNS))
    return "NumPy reference", f"{factor:,.0f} times real time"


def costs(subjects: str, sets: str) -> dict[str, float]:
    study = replace(STUDY, sides={"chosen": f"set={sets}"})
    dataset, reading = timed(lambda: study.load(subjects, "chosen"))
    model, training = timed(lambda: emgedge.train(dataset))
    _, evaluating = timed(lambda: collect_outcomes(model, dataset))
    return {"Reading": reading, "Training": training, "Evaluating": evaluating}


def scaling() -> Iterator[Row]:
    """44 recordings against 440 different ones."""
    runs = [(costs("1", "train"), costs("1,2,3,4,5", "train,test")) for _ in range(SCALING_RUNS)]
    for step in runs[0][0]:
        seconds, many = (median(run[size][step] for run in runs) for size in (0, 1))
        yield f"{step} 44 and 440 recordings", f"{seconds:.2f} s, {many:.1f} s"


def memory(dataset: Dataset) -> Iterator[Row]:
    """With a short hop, a copy of all windows would dwarf everything else."""
    samples = np.concatenate([recording.samples for recording in dataset.recordings])
    model = emgedge.train(dataset, model="lda", hop=SHORT_HOP_MS)
    works: dict[str, Callable[[], object]] = {
        "training": lambda: emgedge.train(dataset, model="lda", hop=SHORT_HOP_MS),
        "reference": lambda: model.predict(samples),
        "float pipeline": lambda: model.predict_float(samples),
    }
    for name, work in works.items():
        yield f"Peak memory, {name}", f"{peak_megabytes(work):.0f} MB"


def start_up() -> Row:
    return "`emgedge --help`", f"{median(measure(['--help'])[1] for _ in range(RUNS)):.2f} s"


def main() -> None:
    run = run_of(command_line(__doc__, only=False).parse_args())
    dataset = STUDY.load("1", "train")
    model = emgedge.train(dataset)  # This also pays for the imports, before anything is timed.
    with threadpool_limits(limits=1):
        rows = [real_time(model, dataset), *scaling(), *memory(dataset), start_up()]
    run.publish(Table("host", ("What", "Measured"), rows))


if __name__ == "__main__":
    main()
