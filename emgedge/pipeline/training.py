"""From labelled recordings and options to a float pipeline."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.envelope import is_envelope
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.features import Context, Envelope, Framing, design_filters, make_features
from emgedge.features.filters import DEFAULT_HARMONICS
from emgedge.features.registry import DEFAULT_FEATURES
from emgedge.features.sequence import Raw, Series
from emgedge.fixed.classifiers.decision import MAX_CLASSES, NO_DECISION
from emgedge.fixed.features.windows import MAX_LENGTH
from emgedge.layers import Layer
from emgedge.models.adaptation import ADAPTABLE, ClassMoments, measure_moments
from emgedge.models.fitting import fit_model
from emgedge.models.registry import recipe_of
from emgedge.options.training import TrainOptions, for_head, robust_parts, with_event_times
from emgedge.pipeline import effort
from emgedge.pipeline.adc_scaling import choose_adc_scaling
from emgedge.pipeline.decision import DecisionRule
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.levels import Levels, measure_levels
from emgedge.pipeline.outputs import OutputRule, check_targets, measure_outputs
from emgedge.pipeline.pipeline import Pipeline
from emgedge.pipeline.robustness import with_robust_parts
from emgedge.pipeline.selection.pruning import channels_to_drop, select_columns, without_channels
from emgedge.pipeline.selection.request import parse_channels, parse_selection
from emgedge.pipeline.subjects import with_subjects_aligned
from emgedge.pipeline.table import Table, tabulate

logger = logging.getLogger(__name__)

DEFAULT_WINDOW_MS = 200.0
AMPLITUDE_FEATURES = "log-mav,mav"
MAX_CHANNELS = 256


def with_defaults(options: TrainOptions, dataset: Dataset | None = None) -> TrainOptions:
    """`options` with all that was left open filled in, as the model file records them.

    The defaults suit `dataset`, or else raw EMG. An envelope keeps its DC component, and gets no
    spectral features. Nor does a regressor, since force follows the amplitude.
    """
    continuous = None if dataset is None else bool(dataset.targets)
    if continuous is not None:
        options = for_head(options, continuous=continuous)
    recipe = recipe_of(options.model, continuous=continuous)
    envelope = dataset is not None and is_envelope(dataset)
    fewest_samples = 4 if envelope else 8
    shortest = 1000 * fewest_samples * options.decimate / dataset.rate if dataset else 0
    window = options.window or max(DEFAULT_WINDOW_MS, shortest)
    features = recipe.features or (
        AMPLITUDE_FEATURES if envelope or continuous else DEFAULT_FEATURES
    )
    return replace(
        with_event_times(options),
        features=features if options.features is None else options.features,
        window=window,
        hop=options.hop or window / 2,
        dc_removal=not envelope if options.dc_removal is None else options.dc_removal,
        harmonics=options.harmonics or (DEFAULT_HARMONICS if options.notch else None),
        robust=",".join(robust_parts(options)) or None,
        signal_check=options.signal_check is not False,
    )


def train(dataset: Dataset, options: TrainOptions) -> tuple[Pipeline, Table]:
    """The pipeline, and the windows that it was fitted on."""
    return fit_pipeline(*prepare(dataset, options), dataset, options)


def fit_pipeline(
    front: FrontEnd, table: Table, dataset: Dataset, options: TrainOptions
) -> tuple[Pipeline, Table]:
    """As `train`, given the front end and its windows of `dataset`."""
    options = for_head(options, continuous=bool(dataset.targets))
    rule = rule_for(options, front, table, dataset)
    if "effort" in robust_parts(options):
        table = effort.with_efforts(front, table, dataset, options.rest)
    if "rotation" in robust_parts(options):
        table = with_subjects_aligned(front, table, dataset)
    try:
        layers = fit_classifier(table, options, front.steps)
    except EmgedgeError as error:
        raise EmgedgeError(f"{dataset.source}: {error}") from error
    pipeline = Pipeline(front, layers, table.labels, rule, _recorded_moments(front, table, options))
    return with_robust_parts(pipeline, table, dataset, options), table


def fit_classifier(table: Table, options: TrainOptions, steps: int) -> tuple[Layer, ...]:
    """The layers for a table, which may hold copies at simulated efforts."""
    penalty = None if table.efforts is None else effort.PENALTIES.get(options.model)
    if penalty is None:
        return fit_layers(table.x, table.y, table.repetitions, options, steps, table.sessions)
    y, options = effort.subclasses(table), effort.subclass_options(options)
    layers = fit_layers(table.x, y, table.repetitions, options, steps, table.sessions)
    return effort.merged(layers, penalty)


def _recorded_moments(front: FrontEnd, table: Table, options: TrainOptions) -> ClassMoments | None:
    """The class moments without the copies at other efforts. With no copies, lowering sets them."""
    raw = front.steps > 1 and isinstance(front.features[0], Raw)
    if table.efforts is None or options.model not in ADAPTABLE or raw:
        return None
    recorded = table.rows(table.efforts == 0)
    return measure_moments(recorded.x, recorded.y, front.steps)


def fit_layers(
    x: FloatArray,
    y: Array,
    repetitions: Array,
    options: TrainOptions,
    steps: int,
    sessions: Array | None = None,
) -> tuple[Layer, ...]:
    """Scaler, projection and model as `options` ask for them."""
    return fit_model(
        for_head(options, continuous=y.ndim == 2).model,
        x,
        y,
        repetitions,
        project=options.project,
        params=options.param,
        seed=options.seed,
        steps=steps,
        sessions=sessions,
    )


def prepare(dataset: Dataset, options: TrainOptions) -> tuple[FrontEnd, Table]:
    """Design the front end for these recordings, compute their features, and select among them."""
    options = with_defaults(options, dataset)
    request = parse_selection(options.select)
    dropped = parse_channels(options.drop_channels, dataset.channels)
    bare = _filtering_front_end(dataset, options, dropped)
    _check_windows(bare, dataset)
    signals = [bare.signal(recording.samples) for recording in dataset.recordings]
    levels = measure_levels(bare, dataset, signals, options.rest, dropped)
    front = _with_features(bare, options, levels, signals, dropped)
    table = tabulate(front, dataset, signals)
    if request is None:
        return front, table
    if request.method != "channels":
        return select_columns(front, table, request)
    assert request.count is not None
    dropped = channels_to_drop(front, table, request.count)
    front = _with_features(bare, options, levels, signals, dropped)
    return front, tabulate(front, dataset, signals)


def _with_features(
    front: FrontEnd,
    options: TrainOptions,
    levels: Levels,
    signals: Sequence[FloatArray],
    dropped: tuple[int, ...],
) -> FrontEnd:
    context = Context(
        rate=front.rate / options.decimate,
        framing=front.framing,
        scale=front.adc.scale,
        noise=levels.noise,
        rest=levels.rest * options.subtract_rest,
        normalise=options.normalise,
        reference_level=levels.reference_level,
        dropped=dropped,
        signals=signals,
    )
    features = make_features(options.features or "", context)
    enveloped = any(isinstance(feature, Envelope) for feature in features)
    if options.subtract_rest and not enveloped:
        raise EmgedgeError("--subtract-rest needs envelope among the --features.")
    if options.normalise and not (enveloped or isinstance(features[0], Series)):
        raise EmgedgeError("--normalise needs envelope or raw among the --features.")
    return without_channels(
        replace(front, features=features, reference_level=levels.reference_level), dropped
    )


def rule_for(
    options: TrainOptions, front: FrontEnd, table: Table, dataset: Dataset
) -> DecisionRule | OutputRule:
    """What turns the output of the layers into a result."""
    if not dataset.targets:
        return decision_rule(options, table.labels)
    hop_ms = 1000 * front.hop / front.rate
    weight = -math.expm1(-hop_ms / options.smooth) if options.smooth else 1.0
    outputs = measure_outputs(front, dataset)
    return OutputRule(outputs, options.min_level, weight, options.dead_band or 0.0)


def decision_rule(options: TrainOptions, labels: tuple[str, ...]) -> DecisionRule:
    if options.rest is not None and options.rest not in labels:
        raise unknown_name("resting class", options.rest, labels)
    return DecisionRule(
        rest=NO_DECISION if options.rest is None else labels.index(options.rest),
        min_level=options.min_level,
        min_confidence=options.min_confidence,
        max_entropy=options.max_entropy,
        votes=options.vote,
    )


def _filtering_front_end(
    dataset: Dataset, options: TrainOptions, dropped: tuple[int, ...]
) -> FrontEnd:
    """The front end without features, which depend on what its filters let through."""
    if len(dataset.channels) > MAX_CHANNELS:
        raise EmgedgeError(
            f"{dataset.source}: {len(dataset.channels)} channels, but at most {MAX_CHANNELS} fit. "
            "Check that samples run down the rows."
        )
    filters = design_filters(
        dataset.rate,
        dc_removal=bool(options.dc_removal),
        bandpass=options.bandpass,
        mains=options.notch,
        harmonics=options.harmonics,
        decimate=options.decimate,
    )
    keeps_dc = not options.dc_removal and options.bandpass is None
    adc = choose_adc_scaling(dataset, options.adc_bits, dropped, keeps_dc=keeps_dc)
    framing = Framing(*_window_and_hop(options, dataset.rate), adc.fraction)
    unit_level = np.ones(len(dataset.channels))
    return FrontEnd(dataset.rate, dataset.channels, adc, filters, framing, (), unit_level)


def _window_and_hop(options: TrainOptions, rate: float) -> tuple[int, int]:
    assert options.window is not None and options.hop is not None
    period = 1000 * options.decimate / rate
    if options.hop > options.window:
        raise EmgedgeError(
            f"--hop {options.hop:g} is longer than --window {options.window:g}, so samples would "
            "be skipped. Shorten the hop or lengthen the window."
        )
    if not 0.5 < options.window / period <= MAX_LENGTH:
        raise EmgedgeError(
            f"--window {options.window:g} is not possible at {1000 / period:g} Hz. "
            f"Choose from {period:g} to {MAX_LENGTH * period:g} ms."
        )
    return round(options.window / period), max(1, round(options.hop / period))


def _check_windows(front: FrontEnd, dataset: Dataset) -> None:
    milliseconds = 1000 / dataset.rate
    window = f"the window of {front.window * milliseconds:g} ms"
    short = [r for r in dataset.recordings if len(r.samples) < front.window]
    if len(short) == len(dataset.recordings):
        longest = max(short, key=lambda recording: len(recording.samples))
        raise EmgedgeError(
            f"{longest.name}: {window} is longer than this, the longest recording "
            f"({len(longest.samples) * milliseconds:g} ms). Shorten --window or check --rate."
        )
    if short:
        others = f" and {len(short) - 1} more" if len(short) > 1 else ""
        logger.warning("%s%s: shorter than %s, so not used.", short[0].name, others, window)
    if dataset.targets:
        check_targets(front, dataset)
    else:
        _check_classes(front, dataset, window)


def _check_classes(front: FrontEnd, dataset: Dataset, window: str) -> None:
    classes = front.window_classes(dataset)
    present = [dataset.labels[c] for c in np.unique(classes) if c != UNLABELLED]
    if len(present) < 2:
        found = f"only the class '{present[0]}' fills" if present else "no class fills"
        raise EmgedgeError(
            f"{dataset.source}: {found} {window}, but a classifier needs two classes or more. "
            "Add recordings of another gesture, or check how they are labelled."
        )
    if len(present) > MAX_CLASSES:
        raise EmgedgeError(
            f"{dataset.source}: {len(present)} classes, but at most {MAX_CLASSES} fit. "
            "Check how the recordings are labelled."
        )
    for label in dataset.labels:
        if label not in present:
            logger.warning(
                "class '%s' never fills %s, so the model will not know it.", label, window
            )
