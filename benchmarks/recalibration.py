"""What learning on the chip gains on myo-readings, in the integer program.

A model is trained on session 1. It is shown the first repetition of each gesture in session 3,
and is scored on the rest of that session, before and after.
"""

from dataclasses import replace

import numpy as np
from studies import STUDIES
from tables import Table, command_line, run_of

from emgedge.compiler import compile_model
from emgedge.data import Dataset
from emgedge.fixed import Program
from emgedge.fixed.classifiers.recalibration import after_learning
from emgedge.options.training import TrainOptions

STUDY = replace(STUDIES["myo-readings"], sides={"train": "set=1", "test": "set=3"})


def before_and_after(name: str, first: Dataset, later: Dataset) -> list[float]:
    model = compile_model(first, TrainOptions(model=name, learn=True, **STUDY.training))
    frames = [model.counts(recording.samples) for recording in later.recordings]
    truths = [model.truth(recording) for recording in later.recordings]
    shown = [r.repetitions[model.pipeline.front.middles(r)] == 0 for r in later.recordings]
    taught = model.program
    for counts, truth, example in zip(frames, truths, shown, strict=True):
        taught = after_learning(taught, counts, np.where(example, truth, -1))

    def accuracy(program: Program) -> float:
        right = np.concatenate([program.decisions(x).label for x in frames]) == np.hstack(truths)
        return 100 * float(right[~np.hstack(shown)].mean())

    return [accuracy(model.program), accuracy(taught)]


def main() -> None:
    run, rows = run_of(command_line(__doc__).parse_args()), []
    people = [(STUDY.load(one, "train"), STUDY.load(one, "test")) for one in STUDY.subjects]
    for name in run.chosen(("johnson", "lda", "mlp")):
        before, after = np.transpose([before_and_after(name, *sessions) for sessions in people])
        gains = ", ".join(f"{gain:+.1f}" for gain in after - before)
        rows.append([f"`{name}`", f"{before.mean():.1f}", f"{after.mean():.1f}", gains])
    run.publish(Table("recalibration", ("Model", "Before", "After", "Gain per person"), rows))


if __name__ == "__main__":
    main()
