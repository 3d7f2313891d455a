"""Static analysis of worst-case stack usage, from the call graph of the machine code.

Reading the linked image serves both compilers alike and takes in their helper routines, for which
no compiler's own report has figures. A function's frame is the sum of all that it ever pushes, and
a tail call counts as a call, so the figure errs only upwards.
"""

import bisect
import itertools
import struct
from collections.abc import Iterable, Iterator

from emgedge.errors import EmgedgeError
from emgedge.targets.tools.image import Image
from emgedge.targets.tools.thumb import Instruction, decode

_EXCEPTION_FRAME = 36  # Eight registers, and a word to align them.
_VECTOR_CONTEXT = 72  # What an exception adds while Helium is in use.


class CallGraph:
    def __init__(self, image: Image, called_by_pointer: Iterable[str] = ()) -> None:
        self._image = image
        self._indirect = [image.address(name) for name in called_by_pointer]
        by_size = sorted((s for s in image.symbols if s.is_function), key=lambda s: s.size)
        self._functions = {symbol.address: symbol for symbol in by_size}
        self._starts = sorted(self._functions)
        # The symbols $t and $d mark where code and literal data begin.
        marks = (s for s in image.symbols if s.name[:2] in ("$t", "$d"))
        self._is_code = {s.address: s.name[1] == "t" for s in marks}
        self._marks = sorted(self._is_code)
        self._depths: dict[int, int] = {}

    def depth(self, name: str) -> int:
        """The most stack that a call of this function can take."""
        return self._depth(self._image.address(name), ())

    def image_depth(self, *, helium: bool = False) -> int:
        """The deepest path from reset, with the deepest handler on top. Handlers do not nest."""
        table = next(s.content for s in self._image.sections if s.name == ".vectors")
        _, reset, *handlers = (word & ~1 for (word,) in struct.iter_unpack("<I", table))
        deepest = max(self._depth(handler, ()) for handler in handlers if handler)
        return self._depth(reset, ()) + _EXCEPTION_FRAME + helium * _VECTOR_CONTEXT + deepest

    def instructions(self, start: int) -> Iterator[Instruction]:
        """The code of the function at `start`, without its literal pools."""
        end = self._end(start)
        inside = self._marks[bisect.bisect(self._marks, start) : bisect.bisect(self._marks, end)]
        for begin, stop in itertools.pairwise([start, *inside, end]):
            if begin == start or self._is_code[begin]:
                yield from decode(self._image.read(begin, stop - begin), begin)

    def _end(self, start: int) -> int:
        if size := self._functions[start].size:
            return start + size
        following = bisect.bisect(self._starts, start)
        return self._starts[following] if following < len(self._starts) else self._marks[-1]

    def _depth(self, start: int, callers: tuple[int, ...]) -> int:
        if start in callers:
            name = self._functions[start].name
            raise EmgedgeError(f"{name} is recursive, so the stack has no bound. Rewrite it.")
        if start not in self._depths:
            frame, callees, is_indirect = self._scan(start)
            path = (*callers, start)
            if is_indirect and not any(target in path for target in self._indirect):
                callees.update(self._indirect)
            self._depths[start] = frame + max((self._depth(c, path) for c in callees), default=0)
        return self._depths[start]

    def _scan(self, start: int) -> tuple[int, set[int], bool]:
        """A function's frame, the functions it calls, and whether it calls through a pointer."""
        frame, callees, is_indirect, end = 0, set(), False, self._end(start)
        literals: dict[int, int] = {}
        for instruction in self.instructions(start):
            frame += instruction.pushed_bytes
            is_indirect |= instruction.is_indirect
            if instruction.literal:
                register, address = instruction.literal
                literals[register] = int.from_bytes(
                    self._image.read(address, 4), "little", signed=True
                )
            elif (added := instruction.added_to_stack) is not None:
                frame += max(0, -literals.get(added, 0))
            elif (target := instruction.target) is not None:
                if not start <= target < end or (target == start and instruction.is_call):
                    callees.add(self._starts[bisect.bisect(self._starts, target) - 1])
                literals.clear()
        return frame, callees, is_indirect
