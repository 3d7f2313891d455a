"""The picture of how the classes separate: held-out windows on Fisher's discriminants."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.evaluation.separation import Windows, discriminants

WIDTH, HEIGHT = 900, 380
_MOST_DOTS = 900
_MARGIN = 12
_LINE, _LETTER = 16, 8
"""The height and width that a letter of a class's name takes."""
LONGEST_NAME = 16

Mark = tuple[float, float, int]
"""x, y, and an index into the data set's labels."""


@dataclass(frozen=True)
class ClassMap:
    dots: list[Mark]
    names: list[Mark]
    """Where each class's name stands: at its median, or as near as other names allow."""
    share: float | None
    """The fraction of the between-class variance that shows. None if y is time, not an axis."""


def class_map(windows: Windows, labels: tuple[str, ...]) -> ClassMap | None:
    """The axes are fitted on the training set, and the dots are the test set, so as not to flatter.

    None if either set has fewer than two classes.
    """
    tested, y = windows.tested, windows.y[windows.tested]
    classes = np.unique(y).tolist()
    if min(len(classes), len(np.unique(windows.y[~tested]))) < 2:
        return None
    axes, variances = discriminants(windows.x[~tested], windows.y[~tested])
    if variances.sum() <= 0:
        return None
    z = windows.x[tested] @ axes[:, :2]
    plane = z.shape[1] == 2
    shown = []
    order = np.zeros(len(y))
    for label in classes:
        own = np.flatnonzero(y == label)
        order[own] = (np.arange(len(own)) + 0.5) / len(own)
        shown += own[:: -(-len(own) * len(classes) // _MOST_DOTS)].tolist()
    across, down = _scaled(z[:, 0], WIDTH), _scaled(-z[:, 1] if plane else -order, HEIGHT)
    names: list[Mark] = []
    for label in classes:
        place = float(np.median(across[y == label])), float(np.median(down[y == label]))
        names.append(_free_place(*place, label, names, labels))
    return ClassMap(
        # Interleaved, so that no class covers the others.
        [(float(across[i]), float(down[i]), int(y[i])) for i in sorted(shown, key=order.item)],
        names,
        float(variances[:2].sum() / variances.sum()) if plane else None,
    )


def _scaled(values: FloatArray, size: int) -> FloatArray:
    """Outliers are drawn at the edge, so that they do not squeeze the others together."""
    low, high = np.percentile(values, (1, 99))
    span = 1.2 * (high - low) or 1.0
    fraction = np.clip(0.5 + (values - (low + high) / 2) / span, 0, 1)
    places: FloatArray = (_MARGIN + fraction * (size - 2 * _MARGIN)).round(1)
    return places


def _free_place(x: float, y: float, label: int, taken: list[Mark], labels: tuple[str, ...]) -> Mark:
    def reach(index: int) -> float:
        return _LETTER * (min(len(labels[index]), LONGEST_NAME) + 1) / 2

    x = min(max(x, reach(label)), WIDTH - reach(label))
    near = [row for column, row, other in taken if abs(column - x) < reach(label) + reach(other)]
    rows = (y + _LINE * step for step in sorted(range(-8, 9), key=abs))
    free = (r for r in rows if 0 < r < HEIGHT and all(abs(r - row) >= _LINE for row in near))
    return round(x, 1), round(next(free, y), 1), label
