"""A partial Thumb instruction decoder, for counting instructions and bounding the stack.

The bit patterns are those of the ARMv7-M Architecture Reference Manual, chapter A5.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

_LINK_REGISTER = 14


@dataclass(frozen=True)
class Instruction:
    address: int
    first: int
    second: int | None
    """The second halfword of a 32-bit instruction."""

    @property
    def pushed_bytes(self) -> int:
        """By how much it lowers the stack pointer, if the instruction itself says so."""
        first, second = self.first, self.second
        if second is None:
            if first & 0xFE00 == 0xB400:  # PUSH
                return 4 * (first & 0x1FF).bit_count()
            return 4 * (first & 0x7F) if first & 0xFF80 == 0xB080 else 0  # SUB SP
        if first == 0xE92D:  # PUSH.W
            return 4 * second.bit_count()
        if first == 0xF84D and second & 0x0F00 == 0x0D00:  # STR Rt, [SP, #-n]!
            return second & 0xFF
        if first == 0xE96D or first & 0xFFBF == 0xED2D:  # STRD Rt, Rt2, [SP, #-n]! and VPUSH
            return 4 * (second & 0xFF)
        if second & 0x8F00 == 0x0D00:
            immediate = (first & 0x400) << 1 | (second & 0x7000) >> 4 | second & 0xFF
            if first & 0xFBEF == 0xF1AD:  # SUB.W SP, SP, #n
                return _expand(immediate)
            if first & 0xFBFF == 0xF2AD:  # SUBW SP, SP, #n
                return immediate
        return 0

    @property
    def literal(self) -> tuple[int, int] | None:
        """The register and the address of a 16-bit LDR from the literal pool."""
        if self.first & 0xF800 != 0x4800:
            return None
        return self.first >> 8 & 7, (self.address + 4 & ~3) + 4 * (self.first & 0xFF)

    @property
    def added_to_stack(self) -> int | None:
        """The register of ADD SP, Rm, with which the M0 makes a large frame."""
        return self.first >> 3 & 15 if self.first & 0xFF87 == 0x4485 else None

    @property
    def is_indirect(self) -> bool:
        """BLX Rm, or a BX Rm that is not a plain return."""
        return self.first & 0xFF07 == 0x4700 and self.first != 0x4700 | _LINK_REGISTER << 3

    @property
    def is_call(self) -> bool:
        return self.first & 0xF800 == 0xF000 and (self.second or 0) & 0xD000 == 0xD000

    @property
    def target(self) -> int | None:
        """Where a B or BL goes."""
        first, second, base = self.first, self.second, self.address + 4
        if second is None:
            if first & 0xF800 == 0xE000:
                return base + 2 * _signed(first & 0x7FF, 11)
            return base + 2 * _signed(first & 0xFF, 8) if 0xD000 <= first < 0xDE00 else None
        if first & 0xF800 != 0xF000 or not second & 0x8000:
            return None
        if second & 0x5000 == 0x4000:  # The loops of ARMv8.1-M, which stay in their function.
            return None
        sign, j1, j2, low = first >> 10 & 1, second >> 13 & 1, second >> 11 & 1, second & 0x7FF
        if second & 0x1000:
            high = sign << 2 | (j1 ^ sign ^ 1) << 1 | (j2 ^ sign ^ 1)
            return base + 2 * _signed(high << 21 | (first & 0x3FF) << 11 | low, 24)
        if first & 0x0380 == 0x0380:  # In place of a condition: hints, barriers, MSR, MRS.
            return None
        return base + 2 * _signed(sign << 19 | j2 << 18 | j1 << 17 | (first & 63) << 11 | low, 20)


def decode(code: bytes, address: int) -> Iterator[Instruction]:
    halfwords = (half for (half,) in struct.iter_unpack("<H", code[: len(code) & ~1]))
    for first in halfwords:
        second = next(halfwords, 0) if first >= 0xE800 else None
        yield Instruction(address, first, second)
        address += 2 if second is None else 4


def _signed(value: int, bits: int) -> int:
    return value - (value >> (bits - 1) << bits)


def _expand(immediate: int) -> int:
    """A modified immediate constant."""
    if immediate < 0x400:
        return (immediate & 0xFF) * (1, 0x00010001, 0x01000100, 0x01010101)[immediate >> 8]
    return (0x80 | immediate & 0x7F) << (32 - (immediate >> 7))
