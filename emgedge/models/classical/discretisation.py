"""Supervised discretisation, after Fayyad and Irani (1993)."""

import heapq
import math

import numpy as np
from scipy.special import xlogy

from emgedge.arrays import Array, FloatArray


def bin_edges(values: FloatArray, y: Array, most_bins: int) -> FloatArray:
    """Rising edges, each half-way between two values. `y` holds class indices.

    The cut with the highest information gain is made first, and only cuts that meet the minimum
    description length (MDL) criterion are made.
    """
    order = np.argsort(values, kind="stable")
    values = values[order]
    before = np.zeros((len(y) + 1, y.max() + 1))  # the class counts before each place
    before[np.arange(len(y)) + 1, y[order]] = 1
    before = before.cumsum(axis=0)
    places = np.flatnonzero(np.diff(values) > 0) + 1
    candidates: list[tuple[float, int, int, int]] = []

    def consider(start: int, end: int) -> None:
        inside = places[(start < places) & (places < end)]
        if len(inside):
            left, right = before[inside] - before[start], before[end] - before[inside]
            best = int((_information(left) + _information(right)).argmin())
            gain, cost = _gain_and_cost(left[best], right[best])
            if gain > cost:
                heapq.heappush(candidates, (-gain, start, int(inside[best]), end))

    consider(0, len(y))
    cuts: list[int] = []
    while candidates and len(cuts) + 1 < most_bins:
        _, start, cut, end = heapq.heappop(candidates)
        cuts.append(cut)
        consider(start, cut)
        consider(cut, end)
    return np.array([(values[cut - 1] + values[cut]) / 2 for cut in sorted(cuts)], np.float64)


def _information(counts: FloatArray) -> FloatArray:
    """The entropy of the classes times their total, in nats, along the last axis."""
    total = counts.sum(axis=-1)
    return np.asarray(xlogy(total, total) - xlogy(counts, counts).sum(axis=-1))


def _gain_and_cost(left: FloatArray, right: FloatArray) -> tuple[float, float]:
    """The information gain of a cut, and its description length, both in nats."""
    parts = np.stack([left + right, left, right])
    information, totals = _information(parts), parts.sum(axis=1)
    classes, signs = np.count_nonzero(parts, axis=1), np.array([1, -1, -1])
    choices = math.log(totals[0] - 1) + math.log(3 ** int(classes[0]) - 2)
    return float(signs @ information), float(choices - signs @ (classes * information / totals))
