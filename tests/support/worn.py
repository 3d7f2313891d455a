"""Streams of simulated gestures on a ring of electrodes, for tests of the parts of --robust."""

from dataclasses import replace
from functools import cache

import numpy as np

from emgedge.compiler import compile_model
from emgedge.data import simulate
from emgedge.options.training import TrainOptions


@cache
def ring_dataset(channels=8, classes=5):
    return simulate(channels=channels, classes=classes, repetitions=4, seconds=1.5, rate=200)


@cache
def ring_model(robust, channels=8, classes=5, **options):
    options = {"model": "lda", "robust": robust, **options}
    return compile_model(ring_dataset(channels, classes), TrainOptions(**options))


def changed(dataset, change, **fields):
    """The data set with `change` applied to the samples of each recording."""
    recordings = tuple(replace(one, samples=change(one.samples)) for one in dataset.recordings)
    return replace(dataset, recordings=recordings, **fields)


def played(dataset, label=None):
    """The samples and their labels: by repetition, then class. Or of one class alone."""
    order = sorted(dataset.recordings, key=lambda r: (r.repetitions.min(), r.labels.max()))
    order = [r for r in order if label in (None, r.labels.max())]
    return np.vstack([r.samples for r in order]), np.concatenate([r.labels for r in order])


def accuracy(model, decisions, labels):
    """Over the windows that lie within one class."""
    first, last = labels[decisions.sample - model.program.window + 1], labels[decisions.sample]
    return np.mean((decisions.label == last)[first == last])
