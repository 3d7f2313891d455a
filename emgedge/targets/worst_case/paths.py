"""Abstract execution of one call, along all its paths at once.

Constants, pointers and counters are known, and samples are not. A branch on an unknown value goes
both ways, and where paths join they are merged and keep the higher cost. Loops are unrolled. If a
merge loses a value that a loop or an address needs, the call starts again, and keeps the paths that
differ in that value apart (trace partitioning).
"""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from heapq import heappop, heappush
from typing import TYPE_CHECKING, Any

from emgedge.targets.instruction_sets.base import SP
from emgedge.targets.instruction_sets.semantics import (
    PC,
    TAKEN,
    WORD,
    Access,
    Place,
    Unbounded,
    add,
)
from emgedge.targets.worst_case.control_flow import Block, Edge
from emgedge.targets.worst_case.memory import CallMemory, Cell, Cells
from emgedge.targets.worst_case.values import DATA, Site, Unknown, Value, combine, join

if TYPE_CHECKING:
    from emgedge.targets.worst_case.calls import Analysis, Function

_MAX_OPEN_TURNS = 300
"""A loop that could have ended in this many turns, and could still go on, counts as endless."""
_MAX_TURNS = 1 << 18
"""So does any loop that turns this often."""
_MAX_STORE_RANGE = 1 << 12


class LostValue(Unbounded):
    """A value that must be known is not. Keeping paths apart at `sites` may make it so."""

    def __init__(self, cause: str, sites: frozenset[Site]) -> None:
        super().__init__(cause)
        self.sites = sites


class NewTarget(Exception):
    """A computed jump has a target that the function's blocks lack."""


@dataclass(slots=True)
class Path:
    registers: dict[Any, Value]
    cells: Cells
    instructions: int = 0
    cycles: int = 0

    def copy(self) -> "Path":
        return Path(self.registers.copy(), self.cells.copy(), self.instructions, self.cycles)


