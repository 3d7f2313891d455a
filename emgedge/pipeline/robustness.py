"""Adding the signal check and the parts of `--robust` to a trained pipeline."""

from dataclasses import replace

from emgedge.data.recording import Dataset
from emgedge.errors import EmgedgeError
from emgedge.options.training import TrainOptions, robust_parts
from emgedge.pipeline.pipeline import Pipeline
from emgedge.pipeline.robust import drift, electrodes, rotation, unknown
from emgedge.pipeline.table import Table

_FITS = {
    "rotation": rotation.fit,
    "electrodes": electrodes.fit,
    "drift": drift.fit,
    "unknown": unknown.fit,
}
"""In the order in which they run. `effort` only changes how the classifier is trained."""


def with_robust_parts(
    pipeline: Pipeline, table: Table, dataset: Dataset, options: TrainOptions
) -> Pipeline:
    """Fit the parts that `options` ask for, on the windows that the pipeline was fitted on."""
    wanted = robust_parts(options)
    pipeline = replace(pipeline, parts=None)
    for name, fit in _FITS.items():
        if name in wanted:
            try:
                part = fit(pipeline.front, pipeline.layers, table, options)
            except EmgedgeError as error:
                raise EmgedgeError(f"{dataset.source}: {error}") from error
            pipeline = replace(pipeline, parts=(*(pipeline.parts or ()), part))
    return pipeline
