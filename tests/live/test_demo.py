"""The demo's model under each of the simulated arm's controls."""

import math
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from terminal import emgedge

import emgedge as package
from emgedge.api.demo import ROBUST, TRAINED, demo_model
from emgedge.data import read
from emgedge.options.training import TrainOptions
from emgedge.targets.recording import Archive, Schedule, Session, follow
from emgedge.targets.recording.arm import arm_source


@pytest.fixture(scope="module")
def model():
    return demo_model(TrainOptions(robust=ROBUST))


class Visit:
    """Someone at the controls."""

    def __init__(self, model):
        self.source = arm_source(TRAINED, seed=1, speed=math.inf)
        self.controls = {control.name: control for control in self.source.controls}
        self.frames, self.rows, self._stream = [], [], follow(self.source, model)

    def set(self, **values):
        for name, value in values.items():
            self.controls[name].change(value)
            assert self.controls[name].get() == value

    def hold(self, gesture):
        """The decisions of two seconds, without those of the change."""
        self.set(gesture=gesture)
        for block, rows in islice(self._stream, 100):
            self.frames.append(block.frames)
            self.rows += rows
        return self.rows[-13:]

    def outcomes(self):
        """The shares of right, wrong and no decisions in a round of the gestures."""
        pairs = [(row["label"], gesture) for gesture in TRAINED for row in self.hold(gesture)]
        counts = Counter("none" if a is None else "right" if a == b else "wrong" for a, b in pairs)
        return {name: counts[name] / len(pairs) for name in ("right", "wrong", "none")}


def test_decisions_are_right_under_each_control_and_equal_predict(model):
    visit = Visit(model)

    def check(channel=None, turn=0):
        outcomes = visit.outcomes()
        assert outcomes["right"] > 0.85 and outcomes["wrong"] == 0
        assert (visit.rows[-1]["channel"], visit.rows[-1]["turn"]) == (channel, turn)

    check()
    for effort in (50, 200, 100):
        visit.set(effort=effort)
        check()
    for gesture in ("pinch", "supinate"):
        assert {row["label"] for row in visit.hold(gesture)} == {None}
        assert "unknown" in visit.rows[-1]["reason"]
    visit.set(dead=["ch1"])
    check(channel=1)
    visit.set(loose=["ch5"])
    assert visit.outcomes()["none"] == 1 and "flat" in visit.rows[-1]["reason"]
    visit.set(dead=[])
    check(channel=5)
    visit.set(loose=[], turn=-2)
    visit.outcomes()
    check(turn=-2)

    expected = model.predict(np.vstack(visit.frames))
    labels = [model.labels[label] if label >= 0 else None for label in expected.label]
    assert [row["label"] for row in visit.rows] == labels
    probabilities = [list(row["probabilities"].values()) for row in visit.rows]
    np.testing.assert_array_equal(np.array(probabilities) * 2**15, expected.probabilities)


def test_the_controls_harm_a_model_without_the_parts():
    visit = Visit(demo_model(TrainOptions()))
    assert None not in {row["label"] for row in visit.hold("pinch")}
    visit.set(turn=-2)
    assert visit.outcomes()["wrong"] > 0.4
    visit.set(turn=0, loose=["ch5"])
    assert visit.outcomes()["none"] == 1 and "noisy" in visit.rows[-1]["reason"]


def test_the_arm_moves_by_itself_until_it_is_cued_and_then_follows(model):
    source = arm_source(TRAINED, seed=1, speed=math.inf)
    gesture = next(control for control in source.controls if control.name == "gesture")
    assert [gesture.get() for _ in islice(source.blocks, 500)][50::100] == list(TRAINED)
    archive = Archive(Path("recordings"), ["open", "rest", "flex"])
    Session(source, archive, lambda cue: None).run(Schedule(1, 1.0, 0.5))
    assert package.evaluate(model, read("recordings"))["accuracy"] > 0.9
    with pytest.raises(package.EmgedgeError, match="gesture of the simulated arm"):
        source.prompt("wave")


def test_a_misspelt_part_is_refused_before_training():
    result = emgedge("demo", "--robust", "rotaton")
    assert "Did you mean rotation?" in result.error() and "Training" not in result.err
