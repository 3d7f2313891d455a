"""Time and memory of training. Prints two Markdown tables. Needs Linux or macOS."""

import tempfile
import time
from pathlib import Path

import numpy as np
from printing import heading, line
from studies import STUDIES
from time_and_memory import measure

from emgedge.arrays import Array, FloatArray
from emgedge.models.fitting import fit_model

JOHNSON_SIZES = {(15, 8, 10_800): 99, (17, 12, 2_040): 218}
"""Classes, inputs and samples of Hayashi's datasets III and V, with the paper's seconds."""
REPETITIONS = 4


def skewed_classes(classes: int, inputs: int, samples: int) -> tuple[FloatArray, Array, Array]:
    """Simulated amplitudes: log-normal, correlated, overlapping, and other in each repetition."""
    random = np.random.default_rng(0)
    y, repetitions = np.divmod(np.arange(samples) * classes * REPETITIONS // samples, REPETITIONS)
    centres = random.normal(0, 0.5, (classes, inputs))
    drift = random.normal(0, 0.1, (classes, REPETITIONS, inputs))
    mixing = random.normal(0, 0.4 / np.sqrt(inputs), (classes, inputs, inputs))
    noise = np.einsum("nij,nj->ni", mixing[y], random.normal(size=(samples, inputs)))
    return np.exp(centres[y] + drift[y, repetitions] + noise), y, repetitions


def johnson() -> None:
    heading("Classes x inputs x samples", "Paper, seconds", "CPU seconds")
    fit_model("johnson", *skewed_classes(2, 2, 80))  # imports are not timed
    for size, published in JOHNSON_SIZES.items():
        windows = skewed_classes(*size)
        start = time.process_time()
        fit_model("johnson", *windows, project="none")
        seconds = time.process_time() - start
        line(" x ".join(f"{n:,}" for n in size), published, f"{seconds:.1f}")


def recurrent() -> None:
    heading("Data", "Model", "CPU seconds", "Peak MB")
    for study in (STUDIES["3dc"], STUDIES["myo-readings"]):
        for model in ("lstm", "rllgmn"):
            with tempfile.TemporaryDirectory() as folder:
                output = ["--model", model, "-o", str(Path(folder, "model.emge"))]
                _, cpu, peak = measure(["train", *study.arguments(study.subjects[0]), *output])
            line(f"`{study.name}`", f"`{model}`", round(cpu), round(peak))


if __name__ == "__main__":
    johnson()
    recurrent()
