"""The back end for 32-bit RISC-V with multiplication and compressed instructions (RV32IMC)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from emgedge.targets.instruction_sets.base import (
    Assignment,
    Effect,
    Emulation,
    Flow,
    Instruction,
    InstructionSet,
    Operand,
    Read,
    decode_with,
    disassembler,
)
from emgedge.targets.instruction_sets.rv32_semantics import step

_LOADS = {"lb", "lbu", "lh", "lhu", "lw", "lwsp"}
_NO_RESULT = {"", "sb", "sh", "sw", "swsp", "nop", "unimp", "ebreak", "ecall", "fence", "wfi"}
_OPERATORS = {"sub": "-", "slli": "<<", "srli": ">>", "andi": "&", "and": "&"}
_OPERATORS |= dict.fromkeys(("add", "addi", "addi16sp", "addi4spn"), "+")
_CALLER_SAVED = ("ra", *(f"a{n}" for n in range(8)), *(f"t{n}" for n in range(7)))


@dataclass(frozen=True)
class Rv32Timing:
    """Assumed figures for a short in-order pipeline that divides one bit per cycle.

    They are not those of any one chip. An instruction that is not listed takes one cycle.
    """

    refill: int = 2
    load: int = 2
    high_multiply: int = 5
    divide: int = 33

    def cycles(self, instructions: Iterable[Instruction]) -> int:
        return sum(self._cycles(i.mnemonic.removeprefix("c.")) for i in instructions)

    def _cycles(self, name: str) -> int:
        if name.startswith(("div", "rem")):
            return self.divide
        if name.startswith("mulh"):
            return self.high_multiply
        return self.load if name in _LOADS else 1


def _decode(code: bytes, address: int) -> list[Instruction]:
    capstone = disassembler("CS_ARCH_RISCV", "CS_MODE_RISCV32", "CS_MODE_RISCVC")
    return decode_with(capstone, lambda start: 4 if start[0] & 3 == 3 else 2, code, address)


def _effects(code: Sequence[Instruction], _read: Read) -> list[Effect]:
    return [_effect(instruction, code[max(0, n - 1)]) for n, instruction in enumerate(code)]


def _effect(instruction: Instruction, previous: Instruction) -> Effect:
    name, words = instruction.mnemonic.removeprefix("c."), instruction.operands.split(", ")
    if name in _NO_RESULT:
        return Effect()
    if name == "ret" or (name, words) == ("jr", ["ra"]):
        return Effect(Flow.RETURN)
    if name in ("j", "jal", "jr", "jalr"):
        return _transfer(name, words, instruction, previous)
    if name.startswith("b"):
        return Effect(Flow.JUMP, instruction.address + int(words[-1], 0), conditional=True)
    if name in ("li", "mv"):
        return Effect(assigns=Assignment(words[0], _operand(words[1])))
    if name == "lui":
        return Effect(assigns=Assignment(words[0], int(words[1], 0) << 12))
    if name in _OPERATORS:
        left, right = map(_operand, words[-2:])
        return Effect(assigns=Assignment(words[0], left, _OPERATORS[name], right))
    return Effect(clobbers=(words[0],))


def _transfer(
    name: str, words: list[str], instruction: Instruction, previous: Instruction
) -> Effect:
    """A jump or a call. One that goes far is AUIPC and then JALR on the same register."""
    operands, target = [_operand(word) for word in words], None
    offset = operands[-1] if isinstance(operands[-1], int) and words[-1] != "zero" else 0
    if name in ("j", "jal"):
        target = instruction.address + offset
    elif previous.mnemonic == "auipc":
        register, upper = previous.operands.split(", ")
        if register in words:
            target = (previous.address + (int(upper, 0) << 12) + offset) & 0xFFFF_FFFF
    if name in ("j", "jr") or words[0] == "zero":
        return Effect(Flow.JUMP, target)
    return Effect(Flow.CALL, target, clobbers=_CALLER_SAVED)


def _operand(word: str) -> Operand:
    if word == "zero":
        return 0
    return word if word[0].isalpha() else int(word, 0)


RV32 = InstructionSet(
    name="RISC-V",
    elf_machine="EM_RISCV",
    abi="the ilp32 ABI",
    zig_target="riscv32-freestanding-none",
    gcc=None,
    emulation=Emulation(
        constants="riscv_const",
        architecture="UC_ARCH_RISCV",
        mode="UC_MODE_RISCV32",
        arguments=tuple(f"UC_RISCV_REG_A{number}" for number in range(4)),
        stack_pointer="UC_RISCV_REG_SP",
        return_address="UC_RISCV_REG_RA",
        program_counter="UC_RISCV_REG_PC",
    ),
    code_mark="$x",
    address_relocations=frozenset({1, 23, 26}),  # R_RISCV_32, _PCREL_HI20 and _HI20
    decode=_decode,
    effects=_effects,
    step=step,
    argument_registers=tuple(f"a{number}" for number in range(8)),
    link_register="ra",
)
