"""Decides which axis of an array holds samples, channels, trials or classes."""

from collections.abc import Iterable
from itertools import permutations

import numpy as np

from emgedge.arrays import Array
from emgedge.data.readers.table import has_time_along_rows
from emgedge.errors import EmgedgeError

Axes = tuple[str, ...]

FEWEST_SAMPLES = 16
"""A shorter list holds settings or events."""
ORDER = ("classes", "trials", "samples", "channels")
_MOST_CHANNELS = 512
_JUDGED = {"trials": 64, "samples": 2000, "channels": 24}


def asked(text: str | None) -> Axes:
    """The axes that `--axes` names."""
    axes = tuple(word.strip().lower() for word in text.split(",")) if text else ()
    if axes and ("samples" not in axes or len(set(axes) & set(ORDER)) < len(axes)):
        raise EmgedgeError(
            f"--axes {text}: name each axis once, as samples, channels, trials or classes. One "
            "must be samples."
        )
    return axes


def in_order(array: Array, axes: Axes) -> Array:
    """A view with all four axes of `ORDER`."""
    whole = axes + tuple(axis for axis in ORDER if axis not in axes)
    expanded = array.reshape(array.shape + (1,) * (len(ORDER) - array.ndim))
    return expanded.transpose([whole.index(axis) for axis in ORDER])


def offer(readings: Iterable[Axes], shape: tuple[int, ...], before: str = "") -> str:
    """Each reading as an option to paste, with what it gives."""
    return " or ".join(
        f"{before}--axes {','.join(axes)} ("
        + ", ".join(f"{size} {axis}" for size, axis in zip(shape, axes, strict=True))
        + ")"
        for axes in readings
    )


def decide(
    name: str, array: Array, labels: Array | None, *, cautious: bool
) -> tuple[Axes, tuple[str, ...]]:
    """The axes of an array, checked against the labels and the signal, and a note if in doubt.

    If `cautious`, trials first and channels last is not assumed without evidence.
    """
    if array.ndim == 1:
        return ("samples",), ()
    readings = _of_matrix(array, labels) if array.ndim == 2 else possible(array.shape)
    if array.ndim == 3:
        readings, doubts = _of_stack(array, labels, cautious)
        if doubts:
            return readings[0], (
                f"read as {offer(readings, array.shape)}. The signal does not rule out "
                f"{offer(doubts, array.shape)}. Give the one that is right.",
            )
    if len(readings) != 1:
        choice = offer(readings, array.shape) or "--axes with a name for each, if it has up to 4"
        raise EmgedgeError(f"{name}: cannot tell the axes of {array.shape}. Give {choice}.")
    return readings[0], ()


def possible(shape: tuple[int, ...]) -> list[Axes]:
    """The likeliest readings of an unlabelled array of 3 or 4 axes, by its shape alone."""
    time = int(np.argmax(shape))
    others: dict[int, list[Axes]] = {
        3: [("trials", "channels"), ("channels", "trials"), ("trials", "classes")],
        4: [("classes", "trials", "channels"), ("channels", "trials", "classes")],
    }
    return [(*rest[:time], "samples", *rest[time:]) for rest in others.get(len(shape), [])]


def _of_matrix(array: Array, labels: Array | None) -> list[Axes]:
    rows, columns = array.shape
    usual = ("samples", "channels")[:: -1 if has_time_along_rows(rows, columns) else 1]
    samples, width = array.shape[usual.index("samples")], array.shape[usual.index("channels")]
    if labels is None or len(labels) != width or width == samples:
        return [usual]
    if width > samples:
        return [usual[::-1]]
    trials = tuple("trials" if axis == "channels" else axis for axis in usual)
    # Labels that all differ may as well name the channels.
    return [trials] if len(np.unique(labels)) < width else [trials, usual]


def _of_stack(array: Array, labels: Array | None, cautious: bool) -> tuple[list[Axes], list[Axes]]:
    """The readings that remain. If that is the usual one by default, also those not ruled out."""

    def size(axes: Axes, axis: str) -> int:
        return int(array.shape[axes.index(axis)])

    usual = ("trials", *_of_matrix(array[0], None)[0])
    readings: list[Axes] = [
        axes
        for axes in permutations(ORDER[1:])
        if size(axes, "samples") >= max(FEWEST_SAMPLES, size(axes, "channels"))
        and size(axes, "channels") <= _MOST_CHANNELS
    ]
    labelled = [] if labels is None else [a for a in readings if size(a, "trials") == len(labels)]
    if labels is not None and len(labels) == len(array) and all(a[0] == "trials" for a in labelled):
        return [usual], []
    readings = labelled or readings
    if len(readings) < 2:
        return readings or [usual], []
    # Neighbouring channels and samples resemble each other, but trials do not.
    likeness = {axes: _likeness(array, axes) for axes in readings}
    apart = [axes for axes in readings if likeness[axes] < 1]
    if usual not in readings or (apart and likeness[usual] > 2):
        others = apart if apart and max(likeness.values()) > 2 else readings
        return [usual] * (usual in readings) + others, []
    swapped = tuple({"trials": "channels", "channels": "trials"}.get(a, a) for a in usual)
    if not labelled and size(usual, "trials") > size(usual, "samples"):
        return [usual], possible(array.shape)[:2]
    if likeness[usual] < 1 and _likeness(array, swapped) > 2:
        return [usual], []
    if cautious and not labelled:
        classes = tuple("classes" if axis == "channels" else axis for axis in usual)
        return [usual, swapped, classes], []
    few_trials = size(usual, "trials") <= size(usual, "channels")
    return [usual], [swapped] if few_trials and swapped in readings else []


def _likeness(array: Array, axes: Axes) -> float:
    """The correlation of neighbouring trials, in units of a level that chance seldom gives."""
    part = in_order(array, axes)[0][tuple(slice(most) for most in _JUDGED.values())]
    steps = unit_steps(part, axis=1)
    correlations = (steps[1:] * steps[:-1]).sum(axis=1).mean(axis=1)
    rms, mean = np.sqrt(np.mean(correlations**2)), abs(correlations.mean())
    chance = np.maximum(0.05, 3 / np.sqrt(np.maximum(1, [steps[0].size, steps[1:].size])))
    return float(max(rms / chance[0], mean / (1.5 * chance[1])))


def unit_steps(signal: Array, axis: int) -> Array:
    """First differences with unit norm, whose products ignore offsets, gains and slow trends."""
    steps = np.diff(np.clip(np.nan_to_num(signal.astype(np.float64)), -1e100, 1e100), axis=axis)
    scaled: Array = steps / np.maximum(np.linalg.norm(steps, axis=axis, keepdims=True), 1e-300)
    return scaled
