"""Simulated feature vectors for the tests of the models."""

import numpy as np


def clouds(classes=3, inputs=4, repetitions=4, windows=20, distance=1.5, seed=0):
    """X, y and groups: skewed, correlated classes whose features have very different scales."""
    rng = np.random.default_rng(seed)
    y = np.tile(np.repeat(np.arange(classes), windows), repetitions)
    groups = np.repeat(np.arange(repetitions), classes * windows)
    mixing = np.eye(inputs) + 0.3 * rng.normal(size=(classes, inputs, inputs))
    normal = np.einsum("nij,nj->ni", mixing[y], rng.normal(size=(len(y), inputs)))
    X = np.sinh(normal / 2 + 0.3) + distance * rng.normal(size=(classes, inputs))[y]
    return X * np.logspace(-2, 2, inputs) + 5, y, groups
