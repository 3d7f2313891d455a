from dataclasses import dataclass
from typing import Any

import numpy as np

from emgedge.api.inputs import Data, read_data
from emgedge.arrays import Array, FloatArray
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare


@dataclass(frozen=True, eq=False)
class Vectors:
    """One row for each labelled window, in the order of the recordings."""

    x: FloatArray
    y: Array
    """The labels, as text."""
    repetitions: Array
    """Neighbouring windows are nearly copies, so pass these as `groups` to any split."""
    columns: tuple[str, ...]
    """The name of each column of `x`: the feature, and in brackets its channels."""


def vectors(data: Data | None = None, *, config: PathLike | None = None, **options: Any) -> Vectors:
    """The feature vectors that `train` fits a model on, given the same data and options."""
    settings = resolve(options, config, DataOptions, TrainOptions)
    front, table = prepare(read_data(data, settings), settings.options(TrainOptions))
    return Vectors(table.x, np.array(table.labels)[table.y], table.repetitions, front.column_names)
