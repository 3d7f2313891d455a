"""A simulated arm on a mock core's pins, and what a model should decide on it."""

import functools

import numpy as np
from mock_core import RATE

import emgedge
from emgedge.compiler import compile_model
from emgedge.data import Dataset, Recording
from emgedge.options.training import TrainOptions

GESTURES = ("rest", "fist")
TRAINING = {"model": "lda", "features": "log-mav", "window": 100, "hop": 50}


def arm(bits, frames, seed=0):
    """Two channels of ADC counts: `frames` of noise for each gesture, twice over."""
    spread = np.repeat([[0.01, 0.02], [0.1, 0.05]] * 2, frames, axis=0)
    noise = np.random.default_rng(seed).normal(0, spread)
    return np.round((0.5 + noise.clip(-0.4, 0.4)) * 2**bits).astype(np.int32)


@functools.cache
def arm_model(bits):
    parts = arm(bits, 300).reshape(4, 300, 2)
    recordings = tuple(
        Recording(str(n), part, np.full(300, n % 2, np.int32), np.full(300, n // 2, np.int32))
        for n, part in enumerate(parts)
    )
    dataset = Dataset(recordings, RATE, ("a", "b"), GESTURES, "simulated")
    return compile_model(dataset, TrainOptions(**TRAINING))


def predicted(model, counts):
    """Each decision's last sample, label, confidence and level, by `predict`."""
    found = model.predict(counts)
    labels = [model.labels[label] for label in found.label]
    assert set(labels) == set(GESTURES)
    shares = (found.confidence / 32768, found.level / 32768)
    return list(zip(found.sample, labels, *shares, strict=True))


def monitored(model, port, count):
    """The same of the decisions that `monitor` gets."""
    decisions = emgedge.monitor(model, port=port, count=count)
    return [(d["sample"], d["label"], d["confidence"], d["level"]) for d in decisions]
