"""How sure `lda` is without and with calibration, over folds of the training sides, in floats.

Prints a Markdown table of means over the people.
"""

import numpy as np
from printing import heading, line
from studies import STUDIES, Study

import emgedge
from emgedge.layers import forward
from emgedge.models.fitting import fit_model
from emgedge.models.folds import held_out_masks

SURE = 0.9


def measure(study: Study, subject: str) -> list[list[float]]:
    """Accuracy, mean confidence, the share of sure windows, and the accuracy among those."""
    table = emgedge.vectors(study.load(subject, "train"), **study.training)
    x, y, groups = table.x, np.unique(table.y, return_inverse=True)[1], table.repetitions
    masks, figures = held_out_masks(y, groups), []
    truth = np.concatenate([y[held] for held in masks])
    for params in ((), ("calibrate=true",)):
        fitted = (fit_model("lda", x[~m], y[~m], groups[~m], params=params) for m in masks)
        shares = np.vstack([forward(one, x[m]) for one, m in zip(fitted, masks, strict=True)])
        right, confidence = shares.argmax(axis=1) == truth, shares.max(axis=1)
        sure = confidence >= SURE
        figures.append([right.mean(), confidence.mean(), sure.mean(), right[sure].mean()])
    return figures


def main() -> None:
    sure = f"Windows with confidence {SURE} or more"
    heading("Data", "Accuracy", "Mean confidence", sure, "Accuracy among them")
    for study in STUDIES.values():
        means = 100 * np.mean([measure(study, subject) for subject in study.subjects], axis=0)
        pairs = (f"{plain:.1f}, {calibrated:.1f}" for plain, calibrated in means.T[1:])
        line(f"`{study.name}`", f"{means[0, 0]:.1f}", *pairs)


if __name__ == "__main__":
    main()
