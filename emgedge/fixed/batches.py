"""Bounded memory for work that grows with both the windows and the model."""

from collections.abc import Callable

import numpy as np

from emgedge.arrays import Array

BATCH_VALUES = 1 << 18


def in_batches(function: Callable[[Array], Array], x: Array, values_per_row: int) -> Array:
    """`function(x)`, a few rows at a time. It must treat each row on its own."""
    rows = max(1, BATCH_VALUES // values_per_row)
    return np.concatenate([function(x[at : at + rows]) for at in range(0, max(len(x), 1), rows)])
