"""The gesture test's scores, for decisions whose scores were worked out by hand."""

from collections import Counter

import pytest

from emgedge.fixed.head import Output
from emgedge.web.gesture_test import GestureTest, prompts
from emgedge.web.tracking_test import TrackingTest


def scored(prompted, rest, *runs):
    """Each run is a label and a number of decisions, which come ten per second."""
    test = GestureTest(prompted, rest, 1000)
    labels = [rest, *(label for label, count in runs for _ in range(count))]
    for number, label in enumerate(labels):
        test.feed(100 * number, label)
    return test.result()


def test_a_flicker_does_not_complete_a_trial_and_letting_go_is_no_false_activation():
    result = scored(
        ["fist", "open"],
        "rest",
        *[("rest", 20), ("open", 3), (None, 2), ("open", 1), ("fist", 1), ("rest", 8)],
        *[("rest", 3), ("fist", 5), (None, 1), ("fist", 6)],
        *[("fist", 15), ("rest", 20)],
        ("fist", 50),
    )
    assert result["trials"] == [
        {"label": "fist", "completed": True, "seconds": 1.0},
        {"label": "open", "completed": False, "seconds": None},
    ]
    assert result["finished"] and result["completion_rate"] == 0.5
    assert result["selection_seconds"] == 1.0
    assert (result["false_activations"], result["rest_seconds"]) == (3, 4.0)
    assert result["false_per_minute"] == pytest.approx(45)


def test_a_model_that_never_rests_has_a_false_activation_in_every_rest():
    result = scored(["fist"] * 2, "rest", ("fist", 100))
    assert (result["completion_rate"], result["false_activations"]) == (1, 2)


def test_without_a_resting_class_false_activations_are_not_counted():
    result = scored(["1"], None, ("0", 35), ("1", 6))
    assert result["completion_rate"] == 1 and result["false_activations"] is None
    assert "--rest" in result["method"]


def test_every_gesture_but_rest_is_prompted_equally_often():
    assert Counter(prompts(["a", "rest", "b", "c"], "rest", None)) == {"a": 3, "b": 3, "c": 3}


@pytest.mark.parametrize("offset", [0, 0.25])
def test_the_tracking_error_is_a_share_of_the_way_from_rest(offset):
    """The output falls from a rest of 10 to -30, and trails its cue by the lag."""
    test, shown = TrackingTest([Output("angle", "deg", -30, 20, 10)], rate=10, lag=0.2), [0.0] * 2
    while not test.finished:
        test.take({"sample": len(shown), "values": {"angle": 10 - 40 * (shown[-2] + offset)}})
        shown.append(test.cue()["course"][0])
    assert test.result()["tracking_error"] == pytest.approx(offset, abs=1e-3) and max(shown) == 1
