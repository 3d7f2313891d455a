"""What learning on the chip gains on myo-readings, in the integer program.

A model is trained on sitting 1. It is shown the first repetition of each gesture in sitting 3,
and is scored on the rest of that sitting, before and after.
"""

import sys
from dataclasses import replace

import numpy as np
from printing import heading, line
from studies import STUDIES

from emgedge.compiler import compile_model
from emgedge.data import Dataset
from emgedge.fixed import Program
from emgedge.fixed.classifiers.recalibration import teach
from emgedge.options.training import TrainOptions

STUDY = replace(STUDIES["myo-readings"], sides={"train": "set=1", "test": "set=3"})


def before_and_after(name: str, first: Dataset, later: Dataset) -> list[float]:
    model = compile_model(first, TrainOptions(model=name, learn=True, **STUDY.training))
    frames = [model.counts(recording.samples) for recording in later.recordings]
    truths = [model.truth(recording) for recording in later.recordings]
    shown = [r.repetitions[model.pipeline.front.middles(r)] == 0 for r in later.recordings]
    taught = model.program
    for counts, truth, example in zip(frames, truths, shown, strict=True):
        taught = teach(taught, counts, np.where(example, truth, -1))

    def accuracy(program: Program) -> float:
        right = np.concatenate([program.decisions(x).label for x in frames]) == np.hstack(truths)
        return 100 * float(right[~np.hstack(shown)].mean())

    return [accuracy(model.program), accuracy(taught)]


def main(names: list[str]) -> None:
    heading("Person", *(f"`{name}`" for name in names))
    rows = []
    for subject in STUDY.subjects:
        first, later = STUDY.load(subject, "train"), STUDY.load(subject, "test")
        rows.append([before_and_after(name, first, later) for name in names])
        _print_row(subject, rows[-1])
    _print_row("Mean", np.mean(rows, axis=0).tolist())


def _print_row(title: str, pairs: list[list[float]]) -> None:
    cells = (f"{before:.1f} → {after:.1f} ({after - before:+.1f})" for before, after in pairs)
    line(title, *cells)


if __name__ == "__main__":
    main(sys.argv[1:] or ["johnson", "lda", "mlp"])
