"""Lowering of formulas over window sums."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from emgedge.compiler.lowering.formats import constant_table
from emgedge.compiler.lowering.plan import Plan, Wanted, by_feature
from emgedge.compiler.lowering.vectors import Source
from emgedge.features import Statistic
from emgedge.features.expressions import (
    Add,
    Constant,
    Exp,
    Expression,
    Log,
    Multiply,
    Power,
    Sum,
    split_linear,
)
from emgedge.fixed.features.formula import FormulaStage, Operation
from emgedge.fixed.features.terms import TERMS

FORMULA_PEAK_BITS = 25
"""A formula's largest value in training takes this many of its 30 bits."""


def lower_statistics(wanted: Sequence[Wanted], plan: Plan) -> list[Source]:
    sources = []
    for feature, columns, _ in by_feature(wanted):
        assert isinstance(feature, Statistic)
        core, gain, offset = split_linear(feature.formula(plan.front.framing))
        for source in _lower_core(core, feature, columns, plan, (gain, offset)):
            sources.append(
                replace(source, step=source.step * gain, zero=source.zero * gain + offset)
            )
    return sources


def _lower_core(
    core: Expression,
    feature: Statistic,
    columns: Sequence[Wanted],
    plan: Plan,
    outer: tuple[float, float],
) -> list[Source]:
    """A sum and the logarithm of a sum have cheap kernels. All else runs as a formula."""

    def sums(node: Sum) -> list[Source]:
        channels = [w.column.channels[0] for w in columns]
        return [plan.sum(node.term, channel, feature.threshold(channel)) for channel in channels]

    match core:
        case Sum(term) if _fits_rescale(term):
            return sums(core)
        case Log(Add(Sum(term) as node, Constant(padding))) if term in TERMS:
            totals = sums(node)
            step = totals[0].step
            if 1 <= padding / step < 2**31:
                logs = [plan.log2(total, round(padding / step)) for total in totals]
                return [replace(s, step=s.step * math.log(2), zero=math.log(step)) for s in logs]

    gain, offset = outer
    peak = max(np.abs((w.samples - offset) / gain).max() for w in columns)
    fraction = formula_fraction(peak)
    steps = _Steps(sums)
    steps.append(Operation.STORE, steps.place(core), 0, fraction)
    stage = FormulaStage(
        inputs=(plan.sums,),
        outputs=(plan.builder.name(columns[0].column.name.replace("-", "_")),),
        indices=constant_table([[s.index for s in load] for load in steps.loads], "uint16").T,
        steps=constant_table(steps.codes, "uint8"),
        values=constant_table(np.array(steps.constants) * 65536, "int32"),
    )
    plan.stages.append(stage)
    return [Source(stage.outputs[0], i, 2.0**-fraction) for i in range(len(columns))]


def formula_fraction(peak: float) -> int:
    """The fraction bits of a formula's result, given its largest value in training."""
    return FORMULA_PEAK_BITS - math.ceil(math.log2(max(peak, 2.0**-20)))


def _fits_rescale(term: str) -> bool:
    """Whether the term's sum over any window fits the 48 bits that the rescaling stage takes."""
    return term in TERMS and TERMS[term].bounds(32768)[1] <= 2**32


class _Steps:
    """The steps of a formula stage. An expression that occurs twice is worked out once."""

    def __init__(self, sums: Callable[[Sum], list[Source]]) -> None:
        self._sums = sums
        self.loads: list[list[Source]] = []
        self.codes: list[tuple[int, int, int]] = []
        self.constants: list[float] = []
        self._places: dict[Expression, int] = {}

    def append(self, operation: Operation, a: int, b: int = 0, constant: float = 0.0) -> int:
        self.codes.append((operation, a, b))
        self.constants.append(constant)
        return len(self.codes) - 1

    def place(self, node: Expression) -> int:
        """The index of the step that computes `node`."""
        if node not in self._places:
            self._places[node] = self._compute(node)
        return self._places[node]

    def _compute(self, node: Expression) -> int:
        match node:
            case Sum(term) if term not in TERMS:  # too wide for one sum
                return self.place(Sum(f"{term}_high") + Sum(f"{term}_low"))
            case Sum():
                self.loads.append(self._sums(node))
                unit = math.log2(self.loads[-1][0].step)
                return self.append(Operation.LOAD, len(self.loads) - 1, 0, unit)
            case Constant(value):
                size = math.log2(abs(value)) if value else -511
                return self.append(Operation.CONSTANT, 0, value < 0, size)
            case Add(a, b):
                return self.append(Operation.ADD, self.place(a), self.place(b))
            case Multiply(a, b):
                return self.append(Operation.MULTIPLY, self.place(a), self.place(b))
            case Power(a, exponent):
                return self.append(Operation.POWER, self.place(a), node.keeps_sign, exponent)
            case Log(a):
                return self.append(Operation.LOG2, self.place(a), 0, math.log2(math.log(2)))
            case Exp(a):
                return self.append(Operation.EXP2, self.place(a), 0, -math.log2(math.log(2)))
        raise TypeError(node)
