"""Plausibility checks for models that were trained outside emgedge, on the user's recordings."""

import logging
from collections.abc import Sequence

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError
from emgedge.layers import Layer, forward

logger = logging.getLogger(__name__)

CHECKED_WINDOWS = 2000
_BATCH = 128
_FOLLOWS = 0.5
"""From this squared correlation on, an output follows a target."""
_SURELY_SWAPPED, _PERHAPS_SWAPPED = 0.5, 0.85
"""The unexplained variance of an output with another target, over that with its own."""
_NOTABLE_R2 = 0.1


def near_chance(accuracy: float, classes: int) -> bool:
    """Whether `accuracy` is nearer to the chance level, 1 / `classes`, than to 1.

    On a classifier's own training data, that suggests inputs unlike those it was trained on.
    """
    return accuracy < (1 + 1 / classes) / 2


def check_regressor(
    layers: Sequence[Layer],
    x: FloatArray,
    y: FloatArray,
    targets: Sequence[str],
    subject: str,
    *,
    strict: bool = True,
) -> None:
    """Compare the outputs for the windows `x` with their targets `y`, by position.

    Another number of outputs is refused. So are outputs that clearly have another order or scale,
    if `strict`. Weaker evidence of either gets a warning, and so does a poor fit.
    """
    low, high = y.min(axis=0), y.max(axis=0)
    step = -(-len(x) // CHECKED_WINDOWS)
    x, y = x[::step], y[::step]
    found = np.vstack([forward(layers, x[i : i + _BATCH]) for i in range(0, len(x), _BATCH)])
    if found.shape[1] != len(targets):
        count = "one output" if found.shape[1] == 1 else f"{found.shape[1]} outputs"
        raise EmgedgeError(
            f"{subject} has {count}, but --target gives {len(targets)} ({listing(targets)}). "
            "Name one target for each output, in their order."
        )
    if not np.isfinite(found).all():
        raise EmgedgeError(f"{subject} gives NaN or infinity on these windows. Check its weights.")
    correlations = _standardised(found).T @ _standardised(y) / len(y)
    errors = np.mean((np.clip(found, low, high) - y) ** 2, axis=0)
    varies = np.ptp(y, axis=0) > 0
    r2 = 1 - errors / np.where(varies, y.var(axis=0), np.inf)
    doubts = [
        *_other_order(correlations, targets),
        *_other_scale(found, y, np.diagonal(correlations), r2, targets),
        *_poor_fit(r2, targets),
    ]
    if doubts:
        _, text = doubts[0]  # Each fault also causes the later findings.
        if strict and any(sure for sure, _ in doubts):
            raise EmgedgeError(f"{subject} {text}")
        logger.warning("%s %s", subject, text)


Doubts = list[tuple[bool, str]]
"""Whether the evidence is clear, and the rest of a sentence about the model."""


def _other_order(correlations: FloatArray, targets: Sequence[str]) -> Doubts:
    """Assign the targets to the outputs so that they explain the most variance."""
    from scipy.optimize import linear_sum_assignment

    unexplained = 1.001 - np.maximum(correlations, 0) ** 2  # never 0, so that ratios exist
    outputs, best = linear_sum_assignment(unexplained)
    ratios = unexplained[outputs, best] / np.diagonal(unexplained)
    if ratios.min() >= _PERHAPS_SWAPPED:
        return []
    worst = ratios.argmin()
    text = (
        f"seems to have its outputs in another order: the one for '{targets[worst]}' follows "
        f"'{targets[best[worst]]}' better. Give --target in the order of the outputs, which the "
        f"recordings suggest is {','.join(targets[i] for i in best)}."
    )
    return [(bool(np.count_nonzero(ratios < _SURELY_SWAPPED) > 1), text)]


def _other_scale(
    found: FloatArray, y: FloatArray, own: FloatArray, r2: FloatArray, targets: Sequence[str]
) -> Doubts:
    """The squared correlation is the R² that the best gain and offset would give."""
    lost = np.where(own**2 >= _FOLLOWS, own**2 - r2, 0)
    worst = int(lost.argmax())
    if lost[worst] < _NOTABLE_R2:
        return []
    gain = own[worst] * y[:, worst].std() / found[:, worst].std()
    offset = y[:, worst].mean() - gain * found[:, worst].mean()
    text = (
        f"follows '{targets[worst]}' on another scale: the target is about {gain:.3g} x the output "
        f"{'-' if offset < 0 else '+'} {abs(offset):.3g}. Make any scaling of the targets part of "
        "the model, and check that units and features are as in training."
    )
    return [(bool(r2[worst] < own[worst] ** 2 / 4), text)]


def _poor_fit(r2: FloatArray, targets: Sequence[str]) -> Doubts:
    if r2.mean() >= _FOLLOWS and r2.min() >= _NOTABLE_R2:
        return []
    worst = targets[int(r2.argmin())]
    mean = f", and {r2.mean():.2f} on average" if len(r2) > 1 else ""
    text = (
        f"has an R² of only {r2.min():.2f} for '{worst}' on these windows{mean}. "
        "Check that the targets, their units, the features and the filters are as in training."
    )
    return [(False, text)]


def _standardised(values: FloatArray) -> FloatArray:
    spread = np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), np.inf)
    return np.asarray((values - values.mean(axis=0)) / spread)
