"""An R-LLGMN without class moments, whose own states stand in for them."""

from dataclasses import fields, replace

import numpy as np

from emgedge.arrays import Array
from emgedge.layers.markov import Markov
from emgedge.layers.quadratic import Quadratic
from emgedge.models.adaptation.blending import LabelledWindows
from emgedge.models.moments import class_means
from emgedge.models.neural.baum_welch import generative_units

FLOOR = 0.01  # of the mean amplitude; added before the logarithm, so that silence has one


def restarted(prior: Markov, windows: LabelledWindows, shown: Array) -> Markov:
    """`prior`, with the units of the `shown` classes from a generative fit to their windows.

    Units are narrow densities, and gradient descent cannot carry them as far as one person's
    gesture lies from another's.
    """
    classes, states, _, components = prior.shape
    rows = np.isin(windows.y, shown)
    shown, y = np.unique(windows.y[rows], return_inverse=True)
    steps = windows.x.shape[1] // prior.width
    fitted = generative_units(windows.x[rows], y, steps, states, components)
    places = np.arange(len(prior.units.bias)).reshape(classes, -1)[shown].ravel()
    parts = {field.name: getattr(prior.units, field.name).copy() for field in fields(Quadratic)}
    for name, part in parts.items():
        part[places] = getattr(fitted, name)
    counts = np.maximum(np.bincount(windows.y, minlength=classes), 1)
    start = np.outer(prior.temperature * np.log(counts / counts.sum()), np.ones(states))
    return replace(prior, units=Quadratic(**parts), start=start)


def drawn_towards(prior: Markov, own: LabelledWindows, share: float) -> LabelledWindows:
    """`own`, with each class's amplitudes moved by `share` towards the prior's, in logarithms."""
    shown, y = np.unique(own.y, return_inverse=True)
    x = own.x.reshape(len(y), -1, prior.width)
    middle, swings = x.mean(axis=1, keepdims=True), x.std(axis=1)
    variances = np.abs(np.diagonal(np.linalg.pinv(-2 * prior.units.matrix), axis1=1, axis2=2))
    floor = FLOOR * float(swings.mean()) or 1.0
    theirs = np.log(np.sqrt(variances) + floor).reshape(len(prior.start), -1, prior.width)
    gaps = theirs.mean(axis=1)[shown] - class_means(np.log(swings + floor), y)
    gains = np.exp(share * (gaps - gaps.mean(axis=0)))
    return own._replace(x=(middle + (x - middle) * gains[y, None]).reshape(own.x.shape))
