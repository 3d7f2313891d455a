"""The most instructions that `step` and `push` can take, for any samples and at any time."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from emgedge.compiler.emission import state_members
from emgedge.fixed.program import Program
from emgedge.targets.cores import Core
from emgedge.targets.emulation.machine import SCRATCH
from emgedge.targets.instruction_sets.base import SP
from emgedge.targets.instruction_sets.semantics import Unbounded
from emgedge.targets.tools.image import Image
from emgedge.targets.worst_case.calls import Analysis, LoopBound, Summary
from emgedge.targets.worst_case.control_flow import Block
from emgedge.targets.worst_case.memory import Cell, Cells, MemoryMap

_MAX_CALLS = 50_000
_TAP_BYTES = 8
_FRAMES, _RESULT = SCRATCH + 0x1002, SCRATCH + 2
"""Not aligned to words, which is the slower case for a copy."""
_DIVISION = re.compile(r"__(?:aeabi_u?([il])div(?:mod)?|u?(?:div|mod|divmod)([sd])i[34])")


@dataclass(frozen=True)
class Bound:
    """No call takes more. Both numbers are None if there is a `cause` that prevents a bound."""

    instructions: int | None
    cycles: int | None
    """The highest estimate over all paths."""
    cause: str | None = None


class WorstCase:
    """Bounds for the library in an image, with the trace callback off."""

    def __init__(self, image: Image, core: Core, name: str, program: Program) -> None:
        self._image, self._name = image, name
        self._state = image.address("emg_model_state")
        stack = range(image.address("emg_bss_end"), image.address("emg_stack_top"))
        position: Counter[int] = Counter()
        offsets, end = _position_bytes(program)
        for offset in offsets:
            position[self._state + offset & ~3] |= 255 << 8 * (offset & 3)
        workspace = stack.start - (self._state + end + 3 & ~3)
        self._map = MemoryMap(image.binary(), image.origin, stack, dict(position), workspace)
        trees = max(len(getattr(stage, "roots", ())) for stage in program.stages)
        loop_bound = library_loop_bound(image, trees)
        self._analysis = Analysis(image, core.emulator.timing, self._map, loop_bound)

    def bound(self, function: str) -> Bound:
        """For a stream that is fed by `step` alone, or by `push` alone.

        Calls are followed from the start of the stream until its position repeats.
        """
        cells: Cells = {}
        seen: set[frozenset[tuple[int, Cell]]] = set()
        instructions = cycles = 0
        try:
            self._call("trace", cells, 0, 0)
            self._call("reset", cells)
            while (position := frozenset(cells.items())) not in seen:
                if len(seen) == _MAX_CALLS:
                    raise Unbounded(f"the stream does not repeat within {_MAX_CALLS:,} calls")
                seen.add(position)
                call = self._call(function, cells, _FRAMES, _RESULT)
                instructions = max(instructions, call.instructions)
                cycles = max(cycles, call.cycles)
        except Unbounded as error:
            return Bound(None, None, str(error))
        return Bound(instructions, cycles)

    def _call(self, function: str, cells: Cells, *arguments: int) -> Summary:
        names = self._image.instruction_set.argument_registers
        registers = dict(
            zip((SP, *names), (self._map.stack.stop, self._state, *arguments), strict=False)
        )
        entry = self._image.address(f"{self._name}_{function}")
        summary = self._analysis.call(entry, registers, cells.get)
        for word in summary.written:
            cells.pop(word, None)
        cells.update({w: cell for w, cell in summary.cells.items() if w in self._map.position})
        return summary


def _position_bytes(program: Program) -> tuple[list[int], int]:
    """Offsets in the state: of the trace callback and the stream's position; of the workspace."""
    offsets = list(range(offset := _TAP_BYTES))
    for buffer, follows_position in state_members(program):
        size = int(buffer.dtype.rpartition("t")[2]) // 8
        offset += -offset % size
        if follows_position:
            offsets += range(offset, offset + size * buffer.size)
        offset += size * buffer.size
    return offsets, offset


def library_loop_bound(image: Image, trees: int) -> LoopBound:
    """How often a loop can repeat, where that follows from arithmetic that the analysis lacks."""
    return partial(_loop_bound, image, trees)


def _loop_bound(image: Image, trees: int, function: str, loop: Sequence[Block]) -> int | None:
    if function == "emg_forest_mixed_sum":  # Each tree adds at most one row.
        return trees
    if (division := _DIVISION.fullmatch(function)) is None:
        return None
    if (division[1] or division[2]) in "ld":  # Each turn gives at least one bit of the quotient.
        return 64
    start, last = min(block.start for block in loop), max(block.address for block in loop)
    code = image.instruction_set.decode(image.read(start, last + 2 - start), start)
    text = [f"{instruction.mnemonic} {instruction.operands}" for instruction in code]
    # libgcc for Armv6-M shifts in eight bits per turn, and the last eight after the loop.
    if text.count("adcs r2, r2") == 8:
        return 2
    # Zig's is unrolled: each turn has two trial subtractions, and takes two off the count of bits.
    trials = sum(line.startswith("mvns") for line in text)
    return 16 if trials == 2 and any(re.fullmatch(r"subs .*#2", line) for line in text) else 32