class Execution:
    def __init__(self, analysis: "Analysis", function: "Function", memory: CallMemory) -> None:
        self._analysis, self._function, self._memory = analysis, function, memory
        self._waiting: dict[int, dict[Hashable, Path]] = {}
        self._positions: list[int] = []
        self._left: set[int] = set()
        self._turns: Counter[int] = Counter()
        self._open_turns: Counter[int] = Counter()
        self._forks: dict[int, frozenset[Site]] = {}

    def run(self, start: Path) -> Path:
        """All paths from `start`, merged where they return."""
        blocks = self._function.blocks
        self._follow(start, Edge(0, 0))
        while self._positions:
            position = heappop(self._positions)
            paths = self._waiting.pop(position).values()
            if position == len(blocks):
                return next(iter(paths))
            block = blocks[position]
            if block.head is None:
                for path in paths:
                    self._run_block(path, block, position)
            elif self._turns_again(position, block.head):
                for path in paths:
                    self._follow(path, Edge(block.head, 0))
        raise Unbounded(f"{self._name(0)} does not return")

    def _name(self, position: int) -> str:
        return self._analysis.name_at(self._function.blocks[position].address)

    def _turns_again(self, latch: int, head: int) -> bool:
        self._turns[latch] += 1
        if self._turns[latch] > _MAX_TURNS:
            raise Unbounded(f"a loop in {self._name(head)} does not end")
        if latch not in self._left:
            return True
        self._left.remove(latch)
        self._open_turns[latch] += 1
        blocks = self._function.blocks
        if (most := self._analysis.loop_bound(blocks[head : latch + 1])) is not None:
            return self._open_turns[latch] <= most
        forks = {at: sites for at, sites in self._forks.items() if head <= at < latch}
        exits = [at for at in forks if any(latch in e.leaves for e in blocks[at].edges.values())]
        sites = frozenset[Site]().union(*(forks[at] for at in exits))
        if not self._analysis.can_split(sites):
            if self._open_turns[latch] <= _MAX_OPEN_TURNS:
                return True
            sites = sites.union(*forks.values())
        raise LostValue(f"the samples decide how long a loop in {self._name(head)} runs", sites)

    def _run_block(self, path: Path, block: Block, position: int) -> None:
        if block.problem:
            raise Unbounded(f"in {self._name(position)}, {block.problem}")
        self._analysis.spend(block.instructions)
        self._operate(path, block)
        path.instructions += block.instructions
        path.cycles += block.cycles
        last, edges = block.last, block.edges
        target = self._computed_target(path, position) if last.computed else last.target
        if last.calls and target:
            outer: Callable[[int], Cell | None] = partial(self._memory.cell, path.cells)
            self._analysis.call(target.address, path.registers, outer).apply(path, self._memory)
            target = None
        elif last.next and target:
            taken = path.registers[TAKEN]
            if isinstance(taken, Unknown):
                if taken.sites:
                    self._forks[position] = taken.sites
                other = path.copy()
                if block.equality:
                    register, operand, if_taken = block.equality
                    if isinstance(value := path.registers.get(operand, operand), int):
                        (path if if_taken else other).registers[register] = value
                self._follow(other, edges[last.next])
            elif not taken:
                target = None
        elif target and target not in edges:
            raise NewTarget(block.address, target)
        self._follow(path, edges[target or last.next])

    def _computed_target(self, path: Path, position: int) -> Place:
        if isinstance(address := path.registers[PC], Unknown):
            raise LostValue(f"the samples decide where {self._name(position)} jumps", address.sites)
        return Place(address & ~1)

    def _operate(self, path: Path, block: Block) -> None:
        """The inner loop of the analysis. A constant operand is no key, so `get` returns it."""
        registers: dict[Any, Any] = path.registers
        get, memory, cells = registers.get, self._memory, path.cells
        for to, operator, left, right in block.operations:
            a, b = get(left, left), get(right, right)
            known = type(a) is not Unknown and type(b) is not Unknown
            if not isinstance(operator, Access):
                if known:
                    registers[to] = operator(a, b)
                else:
                    registers[to] = DATA if a is DATA or b is DATA else combine(operator, a, b)
            elif not operator.stores:
                if known:
                    registers[to] = memory.load(cells, a + b & WORD, operator)
                else:
                    registers[to] = combine(max, a, b)
            elif known:
                local = left == SP and isinstance(right, int)
                memory.store(cells, a + b & WORD, operator.size, get(to, to), local)
            else:
                self._store_somewhere(cells, combine(add, a, b), operator.size)

    def _store_somewhere(self, cells: Cells, address: Value, size: int) -> None:
        assert isinstance(address, Unknown)
        if address.high - address.low <= _MAX_STORE_RANGE:
            self._memory.forget_bytes(cells, range(address.low, address.high + size))
        elif self._analysis.can_split(address.sites):
            raise LostValue("an address is not known", address.sites)
        else:
            self._memory.forget_arrays(cells)

    def _follow(self, path: Path, edge: Edge) -> None:
        position, cycles, enters, leaves = edge
        path.cycles += cycles
        for loop in enters:
            self._turns[loop] = self._open_turns[loop] = 0
            self._left.discard(loop)
        if leaves:
            self._left.update(leaves)
        key = None
        if apart := self._function.apart.get(position):
            key = tuple(path.registers.get(at, path.cells.get(at)) for at in apart)
        if (paths := self._waiting.get(position)) is None:
            self._waiting[position] = {key: path}
            heappush(self._positions, position)
        elif key in paths:
            self._merge(paths[key], path, position)
        else:
            paths[key] = path

    def _merge(self, path: Path, other: Path, position: int) -> None:
        path.instructions = max(path.instructions, other.instructions)
        path.cycles = max(path.cycles, other.cycles)
        registers, cells, entry = path.registers, path.cells, self._function.entry
        for name, theirs in other.registers.items():
            ours = registers.get(name, DATA)
            if ours is theirs or ours is DATA:
                continue
            if theirs is DATA or name[0] == "_":
                registers[name] = DATA
            elif ours != theirs:
                registers[name] = join(ours, theirs, Site(entry, position, name))
        if cells == other.cells:
            return
        for word, cell in list(cells.items()):
            if (second := other.cells.get(word)) == cell:
                continue
            del cells[word]
            if second and cell.whole and second.whole:
                value = join(cell.value, second.value, Site(entry, position, word))
                if value is not DATA:
                    cells[word] = Cell(value, WORD, cell.scalar and second.scalar)
            elif second and isinstance(cell.value, int) and isinstance(second.value, int):
                mask = cell.mask & second.mask & ~(cell.value ^ second.value)
                scalar = cell.scalar and second.scalar
                cells[word] = Cell(cell.value & mask, mask, scalar, whole=False)
