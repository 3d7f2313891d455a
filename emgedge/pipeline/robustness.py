"""Adding the signal check and the parts of `--robust` to a trained pipeline."""

import pkgutil
from dataclasses import replace

from emgedge.data.recording import Dataset
from emgedge.errors import EmgedgeError
from emgedge.options.training import TrainOptions, robust_parts
from emgedge.pipeline.pipeline import Pipeline
from emgedge.pipeline.table import Table

_IN_ORDER = ("rotation", "electrodes", "drift", "unknown")
"""As they run. `effort` changes how the classifier is trained, and runs nothing of its own."""


def with_robust_parts(
    pipeline: Pipeline, table: Table, dataset: Dataset, options: TrainOptions
) -> Pipeline:
    """Fit the parts that `options` ask for, on the windows that the pipeline was fitted on."""
    wanted = robust_parts(options)
    pipeline = replace(pipeline, parts=None)
    for name in _IN_ORDER:
        if name in wanted:
            fit = pkgutil.resolve_name(f"emgedge.pipeline.robust.{name}:fit")
            try:
                part = fit(pipeline.front, pipeline.layers, table, options)
            except EmgedgeError as error:
                raise EmgedgeError(f"{dataset.source}: {error}") from error
            pipeline = replace(pipeline, parts=(*(pipeline.parts or ()), part))
    return pipeline
