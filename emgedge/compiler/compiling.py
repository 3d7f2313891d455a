"""From recordings to a model: training, and then lowering."""

from dataclasses import replace
from typing import Any

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.compiler.agreement import warn_of_disagreement
from emgedge.compiler.flat_line import least_movements
from emgedge.compiler.lowering import lower
from emgedge.compiler.model import Model
from emgedge.data.copies import fingerprints
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.errors import EmgedgeError
from emgedge.features.sequence import Raw
from emgedge.models.adaptation import ADAPTABLE, ClassMoments, measure_moments
from emgedge.options.training import TrainOptions, robust_parts
from emgedge.pipeline import Pipeline, prepare, train
from emgedge.pipeline.gestures import with_gesture_rules
from emgedge.pipeline.robust import signal_check
from emgedge.pipeline.robustness import with_robust_parts
from emgedge.pipeline.training import rule_for, with_defaults


def compile_model(dataset: Dataset, options: TrainOptions) -> Model:
    """Train on all of `dataset`, and lower the result."""
    pipeline, table = train(dataset, options)
    return lower_model(pipeline, table.x, dataset, options)


def compile_fitted(estimator: Any, dataset: Dataset, options: TrainOptions) -> Model:
    """Lower a fitted estimator. `dataset` sets the front end and the number formats.

    Features that the estimator does not use are not computed.
    """
    from emgedge.models.classical.fitted import Fitted  # imports scikit-learn

    if "effort" in robust_parts(options):
        raise EmgedgeError(
            "--robust effort changes how a model is trained, so it cannot apply to a fitted "
            "estimator. Leave out one of the two."
        )
    fitted = Fitted.of(estimator, options.param, continuous=bool(dataset.targets))
    front, table = prepare(dataset, options)
    labels = fitted.checked_labels(table.x, table.y, dataset.targets or table.labels)
    rule = rule_for(options, front, replace(table, labels=labels), dataset)
    x, layers = table.x, fitted.layers
    if front.steps == 1:  # a sequence is computed as a whole
        used, layers = fitted.without_unused_inputs()
        x, front = x[:, used], replace(front, keep=used if front.keep is None else front.keep[used])
    pipeline = Pipeline(front, layers, labels, rule)
    pipeline = with_robust_parts(pipeline, replace(table, x=x), dataset, options)
    model = lower_model(pipeline, x, dataset, options)
    return replace(model, options=replace(model.options, model=fitted.name))


def lower_model(
    pipeline: Pipeline, vectors: FloatArray, dataset: Dataset, options: TrainOptions
) -> Model:
    """The model for a pipeline that was fitted on `vectors`, the features of `dataset`."""
    adc = pipeline.front.adc
    recordings = [adc.counts(r.samples) for r in dataset.recordings]
    options = replace(with_defaults(options, dataset), adc_bits=adc.bits)
    adaptable = options.model in ADAPTABLE and not pipeline.head.continuous
    if adaptable and not pipeline.adapted and pipeline.moments is None:
        pipeline = replace(pipeline, moments=_moments(pipeline, vectors, dataset))
    pipeline = _with_signal_check(pipeline, dataset, options)
    pipeline = with_gesture_rules(pipeline, dataset, options)
    program = lower(pipeline, vectors, recordings, learn=options.learn)
    warn_of_disagreement(pipeline, program, dataset, vectors, options)
    movements = least_movements(recordings, program.rate)
    return Model(pipeline, program, options, dataset.simulated, movements, fingerprints(dataset))


def _with_signal_check(pipeline: Pipeline, dataset: Dataset, options: TrainOptions) -> Pipeline:
    """The check comes first. An adapted pipeline may bring its own."""
    parts = list(pipeline.parts or ())
    if any(isinstance(part, signal_check.SignalCheck) for part in parts):
        return pipeline
    recordings = [recording.samples for recording in dataset.recordings]
    turns = "rotation" in robust_parts(options)
    if options.signal_check and (
        check := signal_check.fit(pipeline.front, recordings, turns=turns)
    ):
        parts.insert(0, check)
    return replace(pipeline, parts=tuple(parts) or None)


def _moments(pipeline: Pipeline, vectors: FloatArray, dataset: Dataset) -> ClassMoments | None:
    """None unless `vectors` are the labelled windows, and their classes those of the pipeline."""
    front = pipeline.front
    classes = front.window_classes(dataset)
    present, y = np.unique(classes[classes != UNLABELLED], return_inverse=True)
    if len(y) != len(vectors) or tuple(dataset.labels[c] for c in present) != pipeline.labels:
        return None
    if front.steps > 1 and isinstance(front.features[0], Raw):  # its classes share one mean
        return None
    return measure_moments(vectors, y, front.steps)
