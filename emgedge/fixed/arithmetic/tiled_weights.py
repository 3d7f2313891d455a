"""Tiled weights: a matrix layout for the dense layers and the convolutions."""

import numpy as np

from emgedge.arrays import Array


def tile(weights: Array) -> Array:
    """(rows, columns) as (rows / 4, 4 columns), padded with rows of zeros.

    Each four rows lie in tiles of 8 columns; then come pairs of columns, and an odd one last.
    """
    rows, columns = weights.shape
    blocks = np.pad(weights, ((0, -rows % 4), (0, 0))).reshape(-1, 4, columns)
    parts = np.split(blocks, [columns & ~7, columns & ~1], axis=2)
    tiles = [
        part.reshape(len(blocks), 4, part.shape[2] // width, width).swapaxes(1, 2)
        for part, width in zip(parts, (8, 2, 1), strict=True)
    ]
    return np.hstack([part.reshape(len(blocks), -1) for part in tiles])
