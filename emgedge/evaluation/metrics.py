"""Scores from outcomes. A window with no decision counts as wrong."""

from typing import Any

import numpy as np

from emgedge.evaluation.outcomes import NO_DECISION, Outcomes


def score(outcomes: Outcomes) -> dict[str, Any]:
    """Scores as JSON data: of the integer program, unless the key says otherwise.

    `confusion` has a row for each true class, and a column for each decided class and then one
    for no decision. A precision or recall of no windows is None.
    """
    from sklearn.metrics import confusion_matrix, precision_recall_fscore_support

    truth, decided = outcomes.truth, outcomes.integer
    classes = list(range(len(outcomes.labels)))
    precision, recall, _, windows = precision_recall_fscore_support(
        truth, decided, labels=classes, zero_division=np.nan
    )
    return {
        "accuracy": float(np.mean(decided == truth)),
        "float_accuracy": float(np.mean(outcomes.floating == truth)),
        "agreement": float(np.mean(decided == outcomes.floating)),
        "windows": len(truth),
        "classes": [
            {
                "label": label,
                "windows": int(windows[index]),
                "precision": _defined(precision[index]),
                "recall": _defined(recall[index]),
            }
            for index, label in enumerate(outcomes.labels)
        ],
        "confusion": confusion_matrix(truth, decided, labels=[*classes, NO_DECISION])[:-1].tolist(),
    }


def _defined(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
