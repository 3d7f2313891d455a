"""Time and memory of training. Needs Linux or macOS."""

import tempfile
import time
from pathlib import Path

import numpy as np
from studies import STUDIES
from tables import Run, Table, command_line, run_of
from time_and_memory import measure

from emgedge.arrays import Array, FloatArray
from emgedge.models.fitting import fit_model

JOHNSON_SIZES = {(15, 8, 10_800): 99, (17, 12, 2_040): 218}
"""Classes, inputs and samples of Hayashi's datasets III and V, with the paper's seconds."""
REPETITIONS = 4


def skewed_classes(classes: int, inputs: int, samples: int) -> tuple[FloatArray, Array, Array]:
    """Simulated amplitudes: log-normal, correlated, overlapping, shifted in each repetition."""
    random = np.random.default_rng(0)
    y, repetitions = np.divmod(np.arange(samples) * classes * REPETITIONS // samples, REPETITIONS)
    centres = random.normal(0, 0.5, (classes, inputs))
    drift = random.normal(0, 0.1, (classes, REPETITIONS, inputs))
    mixing = random.normal(0, 0.4 / np.sqrt(inputs), (classes, inputs, inputs))
    noise = np.einsum("nij,nj->ni", mixing[y], random.normal(size=(samples, inputs)))
    return np.exp(centres[y] + drift[y, repetitions] + noise), y, repetitions


def johnson() -> Table:
    rows = []
    fit_model("johnson", *skewed_classes(2, 2, 80))  # imports are not timed
    for size, published in JOHNSON_SIZES.items():
        windows = skewed_classes(*size)
        start = time.process_time()
        fit_model("johnson", *windows, project="none")
        seconds = time.process_time() - start
        rows.append([", ".join(map(str, size)), published, f"{seconds:.1f}"])
    headings = ("Classes, inputs, samples", "Paper, seconds", "CPU seconds")
    return Table("johnson-training", headings, rows)


def recurrent(model: str) -> Table:
    names, cells = ("3dc", "myo-readings"), []
    for study in (STUDIES[name] for name in names):
        with tempfile.TemporaryDirectory() as folder:
            output = ["--model", model, "-o", str(Path(folder, "model.emge"))]
            _, cpu, peak = measure(["train", *study.arguments(study.subjects[0]), *output])
        cells.append(f"{cpu:.0f} s, {peak:.0f} MB")
    headings = ("Model", *(f"`{name}`" for name in names))
    return Table("recurrent-training", headings, [[f"`{model}`", *cells]])


def main(run: Run) -> None:
    for model in run.chosen(("johnson", "lstm", "rllgmn")):
        run.publish(johnson() if model == "johnson" else recurrent(model))


if __name__ == "__main__":
    main(run_of(command_line(__doc__).parse_args()))
