"""Compiling an imported ONNX network: add the front end, calibrate, and lower to integers."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.compiler import Model
from emgedge.compiler.compatibility import RATE_TOLERANCE
from emgedge.compiler.compiling import lower_model
from emgedge.compiler.float_check import check_pipeline
from emgedge.data import Dataset
from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError
from emgedge.exchange.labels import name_classes
from emgedge.exchange.metadata import FRONT_END_OPTIONS
from emgedge.exchange.reading.flow import Layers
from emgedge.exchange.reading.inputs import TIME_FIRST
from emgedge.exchange.reading.network import Network, Translation, blaming
from emgedge.layers.elements import Scaling
from emgedge.models.plausibility import check_regressor
from emgedge.options.training import TrainOptions
from emgedge.pipeline import FrontEnd, Pipeline, Table, prepare, tabulate
from emgedge.pipeline.outputs import OutputRule, check_targets
from emgedge.pipeline.training import rule_for

logger = logging.getLogger(__name__)

MODEL_NAME = "onnx"
CALIBRATION_VALUES = 1 << 23
"""The limit on calibration windows times the size of the widest tensor."""


@dataclass(frozen=True)
class Feeding:
    """What the graph does not say about its input and its outputs."""

    labels: Sequence[str] | None = None
    order: str | None = None
    counts: bool = False
    """Raw samples are fed as `emgedge.vectors` gives them, and not as they were recorded."""


def compile_network(
    network: Network, dataset: Dataset, options: TrainOptions, feeding: Feeding
) -> tuple[Model, str]:
    """The model, calibrated on `dataset`, and a description of its network's input."""
    exported = network.exported
    plain_samples = (options.features or "").strip().lower() == "raw" and not options.normalise
    as_recorded = plain_samples and not feeding.counts and exported is None
    if as_recorded and options.dc_removal is None:
        options = replace(options, dc_removal=False)
    front, table = _front_end(network, dataset, options)
    to_recorded = _to_recorded_unit(front) if as_recorded else ()
    order = TIME_FIRST if exported else feeding.order
    translation = network.translated(front, to_recorded, order, continuous=bool(dataset.targets))
    labels = _checked_labels(network, translation, table, dataset, feeding)
    with blaming(network.path):
        rule = rule_for(options, front, replace(table, labels=labels), dataset)
        if exported and isinstance(rule, OutputRule):
            rule = replace(rule, outputs=exported.head.outputs)
        pipeline = Pipeline(front, translation.layers, labels, rule)
        model = lower_model(pipeline, _calibration(table.x, pipeline), dataset, options)
        check_pipeline(model.pipeline, model.program)
    simulated = model.simulated or (exported is not None and exported.simulated)
    named = replace(model.options, model=MODEL_NAME)
    model = replace(model, options=named, simulated=simulated)
    if not plain_samples:
        return model, translation.receives
    unit = "the recordings' unit" if as_recorded else "ADC counts"
    offset = "DC removed" if front.filters.dc_shift else "DC not removed"
    return model, f"{translation.receives}, in {unit}, {offset}"


def _checked_labels(
    network: Network, translation: Translation, table: Table, dataset: Dataset, feeding: Feeding
) -> tuple[str, ...]:
    """Match the outputs to the recordings, and return the labels, of which a regressor has none."""
    exported = network.exported
    if dataset.targets:
        windows, subject = (table.x, table.y, dataset.targets), f"{network.path}: it"
        with np.errstate(all="ignore"):  # An export knows its outputs, whatever the recordings say.
            check_regressor(translation.layers, *windows, subject, strict=exported is None)
        return ()
    with blaming(network.path):
        own = exported.head.labels if exported else translation.labels
        return name_classes(translation.outputs, feeding.labels, own, table.labels)


def _front_end(network: Network, dataset: Dataset, options: TrainOptions) -> tuple[FrontEnd, Table]:
    """The front end and its features. An export keeps its own, unless the options differ."""
    exported = network.exported
    if exported is None:
        return prepare(dataset, options)
    if any(getattr(options, name) != exported.options.get(name) for name in FRONT_END_OPTIONS):
        logger.warning("%s was trained behind a front end with other options.", network.path)
        return prepare(dataset, options)
    with blaming(network.path):
        front, names = exported.front, dataset.channels
        shuffled = names != front.channels and sorted(names) == sorted(front.channels)
        other_rate = abs(dataset.rate / front.rate - 1) > RATE_TOLERANCE
        if shuffled or other_rate or len(names) != len(front.channels):
            raise EmgedgeError(
                f"it takes {listing(front.channels)} at {front.rate:g} Hz, but the recordings "
                f"have {listing(names)} at {dataset.rate:g} Hz. Check --channels and --rate."
            )
        if dataset.targets:
            check_targets(front, dataset)
        table = tabulate(front, dataset)
        if not len(table.x):
            raise EmgedgeError("no labelled recording fills its window. Use longer recordings.")
        return front, table


def _to_recorded_unit(front: FrontEnd) -> Layers:
    """From ADC counts to the recordings' unit. A filter that removes DC removes the offset too."""
    adc, filters = front.adc, front.filters
    blocked = filters.dc_shift or any(s.response == "high-pass" for s in filters.sections)
    offset = 0 if blocked else adc.offset
    return (Scaling(np.array([1 / adc.scale]), np.array([offset / adc.scale])),)


def _calibration(x: FloatArray, pipeline: Pipeline) -> FloatArray:
    """All the windows, or for a wide network an evenly spaced subset plus the largest outliers."""
    y, widest = _evenly(x, 8), x.shape[1]
    for layer in pipeline.layers:
        y = layer(y)
        widest = max(widest, y.shape[1])
        if not np.isfinite(y).all():
            raise EmgedgeError("it gives NaN or infinity on these recordings. Check its weights.")
    most = CALIBRATION_VALUES // widest
    if len(x) <= most:
        return x
    deviations = np.abs((x - x.mean(axis=0)) / (x.std(axis=0) + 1e-30)).max(axis=1)
    unusual = deviations.argsort()[-most // 8 :]
    rows: Array = np.union1d(_evenly(np.arange(len(x)), most), unusual)
    return x[rows]


def _evenly(rows: Array, most: int) -> Array:
    return rows[:: math.ceil(len(rows) / most)]
