"""Going on without a failed electrode, by imputing its features from the others.

Each feature that depends on the failed channel is replaced by its linear regression on the rest,
under the total covariance of the training windows. For several channels, block Gauss-Seidel sweeps
over the same regressions approach the joint solution.
"""

from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.errors import EmgedgeError
from emgedge.features.sequence import Series
from emgedge.fixed.robust.electrodes import impute
from emgedge.layers import Layer
from emgedge.options.training import TrainOptions
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.robust.base import Part, Position, Stream
from emgedge.pipeline.table import Table

FEWEST_CHANNELS = 3
CHANNELS_PER_FAULT = 6
"""One channel in this many may fail, and at least one."""
MOST_COLUMNS = 1024
"""The regressions take at least two bytes of flash for each pair of columns."""
_LEAST_SHRINKAGE = 1e-3


@dataclass(frozen=True, eq=False)
class Electrodes(Part, kind="robust.electrodes"):
    """It holds one regression for each channel and each column that depends on that channel."""

    name = "electrodes"
    position = Position.FEATURES

    starts: Array
    """(channels + 1,): where each channel's regressions begin."""
    targets: Array
    """The column that each regression gives."""
    weights: FloatArray
    """(regressions, columns), on the columns less their means. 0 for the channel's own."""
    means: FloatArray
    tolerated: int

    def __post_init__(self) -> None:
        starts, targets, size = self.starts, self.targets, len(self.means)
        lists = all(a.ndim == 1 and a.dtype.kind == "i" for a in (starts, targets))
        shaped = lists and self.means.ndim == 1 and self.weights.shape == (len(targets), size)
        if not (
            shaped
            and 0 < self.tolerated < len(starts) - 1
            and np.all(np.diff([0, *starts, len(targets)]) >= 0)
            and np.all((targets >= 0) & (targets < size))
        ):
            raise ValueError("the constants of --robust electrodes are out of range")

    def apply(self, stream: Stream) -> Stream:
        if stream.missing.shape[1] != len(self.starts) - 1 or stream.x.shape[1] != len(self.means):
            raise ValueError("--robust electrodes was fitted for other features")

        def regress(x: Array, rows: slice) -> FloatArray:
            values: FloatArray = (x - self.means) @ self.weights[rows].T
            return values + self.means[self.targets[rows]]

        layout = (self.starts, self.targets, self.means, self.tolerated)
        x = impute(stream.x, stream.missing, *layout, regress)
        return replace(stream, x=x, tolerated=self.tolerated)


def fit(
    front: FrontEnd, layers: tuple[Layer, ...], table: Table, options: TrainOptions
) -> Electrodes:
    if problem := _obstacle(front, options):
        raise EmgedgeError(f"--robust electrodes {problem}")
    origins, scale = front.origins, table.x.std(axis=0)
    scale[scale <= 1e-9 * np.abs(table.x).max(axis=0)] = 1
    precision = np.linalg.inv(_total_covariance(table.x / scale, table.y))
    blocks = [
        np.flatnonzero([channel in column.channels for _, _, column in origins])
        for channel in range(len(front.channels))
    ]
    weights = []
    for own in blocks:
        rows = -np.linalg.solve(precision[np.ix_(own, own)], precision[own])
        rows[:, own] = 0
        weights.append(rows * scale[own, None] / scale)
    return Electrodes(
        starts=np.cumsum([0, *map(len, blocks)]),
        targets=np.concatenate(blocks),
        weights=np.vstack(weights),
        means=table.x.mean(axis=0),
        tolerated=max(len(front.used_channels) // CHANNELS_PER_FAULT, 1),
    )


def _obstacle(front: FrontEnd, options: TrainOptions) -> str | None:
    origins, channels = front.origins, len(front.used_channels)
    if options.signal_check is False:
        return "needs the signal check to find the failed channel. Leave out --no-signal-check."
    if channels < FEWEST_CHANNELS:
        return (
            f"needs {FEWEST_CHANNELS} channels or more to go on without one, but the model uses "
            f"{channels}. Leave it out: a failed channel then gives no decision."
        )
    if any(isinstance(feature, Series) for feature in front.features):
        return (
            "needs one feature vector per window, but this model reads a sequence. Choose a model "
            "such as johnson or mlp, with features such as log-mav."
        )
    if shared := [column.name for _, _, column in origins if len(column.channels) > 2]:
        return (
            f"needs features of single channels or of pairs, but one failed channel spoils every "
            f"{shared[0]}. Choose other --features, such as log-mav and corr, without --normalise."
        )
    if len(origins) > MOST_COLUMNS:
        return f"takes at most {MOST_COLUMNS} features, not {len(origins)}. Use fewer --features."
    return None


def _total_covariance(x: FloatArray, y: Array) -> FloatArray:
    """The covariance between the classes, plus that within them with Ledoit-Wolf shrinkage."""
    from sklearn.covariance import ledoit_wolf

    _, classes = np.unique(y, return_inverse=True)
    centres = np.stack([x[classes == c].mean(axis=0) for c in range(classes.max() + 1)])[classes]
    spread = np.maximum((x - centres).std(axis=0), 1e-3)
    within, _ = ledoit_wolf((x - centres) / spread, assume_centered=True)
    within = (within + _LEAST_SHRINKAGE * np.eye(len(within))) * np.outer(spread, spread)
    total: FloatArray = within + np.cov(centres, rowvar=False, bias=True)
    return total
