"""A confidence interval for an accuracy, from how much the test set's repetitions differ."""

import math

import numpy as np

from emgedge.arrays import FloatArray

_Z = 1.96
"""The normal quantile of a two-sided 95 % interval."""


def accuracy_range(accuracies: FloatArray, weights: FloatArray) -> list[float] | None:
    """The 95 % Wilson (1927) interval of the weighted mean of the clusters' accuracies.

    Windows of one cluster tend to be right or wrong together, so they do not count as trials. The
    effective sample size is the number of clusters (Kish, 1965) if each is all right or all wrong,
    and grows as their variance falls below that bound. One more cluster is taken to be at the
    bound, so that a few that happen to agree do not give a narrow interval.
    """
    if len(accuracies) < 2:
        return None
    mean = float(np.average(accuracies, weights=weights))
    clusters = float(weights.sum() ** 2 / (weights**2).sum())
    variance = float(np.average((accuracies - mean) ** 2, weights=weights**2))
    bound = mean * (1 - mean)
    trials = clusters / min(1, (variance / bound if bound > 0 else 0) + 1 / clusters)
    centre = (trials * mean + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * math.sqrt(trials * bound + _Z**2 / 4) / (trials + _Z**2)
    return [min(mean, max(0.0, centre - half)), max(mean, min(1.0, centre + half))]
