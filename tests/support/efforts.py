"""Simulated recordings whose channels follow continuous targets, and small regressors on them."""

from functools import cache

import numpy as np

from emgedge.compiler import compile_model
from emgedge.data.recording import UNLABELLED, Dataset, Recording
from emgedge.options.training import TrainOptions

NAMES, UNITS = ("force", 'angle "°"', "speed", "spread"), ("N", "deg", "", "m")
LOW, SPAN = np.array([0, -40, 1e6, -3e-5]), np.array([250, 130, 8, 2e-5])
"""Ranges of very different sizes and offsets."""


def recording_of(samples, targets=None, repetition=0):
    labels, repetitions = np.full(len(samples), UNLABELLED), np.full(len(samples), repetition)
    return Recording(f"r{repetition}", samples, labels, repetitions, targets=targets)


@cache
def effort_dataset(outputs=2, seed=0, seconds=8, rate=500, channels=4):
    """Each target is the activation of one muscle, which rests now and then."""
    random, time, recordings = np.random.default_rng(seed), np.arange(seconds * rate) / rate, []
    gains = 40 + 260 * np.eye(outputs, channels)
    for repetition in range(3):
        turns = time[:, None] * (0.21 + 0.08 * np.arange(outputs)) + random.random(outputs)
        effort = np.maximum(np.sin(2 * np.pi * turns), 0)
        samples = (8 + effort @ gains) * random.normal(size=(len(time), channels))
        targets = LOW[:outputs] + SPAN[:outputs] * effort
        recordings.append(recording_of(samples.round().astype(np.int16), targets, repetition))
    names = tuple(f"ch{c}" for c in range(channels))
    return Dataset(
        *(tuple(recordings), float(rate), names, (), "simulated efforts", True),
        targets=NAMES[:outputs],
        target_units=UNITS[:outputs],
    )


@cache
def small_regressor(outputs=2, **options):
    return compile_model(effort_dataset(outputs), TrainOptions(**options))
