"""Fits what follows a classifier's decision: the level per gesture, and the events."""

import logging
import math
from dataclasses import replace

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.data.recording import Dataset
from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError
from emgedge.fixed.classifiers.decision import NO_DECISION
from emgedge.fixed.classifiers.events import MAX_DECISIONS, EventRule
from emgedge.options.training import TrainOptions
from emgedge.pipeline.decision import DecisionRule, GestureLevels
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.levels import MIN_CONTRAST
from emgedge.pipeline.pipeline import Pipeline

logger = logging.getLogger(__name__)

STRONG_PERCENTILE = 95
LEAST_SPAN = 0.01
"""A gesture's strong contraction counts as at least this far above rest."""


def with_gesture_rules(pipeline: Pipeline, dataset: Dataset, options: TrainOptions) -> Pipeline:
    """With the level per gesture and the events, if `options`, with their defaults, ask for them.

    An adapted pipeline keeps its resting class, and the levels of classes that `dataset` lacks.
    """
    rule = pipeline.rule
    if not isinstance(rule, DecisionRule) or not (options.gesture_level or options.gesture_events):
        return pipeline
    levels = _levels_by_class(pipeline, dataset)
    earlier = rule.levels or rule.events
    rest = earlier.rest if earlier else _resting_class(pipeline.labels, rule, levels)
    if options.gesture_level:
        rule = replace(rule, levels=_gesture_levels(pipeline.labels, levels, rest, rule.levels))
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


def _levels_by_class(pipeline: Pipeline, dataset: Dataset) -> dict[int, FloatArray]:
    """The contraction level in each window, for those of the pipeline's classes that have any."""
    front = pipeline.front
    level = np.concatenate([front.level(front.signal(r.samples)) for r in dataset.recordings])
    classes = front.window_classes(dataset)
    return {
        pipeline.labels.index(label): level[classes == c]
        for c, label in enumerate(dataset.labels)
        if label in pipeline.labels and c in classes
    }


def _resting_class(
    labels: tuple[str, ...], rule: DecisionRule, levels: dict[int, FloatArray]
) -> int:
    """That of `--rest`, or the one called so, or else the quietest if it is clearly so."""
    if rule.rest != NO_DECISION:
        return rule.rest
    if "rest" in (names := [label.casefold() for label in labels]):
        return names.index("rest")
    ranked = sorted((float(np.median(level)), c) for c, level in levels.items())
    if len(ranked) < 2 or ranked[1][0] < MIN_CONTRAST * ranked[0][0]:
        return NO_DECISION
    logger.info("The quietest class, '%s', counts as rest. See --rest.", labels[ranked[0][1]])
    return ranked[0][1]


def _gesture_levels(
    labels: tuple[str, ...], levels: dict[int, FloatArray], rest: int, earlier: GestureLevels | None
) -> GestureLevels:
    resting, strong = 0.0, np.ones(len(labels))
    if earlier is not None:
        resting, strong[: len(earlier.strong)] = earlier.resting, earlier.strong
    elif missing := [f"'{name}'" for c, name in enumerate(labels) if c not in (*levels, rest)]:
        logger.warning(
            "no window of %s, so --gesture-level scales it to the reference level. Add recordings.",
            listing(missing),
        )
    for c, level in levels.items():
        strong[c] = np.percentile(level, STRONG_PERCENTILE)
    if rest in levels:
        resting = float(np.median(levels[rest]))
    elif rest == NO_DECISION:
        logger.info("No class stands out as rest, so the levels count from silence. See --rest.")
    least = resting + LEAST_SPAN
    if weak := [f"'{name}'" for c, name in enumerate(labels) if c != rest and strong[c] < least]:
        logger.warning(
            "%s: hardly stronger than rest, so its level means little. Record it with more force, "
            "or check --rest.",
            listing(weak),
        )
    return GestureLevels(rest, resting, np.maximum(strong, least))
