"""Abstract memory: flash, the stack, and the state's workspace and the stream's position.

All other memory is unknown whenever it is read, so a bound holds whatever it contains.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from emgedge.targets.instruction_sets.semantics import WORD, Access, signed
from emgedge.targets.worst_case.values import DATA, Unknown, Value


class Cell(NamedTuple):
    """An aligned word, of which the bits in `mask` have been written."""

    value: Value
    mask: int = WORD
    scalar: bool = False
    """It is a saved register, a local variable or a part of the position, and in no data array."""
    whole: bool = True
    """It was written as one word. Otherwise its parts are separate values."""


Cells = dict[int, Cell]


@dataclass(frozen=True)
class MemoryMap:
    flash: bytes
    origin: int
    stack: range
    position: Mapping[int, int]
    """The words that can hold the position, each with a mask of the bits that can."""
    workspace: int = 0
    """How many bytes below the stack are also followed, for the length of one call."""


class CallMemory:
    """The memory as one call sees it. Each path has the `Cells` that it has written.

    It notes what the call reads of its caller's memory and what it writes, so that the call need
    not be analysed again.
    """

    def __init__(self, memory_map: MemoryMap, outer: Callable[[int], Cell | None]) -> None:
        self._map, self._outer = memory_map, outer
        self._scratch = range(memory_map.stack.start - memory_map.workspace, memory_map.stack.stop)
        self._position = memory_map.position
        self.read: Cells = {}
        self.written: set[int] = set()
        self.arrays_written = False

    def cell(self, cells: Cells, word: int) -> Cell | None:
        if word in cells or word in self.written:
            return cells.get(word)
        found = self.read.get(word) or self._outer(word)
        if found is None or (self.arrays_written and not found.scalar):
            return None
        if isinstance(found.value, Unknown) and found.value.saved:
            return None
        self.read[word] = found
        return found

    def load(self, cells: Cells, address: int, access: Access) -> Value:
        size, word = access.size, address & ~3
        if word in self._position or word in self._scratch:
            if (found := self.cell(cells, word)) is None:
                return DATA
            if size == 4 and address == word and found.mask == WORD:
                return found.value
            shift = 8 * (address & 3)
            mask = (1 << 8 * size) - 1 << shift
            if found.mask & mask != mask or isinstance(found.value, Unknown):
                return DATA
            value = (found.value & mask) >> shift
        elif 0 <= (offset := address - self._map.origin) <= len(self._map.flash) - size:
            value = int.from_bytes(self._map.flash[offset : offset + size], "little")
        else:
            return DATA
        return signed(value, 8 * size) & WORD if access.signed else value

    def store(self, cells: Cells, address: int, size: int, value: Value, local: bool) -> None:
        """`local` says that the address is a constant offset from the stack pointer."""
        word, shift = address & ~3, 8 * (address & 3)
        mask = (1 << 8 * size) - 1 << shift
        if mask > WORD:
            self.forget_bytes(cells, range(address, address + size))
        elif word in self._scratch or self._position.get(word, 0) & mask:
            old = cells.pop(word, self.cell(cells, word) if size < 4 else None)
            self.written.add(word)
            tracked = self._position.get(word, WORD)
            if size == 4 and tracked == WORD:
                if value is not DATA:
                    cells[word] = Cell(value, WORD, local or word in self._position)
                return
            bits = known = 0
            if old is not None and isinstance(old.value, int):
                bits, known = old.value & ~mask, old.mask & ~mask
            if isinstance(value, int):
                bits, known = bits | value << shift & mask, known | mask
            if known := known & tracked:
                cells[word] = Cell(bits & known, known, word in self._position, whole=False)

    def forget(self, cells: Cells, words: Iterable[int]) -> None:
        words = set(words)
        self.written |= words
        for word in words.intersection(cells):
            del cells[word]

    def forget_bytes(self, cells: Cells, addresses: range) -> None:
        for address in addresses:
            self.store(cells, address, 1, DATA, local=False)

    def forget_arrays(self, cells: Cells) -> None:
        """For a store whose index depends on the samples. It stays within some array of data."""
        self.arrays_written = True
        for word in [word for word, cell in cells.items() if not cell.scalar]:
            del cells[word]
