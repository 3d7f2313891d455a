"""Classification scores from decisions. A window without a decision counts as an error."""

import logging
from statistics import fmean
from typing import Any

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.wording import listing
from emgedge.evaluation.events import score_events
from emgedge.evaluation.intervals import accuracy_range
from emgedge.evaluation.outcomes import Outcomes
from emgedge.fixed.classifiers.decision import NO_DECISION
from emgedge.fixed.robust.status import Reason

logger = logging.getLogger(__name__)

FEWEST_WINDOWS = 10
"""With fewer test windows, a single one moves a class's recall by more than ten points."""

_CLASS_MEANS = ("precision", "recall", "f_measure", "specificity")


def score(outcomes: Outcomes) -> dict[str, Any]:
    """The scores as JSON data. They are the integer program's, unless the key says otherwise.

    `confusion` has a row per true class, a column per decided class, and a last column for no
    decision. `active_error` is the error rate among decisions other than rest. `kappa` is that of
    Cohen (1960). `undecided` counts the windows without a decision, by reason. A score is None if
    there is no window to compute it from.
    """
    from sklearn.metrics import confusion_matrix

    truth, decided = outcomes.truth, outcomes.integer
    right, accepted = decided == truth, decided != NO_DECISION
    rest = NO_DECISION if outcomes.rest is None else outcomes.labels.index(outcomes.rest)
    classes = _class_scores(outcomes)
    tested = [row for row in classes if row["windows"]]
    columns = [*range(len(classes)), NO_DECISION]
    worst = min(tested, key=lambda row: row["recall"])
    return {
        "accuracy": _mean(right),
        "balanced_accuracy": _class_mean(tested, "recall"),
        "worst_class": {key: worst[key] for key in ("label", "recall", "windows")},
        **_ranges(outcomes),
        "float_accuracy": _mean(outcomes.floating == truth),
        "agreement": _mean(decided == outcomes.floating),
        "windows": len(truth),
        **{key: _class_mean(tested, key) for key in _CLASS_MEANS},
        "kappa": _kappa(truth, decided),
        "auc": _weighted_auc(tested),
        "active_error": _mean(~right[accepted & (decided != rest)]),
        "instability": _instability(outcomes),
        "rejection_rate": _mean(~accepted),
        "accepted_accuracy": _mean(right[accepted]),
        "undecided": count_reasons(outcomes.reasons[~accepted]),
        **delay_scores(outcomes.delays),
        **({"events": score_events(outcomes.events)} if outcomes.events else {}),
        "rest": outcomes.rest,
        "classes": classes,
        "confusion": confusion_matrix(truth, decided, labels=columns)[:-1].tolist(),
    }


def count_reasons(reasons: Array) -> dict[str, int]:
    """How many windows had no decision, by reason."""
    return {
        reason.name.lower(): int(np.count_nonzero(reasons == reason))
        for reason in Reason
        if reason != Reason.NONE
    }


def warn_of_few_windows(scores: dict[str, Any]) -> None:
    """Warn of the classes that were tested on too little. Those without a window are left out."""
    rows = [row for row in scores["classes"] if 0 < row["windows"] < FEWEST_WINDOWS]
    if rows:
        logger.warning(
            "too few test windows to trust the accuracy: %s. Each class needs at least %d, so "
            "record more or longer repetitions.",
            listing(f"'{row['label']}' has {row['windows']}" for row in rows),
            FEWEST_WINDOWS,
        )


def delay_scores(delays: FloatArray) -> dict[str, Any]:
    """Summarise onset delays, given in seconds with NaN for a gesture that was never detected."""
    found = delays[~np.isnan(delays)]
    return {
        "delay_ms": 1000 * float(np.median(found)) if found.size else None,
        "onsets": len(delays),
        "missed_onsets": len(delays) - len(found),
    }


def _ranges(outcomes: Outcomes) -> dict[str, list[float] | None]:
    """The intervals of both accuracies. A cluster is one repetition of one class.

    Rest comes many times in a repetition, so the classes before and after tell clusters apart too.
    """
    truth, follows = outcomes.truth, outcomes.follows
    starts = ~follows | (truth != np.roll(truth, 1))
    run = np.cumsum(starts) - 1
    before = np.where(follows, np.roll(truth, 1), -1)[starts]
    after = np.roll(np.where(follows, truth, -1)[starts], -1)
    rows = np.column_stack([truth, outcomes.repetitions, before[run], after[run]])
    keys, cluster, sizes = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    accuracies = np.bincount(cluster.ravel(), outcomes.integer == truth) / sizes
    class_sizes = np.bincount(truth)[keys[:, 0]]
    return {
        "accuracy_range": accuracy_range(accuracies, sizes.astype(np.float64)),
        "balanced_accuracy_range": accuracy_range(accuracies, sizes / class_sizes),
    }


def _class_scores(outcomes: Outcomes) -> list[dict[str, Any]]:
    from sklearn.metrics import precision_recall_fscore_support, roc_auc_score

    truth, decided = outcomes.truth, outcomes.integer
    precision, recall, f_measure, windows = precision_recall_fscore_support(
        truth, decided, labels=range(len(outcomes.labels)), zero_division=np.nan
    )
    return [
        {
            "label": label,
            "windows": int(windows[index]),
            "precision": _defined(precision[index]),
            "recall": _defined(recall[index]),
            "f_measure": _defined(f_measure[index]),
            "specificity": _mean(decided[truth != index] != index),
            "auc": float(roc_auc_score(truth == index, outcomes.probabilities[:, index]))
            if 0 < windows[index] < len(truth)
            else None,
        }
        for index, label in enumerate(outcomes.labels)
    ]


def _class_mean(tested: list[dict[str, Any]], key: str) -> float | None:
    """The macro average. The undefined precision of a class that is never decided counts as 0."""
    values = [row[key] for row in tested]
    return None if set(values) == {None} else fmean(value or 0 for value in values)


def _weighted_auc(tested: list[dict[str, Any]]) -> float | None:
    if len(tested) < 2:
        return None
    return fmean([row["auc"] for row in tested], [row["windows"] for row in tested])


def _kappa(truth: Array, decided: Array) -> float | None:
    from sklearn.metrics import cohen_kappa_score

    if len(np.union1d(truth, decided)) < 2:  # chance alone would be always right
        return None
    return float(cohen_kappa_score(truth, decided))


def _instability(outcomes: Outcomes) -> float:
    """How many more times the decision changes than the true class does, per window."""
    decided, true = (
        int(np.count_nonzero(np.diff(values)[outcomes.follows[1:]]))
        for values in (outcomes.integer, outcomes.truth)
    )
    return max(0, decided - true) / len(outcomes.truth)


def _mean(values: Array) -> float | None:
    return float(values.mean()) if values.size else None


def _defined(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
