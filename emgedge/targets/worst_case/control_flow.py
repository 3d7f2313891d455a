"""A function's basic blocks, in a weak topological order (Bourdoncle, 1993).

In that order a block comes after all that lead to it, and a loop's blocks lie together. A loop
ends with an empty block, its latch, through which every way back to its head goes.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from operator import eq, ne
from typing import NamedTuple

from emgedge.targets.instruction_sets.base import Instruction, Timing
from emgedge.targets.instruction_sets.semantics import (
    PC,
    TAKEN,
    Access,
    Operand,
    Operation,
    Place,
    Step,
    Unbounded,
    add,
    subtract,
)

RETURN = Place(0xFFFF_FFF0)
"""The return address of every call."""
Lift = Callable[[Place], tuple[Instruction | None, Step]]


class Edge(NamedTuple):
    position: int
    cycles: int
    enters: tuple[int, ...] = ()
    leaves: tuple[int, ...] = ()
    """The loops, by the positions of their latches."""


class Equality(NamedTuple):
    """On one way from a branch, a register equals an operand. Compilers make use of that."""

    register: Operand
    operand: Operand
    if_taken: bool


@dataclass
class Block:
    start: int
    address: int
    """Of its last instruction."""
    operations: list[Operation] = field(default_factory=list)
    instructions: int = 0
    cycles: int = 0
    last: Step = Step((), None)  # noqa: RUF009
    edges: dict[Place | None, Edge] = field(default_factory=dict)
    head: int | None = None
    """For a latch, the position of its loop's first block."""
    problem: str | None = None
    """Why it cannot be read. That matters only if it is reached."""
    equality: Equality | None = None


def order_blocks(
    entry: Place, lift: Lift, computed: Mapping[int, Iterable[Place]], timing: Timing
) -> list[Block]:
    """`computed` has the targets so far of each computed jump. RETURN comes after all blocks."""
    blocks, successors = _basic_blocks(entry, lift, computed, timing)
    ordered: list[Block] = []
    positions: dict[Place, int] = {}
    loops: list[range] = []

    def lay_out(members: list[Place]) -> None:
        for component in _components(members, successors):
            head, start = component[0], len(ordered)
            positions[head] = start
            ordered.append(blocks[head])
            if len(component) > 1 or head in successors[head]:
                lay_out(component[1:])
                loops.append(range(start, len(ordered) + 1))
                ordered.append(Block(head.address, head.address, head=start))

    lay_out(list(blocks))
    positions[RETURN] = len(ordered)
    for place, block in blocks.items():
        here = positions[place]
        for successor in successors[place]:
            there = positions[successor]
            if there <= here:
                there = next(loop[-1] for loop in loops if loop[0] == there)
            jumps = successor != block.last.next and successor.mode is None
            block.edges[successor] = Edge(
                there,
                timing.refill * (jumps or block.last.calls),
                tuple(loop[-1] for loop in loops if there in loop and here not in loop),
                tuple(loop[-1] for loop in loops if here in loop and there not in loop),
            )
    return ordered


def _basic_blocks(
    entry: Place, lift: Lift, computed: Mapping[int, Iterable[Place]], timing: Timing
) -> tuple[dict[Place, Block], dict[Place, list[Place]]]:
    steps: dict[Place, tuple[Instruction | None, Step]] = {}
    after: dict[Place, list[Place]] = {}
    problems, waiting = {}, [entry]
    while waiting:
        if (place := waiting.pop()) in steps or place == RETURN:
            continue
        try:
            steps[place] = _, step = lift(place)
        except Unbounded as error:
            steps[place], problems[place] = (None, step := Step((), None)), str(error)
        after[place] = [way for way in (step.next, None if step.calls else step.target) if way]
        if step.computed and not step.calls:
            after[place] = [RETURN, *computed.get(place.address, ())]
        waiting += after[place]
    arrivals = Counter(way for ways in after.values() for way in ways)
    leaders = {entry} | {place for place in steps if arrivals[place] > 1}
    for place, (_, step) in steps.items():
        if step.target or step.computed:
            leaders.update(after[place])
    blocks, successors = {}, {}
    for start in (place for place in steps if place in leaders):
        chain = [start]
        while len(ways := after[chain[-1]]) == 1 and ways[0] not in leaders:
            chain += ways
        code = [instruction for place in chain if (instruction := steps[place][0])]
        operations = _without_dead([o for place in chain for o in steps[place][1].operations])
        blocks[start] = Block(
            start.address,
            chain[-1].address,
            operations,
            len(code),
            timing.cycles(code),
            steps[chain[-1]][1],
            problem=problems.get(chain[-1]),
            equality=_equality(operations),
        )
        successors[start] = ways
    return blocks, successors


def _without_dead(operations: list[Operation]) -> list[Operation]:
    """Leave out results that nothing reads, which are mostly flags."""
    kept = []
    dead = {to for to, *_ in operations if str(to)[0] == "_" and to not in (TAKEN, PC)}
    for operation in reversed(operations):
        to, operator, a, b = operation
        if isinstance(operator, Access) and operator.stores:
            dead.discard(to)
        elif to in dead:
            continue
        else:
            dead.add(to)
        dead -= {a, b}
        kept.append(operation)
    return kept[::-1]


def _equality(operations: list[Operation]) -> Equality | None:
    """Follow the branch's condition back through tests for zero, copies and differences."""
    found, known = Equality(TAKEN, 0, if_taken=False), None
    changed: set[Operand] = set()
    for to, operator, a, b in reversed(operations):
        if isinstance(operator, Access) and operator.stores:
            continue
        changed.add(to)
        if to != found.register:
            continue
        if found.operand != 0 or not (operator in (eq, ne, subtract) or (operator, b) == (add, 0)):
            break
        found = Equality(a, b, found.if_taken ^ (operator is eq))
        if isinstance(a, str) and a[0] != "_" and not changed & {a, b}:
            known = found
    return known


def _components(members: list[Place], successors: dict[Place, list[Place]]) -> list[list[Place]]:
    """Tarjan's strongly connected components, in topological order. Each starts at an entry."""
    inside, numbers = set(members), count()
    index: dict[Place, int] = {}
    low: dict[Place, int] = {}
    stack: list[Place] = []
    found = []
    for root in members:
        path: list[tuple[Place, Iterator[Place]]] = []
        if root in inside:
            path.append((root, iter(successors[root])))
        while path:
            place, ways = path[-1]
            if place not in index:
                index[place] = low[place] = next(numbers)
                stack.append(place)
            for way in ways:
                if way in inside and way not in index:
                    path.append((way, iter(successors[way])))
                    break
                if way in inside:
                    low[place] = min(low[place], index[way])
            else:
                path.pop()
                if path:
                    low[path[-1][0]] = min(low[path[-1][0]], low[place])
                if low[place] == index[place]:
                    start = stack.index(place)
                    found.append(stack[start:])
                    inside.difference_update(stack[start:])
                    del stack[start:]
    return found[::-1]
