from dataclasses import dataclass
from typing import Any

import numpy as np

from emgedge.api.inputs import Data, read_data
from emgedge.api.verb import verb
from emgedge.arrays import Array, FloatArray
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare

_OPTIONS = (DataOptions, TrainOptions)


@dataclass(frozen=True, eq=False)
class Vectors:
    """One row for each window with a label or targets, in the order of the recordings."""

    x: FloatArray
    y: Array
    """The labels as text, or the targets as (windows, outputs)."""
    repetitions: Array
    """The repetition of each window. Pass it as `groups` to any split, since windows overlap."""
    columns: tuple[str, ...]
    """The name of each column of `x`: the feature, and in brackets its channels."""
    targets: tuple[str, ...] = ()
    """With a `target`, the name of each column of `y`."""


@verb(*_OPTIONS)
def vectors(data: Data | None = None, *, config: PathLike | None = None, **options: Any) -> Vectors:
    """Compute the feature vectors that `train` fits a model on, given the same arguments.

    Args:
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
    """
    settings = resolve(options, config, *_OPTIONS)
    dataset = read_data(data, settings)
    front, table = prepare(dataset, settings.options(TrainOptions))
    y = np.array(table.labels)[table.y] if table.labels else table.y
    return Vectors(table.x, y, table.repetitions, front.column_names, dataset.targets)
