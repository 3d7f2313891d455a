"""Adapting an R-LLGMN that has no class moments, from the densities of its hidden states."""

from dataclasses import fields, replace

import numpy as np

from emgedge.arrays import Array
from emgedge.layers.markov import Markov
from emgedge.layers.quadratic import Quadratic
from emgedge.models.adaptation.blending import LabelledWindows
from emgedge.models.moments import class_means
from emgedge.models.neural.baum_welch import generative_units

FLOOR = 0.01  # of the mean amplitude; added before the logarithm, so that silence has one


def reinitialised(pretrained: Markov, windows: LabelledWindows, recorded: Array) -> Markov:
    """`pretrained`, with the units of the `recorded` classes refitted by Baum-Welch.

    The units are narrow densities, and gradient descent cannot move them as far as one subject's
    gesture lies from another's.
    """
    classes, states, _, components = pretrained.shape
    rows = np.isin(windows.y, recorded)
    recorded, y = np.unique(windows.y[rows], return_inverse=True)
    steps = windows.x.shape[1] // pretrained.width
    fitted = generative_units(windows.x[rows], y, steps, states, components)
    places = np.arange(len(pretrained.units.bias)).reshape(classes, -1)[recorded].ravel()
    parts = {
        field.name: getattr(pretrained.units, field.name).copy() for field in fields(Quadratic)
    }
    for name, part in parts.items():
        part[places] = getattr(fitted, name)
    counts = np.maximum(np.bincount(windows.y, minlength=classes), 1)
    start = np.outer(pretrained.temperature * np.log(counts / counts.sum()), np.ones(states))
    return replace(pretrained, units=Quadratic(**parts), start=start)


def shrunk_towards(pretrained: Markov, own: LabelledWindows, weight: float) -> LabelledWindows:
    """`own`, with each class's log amplitudes moved by `weight` towards the pretrained ones."""
    recorded, y = np.unique(own.y, return_inverse=True)
    x = own.x.reshape(len(y), -1, pretrained.width)
    middle, amplitudes = x.mean(axis=1, keepdims=True), x.std(axis=1)
    variances = np.abs(np.diagonal(np.linalg.pinv(-2 * pretrained.units.matrix), axis1=1, axis2=2))
    floor = FLOOR * float(amplitudes.mean()) or 1.0
    theirs = np.log(np.sqrt(variances) + floor).reshape(len(pretrained.start), -1, pretrained.width)
    gaps = theirs.mean(axis=1)[recorded] - class_means(np.log(amplitudes + floor), y)
    gains = np.exp(weight * (gaps - gaps.mean(axis=0)))
    return own._replace(x=(middle + (x - middle) * gains[y, None]).reshape(own.x.shape))
