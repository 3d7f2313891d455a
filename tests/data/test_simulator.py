"""The simulator, and the summary of what it gives."""

import json

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from emgedge.data import simulate
from emgedge.data.splits import hold_out
from emgedge.data.summary import summarise


def test_summary():
    dataset = simulate(channels=3, classes=2, repetitions=4, seconds=0.5, rate=200)
    summary = json.loads(json.dumps(summarise(dataset)))
    keys = ("recordings", "channels", "samples", "rate", "labels", "simulated", "integer")
    assert [summary[key] for key in keys] == [8, 3, 800, 200, ["fist", "rest"], True, True]
    assert summary["classes"][0] == {
        "label": "fist",
        "samples": 400,
        "seconds": 2,
        "repetitions": 4,
    }
    assert -2048 <= summary["minimum"] < 0 < summary["maximum"] <= 2047


def test_the_seed_decides():
    first, again, other = (simulate(seconds=0.1, seed=s).recordings[-1].samples for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_gestures_are_learnable_but_not_trivial():
    def windows(dataset):
        blocks = np.concatenate([r.samples.reshape(-1, 200, 4) for r in dataset.recordings])
        labels = np.concatenate([r.labels[::200] for r in dataset.recordings])
        return np.log(np.hstack([blocks.std(axis=1), np.diff(blocks, axis=1).std(axis=1)])), labels

    sides = (hold_out(simulate(seed=seed)) for seed in range(5))
    scores = [LinearDiscriminantAnalysis().fit(*windows(a)).score(*windows(b)) for a, b in sides]
    assert 0.85 < np.mean(scores) < 0.998
