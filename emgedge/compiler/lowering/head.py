"""Lowering of the head: the last stages, which give a label or continuous outputs."""

import math

import numpy as np

from emgedge.compiler.lowering.formats import Format, constant_table, largest_shift
from emgedge.compiler.lowering.robust.tensors import Tensors, lower_status
from emgedge.compiler.lowering.vectors import Vector
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.classifiers.decision import DecisionStage
from emgedge.fixed.classifiers.events import EventRule, EventsStage
from emgedge.fixed.classifiers.gesture_level import MAX_WEIGHT, GestureLevelStage
from emgedge.fixed.features.level import LevelStage
from emgedge.fixed.regressors.output_rule import NO_SMOOTHING, OutputsStage
from emgedge.pipeline.decision import DecisionRule, GestureLevels
from emgedge.pipeline.outputs import OutputRule


def lower_head(rule: DecisionRule | OutputRule, x: Vector, tensors: Tensors) -> None:
    """Add the stages that take `x`, the output of the last layer, to the result."""
    if isinstance(rule, OutputRule):
        tensors.builder.add(_outputs(rule, x, tensors))
        return
    decision = _decision(rule, x, tensors)
    tensors.builder.add(decision)
    if rule.events is not None:
        tensors.builder.add(_events(rule.events, decision, tensors))
    if rule.levels is not None:
        tensors.builder.add(_gesture_level(rule.levels, decision, tensors))


def _decision(rule: DecisionRule, x: Vector, tensors: Tensors) -> DecisionStage:
    classes = x.samples.shape[1]
    return DecisionStage(
        inputs=_inputs(x, Format.uniform(classes, 1 / ONE_Q15), tensors),
        outputs=(tensors.builder.name("decision"),),
        classes=classes,
        votes=rule.votes,
        rest=rule.rest,
        min_level_q15=_threshold_q15(rule.min_level),
        min_confidence_q15=_threshold_q15(rule.min_confidence),
        max_entropy_q16=-1 if rule.max_entropy is None else round(rule.max_entropy * 65536),
    )


def _events(rule: EventRule, decision: DecisionStage, tensors: Tensors) -> EventsStage:
    return EventsStage(
        inputs=(*decision.outputs, *decision.inputs[2:]),
        outputs=(tensors.builder.name("active"),),
        rule=rule,
    )


def _gesture_level(
    levels: GestureLevels, decision: DecisionStage, tensors: Tensors
) -> GestureLevelStage:
    plan = tensors.plan
    front, channels = plan.front, plan.front.used_channels
    (common,) = (stage for stage in tensors.builder.stages if isinstance(stage, LevelStage))
    reference = front.reference_level[channels] * front.framing.length / plan.step
    weights = levels.weights[:, channels] * ONE_Q15 / reference
    shift = int(largest_shift((weights.max(), MAX_WEIGHT)))
    return GestureLevelStage(
        inputs=(*decision.outputs, *common.inputs),
        outputs=(tensors.builder.name("gesture_level"),),
        indices=common.indices,
        weights=constant_table(weights * 2.0**shift, "int32"),
        offsets_q15=constant_table(levels.weights @ levels.resting * ONE_Q15, "int32"),
        shift=shift,
    )


def _outputs(rule: OutputRule, x: Vector, tensors: Tensors) -> OutputsStage:
    trained_range = Format(*np.array([(one.scale, one.low) for one in rule.outputs]).T)
    return OutputsStage(
        inputs=_inputs(x, trained_range, tensors),
        outputs=(tensors.builder.name("outputs"),),
        rest_q15=constant_table([one.rest_q15 for one in rule.outputs], "int16"),
        min_level_q15=_threshold_q15(rule.min_level),
        weight_q30=max(round(rule.weight * NO_SMOOTHING), 1),
        dead_band_q15=_threshold_q15(rule.dead_band),
    )


def _inputs(x: Vector, format: Format, tensors: Tensors) -> tuple[str, ...]:
    values, _ = x.as_int16(tensors.builder, format)
    status = lower_status(tensors)
    return (values, tensors.plan.level, *([status] if status else []))


def _threshold_q15(fraction: float) -> int:
    return min(math.ceil(fraction * ONE_Q15), ONE_Q15 - 1)
