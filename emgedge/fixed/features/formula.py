"""Evaluates a feature's formula over window sums (RMS, Hjorth, TD-PSD, ...) in the log domain.

A value is a sign and log2 of its magnitude in Q16, saturated to 26 bits, so no operation can
overflow and each is exact to about 1 part in 2^14. The lowest logarithm stands for zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.arithmetic.log2 import exp2, log2_q16
from emgedge.fixed.arithmetic.primitives import round_shift, saturate
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.intervals import between, narrow, require_between, wide
from emgedge.fixed.ranges import Range, require, require_fit, require_table, require_within
from emgedge.fixed.stage import Buffer, Constants, VectorStage


class Operation(IntEnum):
    """With operands a and b and the step's constant c, which is in Q16."""

    LOAD = 0  # the row's sum number a, times 2^c
    CONSTANT = 1  # (-1)^b 2^c
    MULTIPLY = 2
    POWER = 3  # |a|^c; with b = 1 it keeps a's sign
    ADD = 4
    LOG2 = 5  # log2|a| 2^c
    EXP2 = 6  # 2^(a 2^c)
    STORE = 7  # output b is a 2^c, saturated at 2^30


class _Value(NamedTuple):
    log_q16: Int64Array
    negative: Int64Array


def _value(log_q16: Array, negative: Array) -> _Value:
    return _Value(saturate(narrow(log_q16), 26), narrow(negative))


def _value_of(x: Int64Array, offset_q16: Array | int) -> _Value:
    logarithm = log2_q16(np.maximum(np.abs(x), 1)) + offset_q16
    return _value(np.where(x == 0, -(1 << 31), logarithm), x < 0)


def _fixed(value: _Value, offset_q16: Array | int) -> Int64Array:
    return exp2(np.minimum(value.log_q16 + offset_q16, 30 << 16)) * (1 - 2 * value.negative)


def _add(a: _Value, b: _Value) -> _Value:
    unit = np.maximum(a.log_q16, b.log_q16) - (24 << 16)
    # Each logarithm less the greater of the two, in a form that intervals bound tightly.
    gap = a.log_q16 - b.log_q16
    a, b = _Value(np.minimum(gap, 0), a.negative), _Value(np.minimum(-gap, 0), b.negative)
    return _value_of(_fixed(a, 24 << 16) + _fixed(b, 24 << 16), unit)


@dataclass(frozen=True, eq=False, kw_only=True)
class FormulaStage(VectorStage, kind="fixed.formula", stored_as={"indices": "picks"}):
    """Its tensors, per decision:

    sums: int64, the window sums.
    out: int32 [count][stores], scaled by the constant of the STORE step, saturated at 2^30.
    """

    kernel = "formula"
    rail = 1 << 30

    indices: Array
    """[count][loads]: the sums that each channel reads."""
    steps: Array
    """[length][3]: operation, a, b. Step i leaves its result in value i."""
    values: Array
    """The constant of each step."""

    @property
    def _stored(self) -> list[int]:
        return [b for operation, _, b in self.steps.tolist() if operation == Operation.STORE]

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array]:
        sums = inputs[0][:, self.indices]
        zeros = np.zeros(sums.shape[:2], np.int64)
        out: dict[int, Int64Array] = {}
        v: dict[int, _Value] = {}
        for i, (operation, a, b) in enumerate(self.steps.tolist()):
            constant = int(self.values[i])
            match operation:
                case Operation.LOAD:
                    v[i] = _value_of(sums[..., a], constant)
                case Operation.CONSTANT:
                    v[i] = _value(zeros + constant, zeros + b)
                case Operation.MULTIPLY:
                    v[i] = _value(v[a].log_q16 + v[b].log_q16, v[a].negative ^ v[b].negative)
                case Operation.POWER:
                    power = round_shift(wide(v[a].log_q16) * constant, 16)
                    v[i] = _value(power, v[a].negative & b)
                case Operation.ADD:
                    v[i] = _add(v[a], v[b])
                case Operation.LOG2:
                    v[i] = _value_of(v[a].log_q16, constant - (16 << 16))
                case Operation.EXP2:
                    v[i] = _value(_fixed(v[a], constant + (16 << 16)), zeros)
                case Operation.STORE:
                    out[b] = _fixed(v[a], constant)
        stored = np.stack([out[b] for b in sorted(out)], axis=2)
        return (stored.reshape(-1, len(self.indices) * len(out)),)

    def prove(self, inputs: Sequence[Range]) -> tuple[Range]:
        """Checks each step's operands and constant, and runs the reference on intervals."""
        (sums,) = inputs
        sums.expect("int64")
        require_fit(sums.low, sums.high, 63, "a sum")
        rows, loads = self.indices.shape
        require_table(self.indices, "uint16", (rows, loads), "the sums")
        require_within(self.indices, 0, sums.size - 1, "the sums")
        require_table(self.steps, "uint8", (len(self.values), 3), "the steps")
        require_table(self.values, "int32", (len(self.steps),), "the constants")
        require_fit(self.values, self.values, 26, "a constant")
        require(len(self._stored) > 0, "nothing is stored")
        require(sorted(self._stored) == list(range(len(self._stored))), "an output is not stored")
        known: set[int] = set()
        for i, (operation, a, b) in enumerate(self.steps.tolist()):
            operands = {
                Operation.LOAD: a < loads,
                Operation.CONSTANT: b < 2,
                Operation.MULTIPLY: {a, b} <= known,
                Operation.POWER: a in known and b < 2 and abs(self.values[i]) <= 32 << 16,
                Operation.ADD: {a, b} <= known,
            }
            valid = operation <= Operation.STORE and operands.get(operation, a in known)
            require(valid, f"step {i} has a wrong operand")
            if operation != Operation.STORE:
                known.add(i)
        steps = tuple(map(tuple, self.steps.tolist()))
        low, high = int(sums.low.min()), int(sums.high.max())
        _prove_steps(steps, tuple(self.values.tolist()), low, high)
        return (Range.of("int32", rows * len(self._stored), -(1 << 30), 1 << 30),)

    def constants(self) -> Constants:
        rows, loads = self.indices.shape
        sizes = {"count": rows, "loads": loads, "stores": len(self._stored)}
        tables = {"indices": self.indices, "steps": self.steps, "constants": self.values}
        return {**sizes, "length": len(self.steps), **tables}

    def workspace(self, windows: Windows) -> Buffer:
        return Buffer("int32", 2 * len(self.steps))


@lru_cache
def _prove_steps(
    steps: tuple[tuple[int, ...], ...], values: tuple[int, ...], low: int, high: int
) -> None:
    """For one channel, each of whose sums lies from `low` to `high`."""
    indices = np.zeros((1, 256), np.uint16)
    stage = FormulaStage(
        inputs=(), outputs=(), indices=indices, steps=np.array(steps), values=np.array(values)
    )
    (out,) = stage.run([between([[low]], high, 64)])
    require_between(out, -(1 << 30), 1 << 30, "a result")
