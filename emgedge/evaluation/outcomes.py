"""A model's decisions on labelled recordings, beside the truth."""

import logging
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.compiler import Model
from emgedge.data import UNLABELLED, Dataset
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

NO_DECISION = -1


@dataclass(frozen=True, eq=False)
class Outcomes:
    """For each labelled window, three indices into `labels`. A decision may be `NO_DECISION`."""

    labels: tuple[str, ...]
    """The model's classes, then those that only the recordings have."""
    truth: Int64Array
    integer: Int64Array
    floating: Int64Array


def collect_outcomes(model: Model, dataset: Dataset) -> Outcomes:
    """Run the integer program and the float pipeline. Classes are matched by their text."""
    model.check(dataset)
    labels = tuple(dict.fromkeys(model.labels + dataset.labels))
    renumber = np.array([labels.index(label) for label in dataset.labels], dtype=np.int64)
    parts = []
    for recording in dataset.recordings:
        truth = model.truth(recording)
        labelled = truth != UNLABELLED
        if labelled.any():
            integer = model.predict(recording.samples).label
            floating = model.predict_float(recording.samples).label
            parts.append([renumber[truth[labelled]], integer[labelled], floating[labelled]])
    if not parts:
        raise EmgedgeError(
            f"{dataset.source}: no labelled recording is as long as the model's window. "
            "Use longer recordings, or train with a shorter --window."
        )
    outcomes = Outcomes(labels, *np.concatenate(parts, axis=1, dtype=np.int64))
    _warn_of_unknown_classes(outcomes, len(model.labels), dataset.source)
    return outcomes


def _warn_of_unknown_classes(outcomes: Outcomes, known: int, source: str) -> None:
    unknown = outcomes.truth[outcomes.truth >= known]
    if unknown.size:
        logger.warning(
            "%s: the model does not know %s, so %d of %d windows count as wrong. It knows %s.",
            source,
            ", ".join(f"'{outcomes.labels[index]}'" for index in np.unique(unknown)),
            unknown.size,
            outcomes.truth.size,
            ", ".join(f"'{label}'" for label in outcomes.labels[:known]),
        )
