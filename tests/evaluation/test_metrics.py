"""Each score against a case worked by hand."""

import json
from dataclasses import replace

import numpy as np
import pytest

from emgedge.evaluation.metrics import score
from emgedge.evaluation.outcomes import Outcomes, onset_delays, pool
from emgedge.fixed.robust.status import Reason

LABELS = ("rest", "fist", "open")


def outcomes(truth, decided, **others):
    truth, decided = np.array(truth), np.array(decided)
    plain = Outcomes(
        LABELS,
        truth,
        decided,
        floating=truth,
        probabilities=(decided[:, None] == np.arange(3)).astype(int),
        follows=np.arange(len(truth)) > 0,
        delays=np.empty(0),
        reasons=np.where(decided < 0, Reason.FLAT, Reason.NONE),
        repetitions=np.zeros(len(truth), int),
    )
    return replace(plain, **others)


WORKED = outcomes(
    [0, 0, 0, 0, 0, 1, 1, 1, 2, 2],
    [0, 0, 1, 0, -1, 1, 1, 0, 2, 1],
    delays=np.array([0.1, np.nan, 0.3, 0.8]),
    rest="rest",
)


def test_a_worked_example():
    scores = score(WORKED)
    assert scores.pop("confusion") == [[3, 1, 0, 1], [1, 2, 0, 0], [0, 1, 1, 0]]
    undecided = {"unsure": 0, "unknown": 0, "flat": 1, "railed": 0, "noisy": 0}
    assert scores.pop("undecided") == undecided
    keys = ("label", "windows", "precision", "recall", "f_measure", "specificity", "auc")
    rows = [  # With probabilities of 0 and 1, the AUC is the mean of recall and specificity.
        ("rest", 5, 3 / 4, 3 / 5, 6 / 9, 4 / 5, 7 / 10),
        ("fist", 3, 2 / 4, 2 / 3, 4 / 7, 5 / 7, 29 / 42),
        ("open", 2, 1, 1 / 2, 2 / 3, 1, 3 / 4),
    ]
    assert scores.pop("classes") == [pytest.approx(dict(zip(keys, r, strict=True))) for r in rows]
    assert scores.pop("worst_class") == {"label": "open", "recall": 0.5, "windows": 2}
    for key in ("accuracy", "balanced_accuracy"):
        low, high = scores.pop(f"{key}_range")
        assert 0 < low < scores[key] < high < 1
    chance = (5 * 4 + 3 * 4 + 2 * 1) / 100
    assert scores == pytest.approx(
        {
            "accuracy": 0.6,
            "balanced_accuracy": (3 / 5 + 2 / 3 + 1 / 2) / 3,
            "float_accuracy": 1,
            "agreement": 0.6,
            "windows": 10,
            "precision": (3 / 4 + 2 / 4 + 1) / 3,
            "recall": (3 / 5 + 2 / 3 + 1 / 2) / 3,
            "f_measure": (6 / 9 + 4 / 7 + 2 / 3) / 3,
            "specificity": (4 / 5 + 5 / 7 + 1) / 3,
            "kappa": (0.6 - chance) / (1 - chance),
            "auc": 0.5 * 7 / 10 + 0.3 * 29 / 42 + 0.2 * 3 / 4,
            "active_error": 2 / 5,
            "instability": (7 - 2) / 10,
            "rejection_rate": 0.1,
            "accepted_accuracy": 6 / 9,
            "delay_ms": 300,
            "onsets": 4,
            "missed_onsets": 1,
            "rest": "rest",
        }
    )


def test_without_a_resting_class_every_decision_is_active():
    assert score(replace(WORKED, rest=None))["active_error"] == pytest.approx(3 / 9)


def test_the_auc_ranks_by_probability_not_by_decision():
    probabilities = np.array([[9, 1, 0], [6, 4, 0], [7, 3, 0], [5, 5, 0]])
    assert score(outcomes([0, 0, 1, 1], [0, 0, 0, 0], probabilities=probabilities))["auc"] == 3 / 4


def test_a_class_that_is_never_decided_lowers_the_mean_precision():
    scores = score(outcomes([0, 0, 1, 1], [0, 0, 0, 0]))
    assert [row["precision"] for row in scores["classes"]] == [0.5, None, None]
    assert scores["precision"] == 0.25


def test_a_change_between_recordings_is_not_instability():
    apart = outcomes([0, 0, 0, 0], [0, 0, 1, 1], follows=np.array([False, True, False, True]))
    assert score(apart)["instability"] == 0
    assert score(outcomes([0, 1, 0, 1], [0, 0, 0, 0]))["instability"] == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("truth", "decided", "undefined"),
    [
        ([1], [1], {"specificity", "kappa", "auc", "accuracy_range", "balanced_accuracy_range"}),
        ([0, 1], [-1, -1], {"precision", "active_error", "accepted_accuracy"}),
    ],
)
def test_what_is_undefined_is_null_in_json(truth, decided, undefined):
    scores = json.loads(json.dumps(score(outcomes(truth, decided)), allow_nan=False))
    assert {key for key in scores if scores[key] is None} == undefined | {"delay_ms", "rest"}


def test_delay_runs_from_the_change_of_label_to_the_first_right_decision():
    classes = np.repeat([1, 0, 2, -1, 1, 2], 10)
    moments = np.arange(4, 60, 5)
    decided = np.array([1, 1, 0, 2, 0, 2, 2, 2, 2, -1, 2, 1])
    np.testing.assert_equal(onset_delays(classes, moments, decided, rest=0), [9, np.nan, 4])


def test_pooling_matches_classes_by_text():
    turn = np.array([1, 2, 0, -1])
    turned = replace(
        WORKED,
        labels=("open", "rest", "fist"),
        **{name: turn[getattr(WORKED, name)] for name in ("truth", "integer", "floating")},
        probabilities=np.roll(WORKED.probabilities, 1, axis=1),
    )
    assert score(pool([WORKED, turned], LABELS)) == score(pool([WORKED, WORKED], LABELS))
