"""The stack frame of one function, found by following its stack pointer along every path.

Each register is known to be a constant, known to be a constant away from the stack pointer on
entry, or unknown. The frame has no bound if the stack pointer becomes unknown, as with a
variable-length array, or if it sinks on each pass through a loop, as with alloca.
"""

import operator
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from emgedge.targets.instruction_sets.base import SP, Effect, Flow, Instruction, Operand

_OPERATIONS = {"+": operator.add, "-": operator.sub, "<<": operator.lshift}
_OPERATIONS |= {">>": operator.rshift, "&": operator.and_, "|": operator.or_}
_MOST_VISITS = 64
_PADDING = {("nop", ""), ("nop.w", ""), ("c.nop", ""), ("mov", "r8, r8")}


class _Value(NamedTuple):
    number: int
    on_stack: bool = False
    """The number is then the least offset from the stack pointer on entry."""
    shifted: int = 0
    """How far the address is shifted to the right, on the way to aligning it."""


_Registers = dict[str, _Value]


@dataclass
class Frame:
    size: int = 0
    """In bytes. If the frame is not bounded, this is its fixed part."""
    is_bounded: bool = True
    targets: set[int] = field(default_factory=set)
    """The addresses that it calls, and those outside it to which it jumps."""
    calls_by_pointer: bool = False


def frame_of(code: Sequence[Instruction], effects: Sequence[Effect]) -> Frame:
    frame, places = Frame(), {instruction.address: n for n, instruction in enumerate(code)}
    for effect in effects:
        place = None if effect.target is None else places.get(effect.target)
        if effect.target is not None and (place is None or (place, effect.flow) == (0, Flow.CALL)):
            frame.targets.add(effect.target)
        frame.calls_by_pointer |= effect.flow is Flow.CALL and effect.target is None
        if (step := effect.assigns) and step[:2] == (SP, SP) and isinstance(step.right, int):
            frame.size += max(0, {"+": -step.right, "-": step.right}.get(step.operator, 0))
    states = _follow(effects, _successors(code, effects, places), frame)
    for n, effect in enumerate(effects):
        if effect.flow is Flow.JUMP and effect.target is None:
            # A tail call has released the frame. With the frame in place, this is a jump table.
            frame.calls_by_pointer |= n not in states or states[n][SP].number >= 0
    return frame


def _successors(
    code: Sequence[Instruction], effects: Sequence[Effect], places: dict[int, int]
) -> list[list[int]]:
    """A jump table may lead to each instruction that nothing else leads to."""
    successors, tables, reached = [], [], {0}
    for n, (instruction, effect) in enumerate(zip(code, effects, strict=True)):
        local = places.get(effect.target or -1)
        if effect.flow is Flow.CALL and local == 0:
            local = None
        ahead = [] if local is None else [local]
        goes_on = effect.flow in (Flow.NEXT, Flow.CALL) and local is None
        adjacent = instruction.address + instruction.size in places
        is_padding = n not in reached and instruction[2:] in _PADDING
        if (goes_on or effect.conditional) and adjacent and not is_padding:
            ahead.append(n + 1)
        # On the M0, gcc puts a table after a call to a routine that jumps through it.
        by_routine = effect.flow is Flow.CALL and goes_on and not adjacent
        by_register = effect.flow is Flow.JUMP and effect.target is None
        if effect.flow is Flow.TABLE or by_register or by_routine:
            tables.append(n)
        successors.append(ahead)
        reached.update(ahead)
    cases = [n for n in range(len(code)) if n not in reached]
    for n in tables:
        successors[n] += cases
    return successors


def _follow(
    effects: Sequence[Effect], successors: list[list[int]], frame: Frame
) -> dict[int, _Registers]:
    """The registers before each instruction. The deepest stack pointer goes into `frame`."""
    followed = _bearing_on_the_stack(effects)
    states, pending = {0: {SP: _Value(0, on_stack=True)}}, [0] if effects else []
    visits: Counter[int] = Counter()
    deepest = 0
    while pending:
        n = pending.pop()
        before, effect = states[n], effects[n]
        after = _execute(effect, before, followed)
        if after is not before:
            visits[n] += 1
            if SP not in after or not after[SP].on_stack or visits[n] > _MOST_VISITS:
                frame.is_bounded = False
                after[SP] = before[SP]
                if visits[n] > _MOST_VISITS:
                    continue
            if visits[n] == 1:
                frame.size = max(frame.size, -after[SP].number)
            deepest = max(deepest, -after[SP].number)
            if effect.conditional:
                after = _join(before, after) if effect.flow in (Flow.NEXT, Flow.CALL) else before
        for successor in successors[n]:
            known = states.get(successor)
            joined = after if known is None else _join(known, after)
            if joined != known:
                states[successor] = joined
                pending.append(successor)
    if frame.is_bounded:
        frame.size = max(frame.size, deepest)
    return states


def _bearing_on_the_stack(effects: Sequence[Effect]) -> set[str]:
    """The registers from which the stack pointer may be computed."""
    steps = {effect.assigns for effect in effects if effect.assigns}
    found: set[str] = set()
    sources = {SP}
    while not sources <= found:
        found |= sources
        operands = (o for s in steps if s.register in found for o in (s.left, s.right))
        sources = {operand for operand in operands if isinstance(operand, str)}
    return found


def _execute(effect: Effect, before: _Registers, followed: set[str]) -> _Registers:
    step = effect.assigns if effect.assigns and effect.assigns.register in followed else None
    if step is None and before.keys().isdisjoint(effect.clobbers):
        return before
    after = dict(before)
    if step is not None:
        after.pop(step.register, None)
        left, right = _value(step.left, before), _value(step.right, before)
        if left and right and (result := _compute(left, step.operator, right)):
            after[step.register] = result
    return {name: value for name, value in after.items() if name not in effect.clobbers}


def _value(operand: Operand, registers: _Registers) -> _Value | None:
    return registers.get(operand) if isinstance(operand, str) else _Value(_signed(operand))


def _compute(left: _Value, symbol: str, right: _Value) -> _Value | None:
    if symbol == "+" and right.on_stack:
        left, right = right, left
    if right.on_stack or (symbol in ("<<", ">>") and not 0 <= right.number < 32):
        return None
    if not left.on_stack:
        return _Value(_signed(_OPERATIONS[symbol](left.number & 0xFFFF_FFFF, right.number)))
    # Aligning an address to n bytes lowers it by at most n - 4, since the stack holds whole words.
    if left.shifted:
        aligned = _Value(left.number - max(0, (1 << left.shifted) - 4), on_stack=True)
        return aligned if (symbol, right.number) == ("<<", left.shifted) else None
    if symbol == "&" and right.number < 0:
        return left._replace(number=left.number - (~right.number & ~3))
    if symbol == ">>":
        return left._replace(shifted=right.number)
    if symbol in ("+", "-"):
        return left._replace(number=_OPERATIONS[symbol](left.number, right.number))
    return None


def _join(one: _Registers, other: _Registers) -> _Registers:
    """What holds on both paths. Of two stack pointers, the deeper counts."""
    if one == other:
        return one
    common = {name: value for name, value in one.items() if other.get(name) == value}
    return common | {SP: min(one[SP], other[SP])}


def _signed(number: int) -> int:
    return (number + (1 << 31)) % (1 << 32) - (1 << 31)
