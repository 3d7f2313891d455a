"""Fits what follows a classifier's decision: the level per gesture, and the events."""

import logging
import math
from dataclasses import replace

import numpy as np

from emgedge.arrays import BoolArray, FloatArray
from emgedge.data.recording import Dataset
from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError
from emgedge.fixed.classifiers.decision import NO_DECISION
from emgedge.fixed.classifiers.events import MAX_DECISIONS, EventRule
from emgedge.options.training import TrainOptions, robust_parts
from emgedge.pipeline.decision import DecisionRule, GestureLevels
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.levels import MIN_CONTRAST
from emgedge.pipeline.pipeline import Pipeline

logger = logging.getLogger(__name__)

STRONG_PERCENTILE = 95
LEAST_RISE = 0.1
"""A gesture's strong contraction counts as at least this fraction above rest."""


def with_gesture_rules(pipeline: Pipeline, dataset: Dataset, options: TrainOptions) -> Pipeline:
    """With the level per gesture and the events, if `options`, with their defaults, ask for them.

    An adapted pipeline keeps its resting class, and its resting level if `dataset` lacks it.
    """
    rule = pipeline.rule
    if not isinstance(rule, DecisionRule) or not (options.gesture_level or options.gesture_events):
        return pipeline
    amplitudes = _amplitudes_by_class(pipeline, dataset)
    earlier = rule.levels or rule.events
    rest = earlier.rest if earlier else _resting_class(pipeline.labels, rule, amplitudes)
    if options.gesture_level:
        turns = "rotation" in robust_parts(options)
        levels = _gesture_levels(pipeline, amplitudes, rest, rule.levels, turns=turns)
        rule = replace(rule, levels=levels)
    if options.gesture_events:
        rule = replace(rule, events=event_rule(pipeline.front, rest, options))
        if rest == NO_DECISION and not rule.min_level:
            logger.warning(
                "no class stands out as rest, so a relaxed arm starts events too. Name the class "
                "with --rest, or set --min-level."
            )
    return replace(pipeline, rule=rule)


def event_rule(front: FrontEnd, rest: int, options: TrainOptions) -> EventRule:
    """The times are rounded up to whole hops. A hold of one hop takes two decisions in a row."""
    assert options.hold is not None and options.refractory is not None
    hop_ms = 1000 * front.hop / front.rate
    hold, refractory = (math.ceil(ms / hop_ms - 1e-6) for ms in (options.hold, options.refractory))
    if max(hold, refractory) >= MAX_DECISIONS:
        raise EmgedgeError(
            f"--hold and --refractory must be shorter than {MAX_DECISIONS:,} hops of {hop_ms:g} "
            "ms. Shorten them, or lengthen --hop."
        )
    return EventRule(rest, hold + 1, refractory)


def _amplitudes_by_class(pipeline: Pipeline, dataset: Dataset) -> dict[int, FloatArray]:
    """MAV / reference level as (windows, channels), for those of the classes that have a window.

    Unused channels are 0.
    """
    front = pipeline.front
    signals = (front.signal(recording.samples) for recording in dataset.recordings)
    relative = np.vstack([front.relative_amplitudes(signal) for signal in signals]) * _used(front)
    classes = front.window_classes(dataset)
    return {
        pipeline.labels.index(label): relative[classes == c]
        for c, label in enumerate(dataset.labels)
        if label in pipeline.labels and c in classes
    }


def _used(front: FrontEnd) -> BoolArray:
    return np.isin(np.arange(len(front.channels)), front.used_channels)


def _resting_class(
    labels: tuple[str, ...], rule: DecisionRule, amplitudes: dict[int, FloatArray]
) -> int:
    """That of `--rest`, or the one called so, or else the quietest if it is clearly so."""
    if rule.rest != NO_DECISION:
        return rule.rest
    if "rest" in (names := [label.casefold() for label in labels]):
        return names.index("rest")
    ranked = sorted((float(np.median(x.sum(axis=1))), c) for c, x in amplitudes.items())
    if len(ranked) < 2 or ranked[1][0] < MIN_CONTRAST * ranked[0][0]:
        return NO_DECISION
    logger.info("The quietest class, '%s', counts as rest. See --rest.", labels[ranked[0][1]])
    return ranked[0][1]


def _gesture_levels(
    pipeline: Pipeline,
    amplitudes: dict[int, FloatArray],
    rest: int,
    earlier: GestureLevels | None,
    *,
    turns: bool,
) -> GestureLevels:
    """A gesture weights each channel by how far it raises its MAV, after Scheme and others (2014).

    If the armband `turns`, the channels keep the equal weights of the contraction level.
    """
    front, used = pipeline.front, _used(pipeline.front)
    resting = earlier.resting if earlier else np.zeros(len(used))
    if rest in amplitudes:
        resting = np.median(amplitudes[rest], axis=0)
    elif rest == NO_DECISION:
        logger.info("No class stands out as rest, so the levels count from silence. See --rest.")
    weights, missing, weak = np.zeros((len(pipeline.labels), len(used))), [], []
    for c, label in enumerate(pipeline.labels):
        if c == rest:
            continue
        if c not in amplitudes:
            missing.append(f"'{label}'")
        rises = amplitudes.get(c, used[None]) - resting
        pattern = np.maximum(rises.mean(axis=0), 0) * front.reference_level**2
        if turns or c not in amplitudes or not pattern.any():
            pattern = used
        strong = np.percentile(rises @ pattern, STRONG_PERCENTILE)
        least = LEAST_RISE * np.maximum(resting, 1e-3) @ pattern
        if strong < least:
            weak.append(f"'{label}'")
        weights[c] = pattern / max(strong, least)
    if missing:
        logger.warning(
            "no window of %s, so its level keeps the scale of the reference level. Record it too.",
            listing(missing),
        )
    if weak:
        logger.warning(
            "%s: hardly stronger than rest, so its level means little. Record it with more force, "
            "or check --rest.",
            listing(weak),
        )
    return GestureLevels(rest, resting, weights)
