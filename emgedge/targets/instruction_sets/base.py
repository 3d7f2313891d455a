"""The interface of a back end: how to compile, emulate and read the code of an instruction set."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import Any, NamedTuple, Protocol

from emgedge.targets.instruction_sets.semantics import Operand as Operand
from emgedge.targets.instruction_sets.semantics import Place, Step

SP = "sp"
Read = Callable[[int, int], bytes]
"""Gives the bytes of an image, by address and size."""


class Instruction(NamedTuple):
    """One instruction, as Capstone prints it."""

    address: int
    size: int
    mnemonic: str
    operands: str


class Flow(Enum):
    """Where control goes after an instruction."""

    NEXT = auto()
    JUMP = auto()
    CALL = auto()
    RETURN = auto()
    TABLE = auto()  # through a jump table, within the function


class Assignment(NamedTuple):
    """register = left operator right, where the operator is one of + - << >> & |."""

    register: str
    left: Operand
    operator: str = "+"
    right: Operand = 0


class Effect(NamedTuple):
    """What the stack analysis must know of an instruction."""

    flow: Flow = Flow.NEXT
    target: int | None = None
    """Of a jump or a call. None means that it goes through a pointer."""
    conditional: bool = False
    assigns: Assignment | None = None
    clobbers: tuple[str, ...] = ()
    """The registers that get a value which the analysis does not follow."""


class Timing(Protocol):
    """An estimate of a core's cycles."""

    @property
    def refill(self) -> int:
        """The extra cycles of a taken branch, which refills the pipeline."""

    def cycles(self, instructions: Iterable[Instruction]) -> int:
        """The cycles of a sequence of instructions without a taken branch."""


@dataclass(frozen=True)
class Emulation:
    """The set-up and the calling convention, by the names of Unicorn's constants."""

    constants: str
    """The module of Unicorn that holds the registers and CPU models."""
    architecture: str
    mode: str
    arguments: tuple[str, ...]
    """The first also takes the result."""
    stack_pointer: str
    return_address: str
    program_counter: str
    code_bit: int = 0
    """Set in each pointer to code."""


@dataclass(frozen=True)
class InstructionSet:
    name: str
    elf_machine: str
    abi: str
    """Which programs can link the static library, for people."""
    zig_target: str
    gcc: str | None
    """The program's name, if gcc is supported."""
    emulation: Emulation
    code_mark: str
    """The mapping symbol with which code resumes after data."""
    address_relocations: frozenset[int]
    """The ELF relocations that take a function's address, as opposed to calling it."""
    decode: Callable[[bytes, int], list[Instruction]]
    """From the code and its address."""
    effects: Callable[[Sequence[Instruction], Read], list[Effect]]
    """One for each instruction of a function."""
    step: Callable[[Place, Read], tuple[Instruction | None, Step]]
    """The instruction at a place, and what it does. None stands for a choice that costs nothing."""
    argument_registers: tuple[str, ...]
    link_register: str
    exception_frame: int | None = None
    """What an interrupt pushes, in bytes. None if boards/common has no start-up code for it."""


@cache
def disassembler(architecture: str, *modes: str) -> Any:
    """By the names of Capstone's constants. It is imported only when code is read."""
    import capstone

    mode = sum(getattr(capstone, name) for name in modes)
    return capstone.Cs(getattr(capstone, architecture), mode)


def decode_with(
    capstone: Any, size_of: Callable[[bytes], int], code: bytes, address: int
) -> list[Instruction]:
    """An instruction that Capstone does not know has an empty mnemonic, and `size_of` its start."""
    found: list[Instruction] = []
    offset = 0
    while offset + 2 <= len(code):
        known = list(map(Instruction._make, capstone.disasm_lite(code[offset:], address + offset)))
        found += known or [Instruction(address + offset, size_of(code[offset:]), "", "")]
        offset = found[-1].address + found[-1].size - address
    return found
