"""The confidence of `lda` without and with calibration, over folds of the training sets."""

import numpy as np
from studies import STUDIES, Study
from tables import Table, command_line, run_of

import emgedge
from emgedge.layers import forward
from emgedge.models.fitting import fit_model
from emgedge.models.folds import held_out_masks

CONFIDENT = 0.9


def measure(study: Study, subject: str) -> list[list[float]]:
    """Accuracy, mean confidence, the fraction of confident windows, and their accuracy."""
    table = emgedge.vectors(study.load(subject, "train"), **study.training)
    x, y, groups = table.x, np.unique(table.y, return_inverse=True)[1], table.repetitions
    masks, figures = held_out_masks(y, groups), []
    truth = np.concatenate([y[held] for held in masks])
    for params in ((), ("calibrate=true",)):
        fitted = (fit_model("lda", x[~m], y[~m], groups[~m], params=params) for m in masks)
        posteriors = np.vstack([forward(one, x[m]) for one, m in zip(fitted, masks, strict=True)])
        right, confidence = posteriors.argmax(axis=1) == truth, posteriors.max(axis=1)
        confident = confidence >= CONFIDENT
        figures.append([right.mean(), confidence.mean(), confident.mean(), right[confident].mean()])
    return figures


def main() -> None:
    run, rows = run_of(command_line(__doc__).parse_args()), []
    for study in (STUDIES[name] for name in run.chosen(STUDIES)):
        means = 100 * np.mean([measure(study, subject) for subject in study.subjects], axis=0)
        pairs = (f"{plain:.1f}/{calibrated:.1f}" for plain, calibrated in means.T[1:])
        rows.append([f"`{study.name}`", f"{means[0, 0]:.1f}", *pairs])
    headings = ("Data", "Accuracy", "Mean confidence", "Confident windows", "Their accuracy")
    run.publish(Table("calibration", headings, rows))


if __name__ == "__main__":
    main()
