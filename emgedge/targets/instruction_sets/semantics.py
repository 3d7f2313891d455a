"""What an instruction does, in a form that is the same for every instruction set."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

WORD = 0xFFFF_FFFF
UNKNOWN, TAKEN, PC = "?", "_taken", "_pc"
"""Pseudo-registers: one that is never known, a branch's condition, and a computed target.

A register whose name starts with an underscore lasts for one instruction only."""

Operand = str | int
"""A register's name, or a constant."""
Operator = Callable[[int, int], int]


class Access(NamedTuple):
    """A load or a store of `size` bytes."""

    size: int
    stores: bool = False
    signed: bool = False


Operation = tuple[Operand, Operator | Access, Operand, Operand]
"""register = operator(left, right); or an access to left + right, which loads or stores it."""


class Place(NamedTuple):
    """An instruction's address, with whatever else decides how it runs, such as an IT block."""

    address: int
    mode: Hashable = None


class Step(NamedTuple):
    """One instruction. With both a `next` and a `target`, it goes to the latter if TAKEN."""

    operations: tuple[Operation, ...]
    next: Place | None
    target: Place | None = None
    computed: bool = False
    """It jumps to, or calls, the address in PC."""
    calls: bool = False
    """It comes back to `next`. The analysis sets the link register."""


class Unbounded(Exception):
    """The analysis can give no bound. The message is the cause."""


def signed(value: int, bits: int = 32) -> int:
    half = 1 << bits - 1
    return (value + half & 2 * half - 1) - half


def add(a: int, b: int) -> int:
    return a + b & WORD


def subtract(a: int, b: int) -> int:
    return a - b & WORD


def multiply(a: int, b: int) -> int:
    return a * b & WORD


def multiply_high(a: int, b: int) -> int:
    return signed(a) * signed(b) >> 32 & WORD


def multiply_high_unsigned(a: int, b: int) -> int:
    return a * b >> 32


def shift_left(a: int, b: int) -> int:
    return a << min(b, 32) & WORD


def shift_right_signed(a: int, b: int) -> int:
    return signed(a) >> b & WORD


def quotient(a: int, b: int) -> int:
    """Signed, and rounded towards zero. Needs b != 0."""
    size = abs(signed(a)) // abs(signed(b))
    return (-size if (a ^ b) >> 31 else size) & WORD


def move(register: str, source: Operand) -> Operation:
    return register, add, source, 0
