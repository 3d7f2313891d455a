"""Lowering of the signal check. It shares the window sums of |x| with the contraction level."""

from dataclasses import replace

from emgedge.compiler.lowering.robust.tensors import Tensors
from emgedge.pipeline.robust.signal_check import SignalCheck


def lower(part: SignalCheck, tensors: Tensors) -> Tensors:
    plan, name = tensors.plan, tensors.builder.name
    line, check = part.stages(plan.front, [plan.sum("abs", c).index for c in part.channels])
    line = replace(line, outputs=(name("delay_line"),))
    check = replace(check, inputs=(plan.sums, *line.outputs), outputs=(name("signal_check"),))
    plan.stages += [line, check]
    return replace(tensors, faults=check.outputs[0], missing=check.outputs[0])
