"""Static analysis of worst-case stack usage, from the call graph of the machine code.

Reading the linked image serves both compilers alike and takes in their helper routines, for which
no compiler's own report has figures. A function's frame is at least the sum of all that it ever
pushes, and a tail call counts as a call, so the figure errs only upwards.

A call through a pointer may reach any function whose address is taken. The library is the
exception: it calls only its trace callback so, and nothing else calls that.
"""

import bisect
import itertools
import struct

from emgedge.targets.instruction_sets.base import Instruction
from emgedge.targets.tools.frames import Frame, frame_of
from emgedge.targets.tools.image import Image

_VECTOR_CONTEXT = 72  # What an exception adds while Helium is in use.
_TRACE_CALLBACKS = {"emg_send_tensor", "emg_sum_tensor"}
_INTERFACE_TABLE = "emg_model"
# The hardware and the test harness call through these tables, and the firmware does not.
_UNUSED_TABLES = (".vectors", f".rodata.{_INTERFACE_TABLE}")


class CallGraph:
    def __init__(self, image: Image) -> None:
        self._image, self._instruction_set = image, image.instruction_set
        by_size = sorted((s for s in image.symbols if s.is_function), key=lambda s: s.size)
        self._functions = {symbol.address: symbol for symbol in by_size}
        self._starts = sorted(self._functions)
        # Mapping symbols mark where code and literal data begin.
        code = self._instruction_set.code_mark
        marks = (s for s in image.symbols if s.name[:2] in (code, "$d"))
        self._is_code = {s.address: s.name[:2] == code for s in marks}
        self._marks = sorted(self._is_code)
        self._frames: dict[int, Frame] = {}
        self._depths: dict[int, int] = {}
        self._unbounded: set[str] = set()
        self._library = self._library_functions()

    @property
    def unbounded(self) -> tuple[str, ...]:
        """Why the depths found so far are no bounds: a clause for each cause, if there is any."""
        return tuple(sorted(self._unbounded))

    def depth(self, name: str) -> int:
        """The most stack that a call of this function can take, apart from what is `unbounded`."""
        return self._depth(self._image.address(name), {})

    def image_depth(self, *, helium: bool = False) -> int:
        """The deepest path from reset, with the deepest handler on top. Handlers do not nest."""
        table = next((s.content for s in self._image.sections if s.name == ".vectors"), None)
        if table is None:
            self._unbounded.add("the image has no section .vectors, which names its handlers")
            return self._depth(self._image.entry, {})
        _, reset, *handlers = _pointers(table)
        deepest = max(
            self._call("the vector table", handler, {}) for handler in handlers if handler
        )
        exception = (self._instruction_set.exception_frame or 0) + helium * _VECTOR_CONTEXT
        return self._call("the vector table", reset, {}) + exception + deepest

    def instructions(self, start: int) -> list[Instruction]:
        """The code of the function at `start`, without its literal pools."""
        end, code = self._end(start), []
        inside = self._marks[bisect.bisect(self._marks, start) : bisect.bisect(self._marks, end)]
        for begin, stop in itertools.pairwise([start, *inside, end]):
            if begin == start or self._is_code[begin]:
                code += self._instruction_set.decode(self._image.read(begin, stop - begin), begin)
        return code

    def _end(self, start: int) -> int:
        if size := self._functions[start].size:
            return start + size
        sections = (s.address + s.size for s in self._image.sections)
        return min(end for end in (*self._starts, *sections) if end > start)

    def _holder(self, address: int) -> int | None:
        """The function in which `address` lies."""
        earlier = reversed(self._starts[: bisect.bisect(self._starts, address)])
        return next((start for start in earlier if address < self._end(start)), None)

    def _frame(self, start: int) -> Frame:
        if start not in self._frames:
            code = self.instructions(start)
            effects = self._instruction_set.effects(code, self._image.read)
            self._frames[start] = frame_of(code, effects)
        return self._frames[start]

    def _library_functions(self) -> set[int]:
        tables = (s for s in self._image.symbols if s.name == _INTERFACE_TABLE)
        pending = [p for s in tables for p in _pointers(self._image.read(s.address, s.size))]
        found = set()
        while pending:
            start = self._holder(pending.pop())
            if start is not None and start not in found:
                found.add(start)
                pending += self._frame(start).targets
        return found

    def _pointer_targets(self, start: int) -> set[int]:
        names = _TRACE_CALLBACKS
        if start not in self._library:
            tables = self._image.addresses_taken.items()
            taken = (names for table, names in tables if not table.startswith(_UNUSED_TABLES))
            names = set().union(*taken) - _TRACE_CALLBACKS
        return {s.address for s in self._image.symbols if s.is_function and s.name in names}

    def _call(self, caller: str, address: int, path: dict[int, bool]) -> int:
        if (start := self._holder(address)) is None:
            self._unbounded.add(f"{caller} calls {address:#x}, where the image has no function")
            return 0
        return self._depth(start, path)

    def _depth(self, start: int, path: dict[int, bool]) -> int:
        """`path` has the callers in order, and whether each made its call through a pointer."""
        name = self._functions[start].name
        if start in path:
            cycle = list(path.values())[list(path).index(start) :]
            how = "may call itself through a pointer" if any(cycle) else "is recursive"
            self._unbounded.add(f"{name} {how}")
            return 0
        if start not in self._depths:
            frame = self._frame(start)
            if not frame.is_bounded:
                self._unbounded.add(
                    f"{name} sizes its frame at run time, as a variable-length array or alloca does"
                )
            by_pointer = self._pointer_targets(start) if frame.calls_by_pointer else set()
            if frame.calls_by_pointer and not by_pointer and start not in self._library:
                self._unbounded.add(f"{name} calls through a pointer to code outside the image")
            depths = [
                self._call(name, target, path | {start: target not in frame.targets})
                for target in sorted(frame.targets | by_pointer)
            ]
            self._depths[start] = frame.size + max(depths, default=0)
        return self._depths[start]


def _pointers(table: bytes) -> list[int]:
    return [word & ~1 for (word,) in struct.iter_unpack("<I", table)]
