"""The functions of an image, and a summary of each call, which serves again for the same inputs."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from emgedge.targets.instruction_sets.base import SP, Instruction, Timing
from emgedge.targets.instruction_sets.semantics import UNKNOWN, Access, Place, Step, Unbounded
from emgedge.targets.tools.image import Image
from emgedge.targets.worst_case.control_flow import RETURN, Block, order_blocks
from emgedge.targets.worst_case.memory import CallMemory, Cell, Cells, MemoryMap
from emgedge.targets.worst_case.paths import Execution, LostValue, NewTarget, Path
from emgedge.targets.worst_case.values import DATA, Site, Unknown, Value

LoopBound = Callable[[str, Sequence[Block]], int | None]
"""From a function's name and a loop in it, how often the loop can repeat, if that is known."""

_MAX_INSTRUCTIONS = 20_000_000
"""The analysis gives up when it has gone through this many."""


@dataclass(frozen=True)
class Summary:
    """The worst cost of a call, and what it changes."""

    instructions: int
    cycles: int
    registers: dict[str, Value]
    cells: Cells
    written: frozenset[int]
    arrays_written: bool

    def apply(self, path: Path, memory: CallMemory) -> None:
        path.instructions += self.instructions
        path.cycles += self.cycles
        path.registers.update(self.registers)
        if self.arrays_written:
            memory.forget_arrays(path.cells)
        if self.written:
            memory.forget(path.cells, self.written)
            path.cells.update(self.cells)


@dataclass
class Function:
    entry: int
    blocks: list[Block] = field(default_factory=list)
    inputs: tuple[str, ...] = ()
    """The stack pointer, and the argument registers that it may read."""
    computed: dict[int, list[Place]] = field(default_factory=lambda: defaultdict(list))
    apart: dict[int, list[Any]] = field(default_factory=dict)
    """For each position, the locations whose values keep paths apart."""
    summaries: dict[Hashable, dict[tuple[int, ...], dict[Hashable, Summary]]] = field(
        default_factory=dict
    )
    """By the inputs, then by the addresses that were read, then by what they held."""


class Analysis:
    def __init__(
        self, image: Image, timing: Timing, memory_map: MemoryMap, loop_bound: LoopBound
    ) -> None:
        self._image, self._set, self._timing = image, image.instruction_set, timing
        self._map, self._loop_bound = memory_map, loop_bound
        self._names = {s.address: s.name.partition(".")[0] for s in image.symbols if s.is_function}
        self._starts = sorted(self._names)
        self._functions: dict[int, Function] = {}
        self._active: list[int] = []
        self._saved: dict[str, Value] = {r: Unknown(saved=r) for r in self._set.argument_registers}
        self._spent = 0

    def name_at(self, address: int) -> str:
        return self._names[self._starts[bisect(self._starts, address) - 1]]

    def loop_bound(self, loop: Sequence[Block]) -> int | None:
        return self._loop_bound(self.name_at(loop[0].address), loop)

    def spend(self, instructions: int) -> None:
        self._spent += instructions
        if self._spent > _MAX_INSTRUCTIONS:
            raise Unbounded(f"{self.name_at(self._active[-1])} has too many paths to follow")

    def can_split(self, sites: Iterable[Site]) -> list[Site]:
        """Those at which paths are still merged."""
        apart = {entry: self._functions[entry].apart for entry in self._active}
        return [
            site
            for site in sites
            if site.function in apart
            and site.location not in apart[site.function].get(site.position, ())
        ]

    def call(
        self, entry: int, registers: Mapping[Any, Value], outer: Callable[[int], Cell | None]
    ) -> Summary:
        """`outer` gives the caller's memory."""
        function = self._function(entry)
        known = function.summaries.get(tuple(map(registers.get, function.inputs)), {})
        for words, summaries in known.items():
            if summary := summaries.get(tuple(map(outer, words))):
                return summary
        if entry in self._active:
            raise Unbounded(f"{self.name_at(entry)} is recursive")
        self._active.append(entry)
        try:
            while True:
                try:
                    return self._summarise(function, registers, outer)
                except NewTarget as jump:
                    function.computed[jump.args[0]].append(jump.args[1])
                    self._read(function)
                except LostValue as lost:
                    own = [site for site in self.can_split(lost.sites) if site.function == entry]
                    if not own:
                        raise
                    for site in own:
                        function.apart.setdefault(site.position, []).append(site.location)
        finally:
            self._active.pop()

    def _summarise(
        self,
        function: Function,
        registers: Mapping[Any, Value],
        outer: Callable[[int], Cell | None],
    ) -> Summary:
        inputs = tuple(map(registers.get, function.inputs))
        start = dict(self._saved)
        start[UNKNOWN], start[self._set.link_register] = DATA, RETURN.address
        for name, value in zip(function.inputs, inputs, strict=True):
            if isinstance(value, int) or (value and value.sites):
                start[name] = value
        memory = CallMemory(self._map, outer)
        end = Execution(self, function, memory).run(Path(start.copy(), {}))
        if not isinstance(top := start[SP], int) or end.registers[SP] != top:
            raise Unbounded(f"{self.name_at(function.entry)} moves the stack")
        changed = {
            name: value if isinstance(value, int) else DATA
            for name, value in end.registers.items()
            if name[0] != "_" and (value is DATA or value != start.get(name))
        }
        frame = range(self._map.stack.start, top)
        summary = Summary(
            end.instructions,
            end.cycles,
            changed | {self._set.link_register: DATA},
            {w: c for w, c in end.cells.items() if w not in frame and isinstance(c.value, int)},
            frozenset(word for word in memory.written if word not in frame),
            memory.arrays_written,
        )
        by_words = function.summaries.setdefault(inputs, {})
        by_words.setdefault(tuple(memory.read), {})[tuple(memory.read.values())] = summary
        return summary

    def _function(self, entry: int) -> Function:
        if entry not in self._functions:
            self._functions[entry] = Function(entry)
            self._read(self._functions[entry])
        return self._functions[entry]

    def _read(self, function: Function) -> None:
        blocks = order_blocks(Place(function.entry), self._lift, function.computed, self._timing)
        function.blocks, function.apart, function.summaries = blocks, {}, {}
        arguments = self._set.argument_registers
        function.inputs = (SP, *(name for name in arguments if self._reads(blocks, name)))
        operands = (o for block in blocks for op in block.operations for o in (op[0], *op[2:]))
        for name in {o for o in operands if isinstance(o, str)} - self._saved.keys():
            self._saved[name] = Unknown(saved=name)

    def _lift(self, place: Place) -> tuple[Instruction | None, Step]:
        """Armv6-M has no long jump, so compilers use a call for one."""
        instruction, step = self._set.step(place, self._image.read)
        if step.calls and step.target and step.target.address not in self._names:
            step = Step(((self._set.link_register, max, UNKNOWN, 0),), None, step.target)
        return instruction, step

    def _reads(self, blocks: list[Block], register: str) -> bool:
        """Whether some path reads the register before it writes it."""
        waiting, seen = [0], {0, len(blocks)}
        while waiting:
            block = blocks[waiting.pop()]
            for to, operator, a, b in block.operations:
                stores = isinstance(operator, Access) and operator.stores
                if register in (a, b) or (stores and to == register):
                    return True
                if to == register:
                    break
            else:
                if block.last.calls and (
                    block.last.target is None
                    or register in self._function(block.last.target.address).inputs
                ):
                    return True
                ways = [edge.position for edge in block.edges.values()]
                waiting += {*ways, block.head or 0} - seen
                seen.update(waiting)
        return False
