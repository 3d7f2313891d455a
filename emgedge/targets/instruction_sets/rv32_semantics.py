"""The semantics of RV32IMC instructions and their aliases, from the unprivileged specification."""

import re
from operator import and_, eq, ge, lt, ne, or_, xor

from emgedge.targets.instruction_sets import semantics as s
from emgedge.targets.instruction_sets.base import Instruction, Read, disassembler
from emgedge.targets.instruction_sets.semantics import (
    PC,
    TAKEN,
    WORD,
    Access,
    Operand,
    Operation,
    Operator,
    Place,
    Step,
    Unbounded,
    move,
    signed,
)

_COMPARISONS: dict[str, Operator] = {
    **{"eq": eq, "ne": ne, "ltu": lt, "geu": ge},
    "lt": lambda a, b: signed(a) < signed(b),
    "ge": lambda a, b: signed(a) >= signed(b),
    "gt": lambda a, b: signed(a) > signed(b),
    "le": lambda a, b: signed(a) <= signed(b),
}
_OPERATORS: dict[str, Operator] = {
    **{"add": s.add, "sub": s.subtract, "and": and_, "or": or_, "xor": xor, "mul": s.multiply},
    **{"mulh": s.multiply_high, "mulhu": s.multiply_high_unsigned},
    "mulhsu": lambda a, b: signed(a) * b >> 32 & WORD,
    "sll": lambda a, b: s.shift_left(a, b & 31),
    "srl": lambda a, b: a >> (b & 31),
    "sra": lambda a, b: s.shift_right_signed(a, b & 31),
    "div": lambda a, b: s.quotient(a, b) if b else WORD,
    "divu": lambda a, b: a // b if b else WORD,
    "rem": lambda a, b: s.subtract(a, b and b * s.quotient(a, b)),
    "remu": lambda a, b: a % b if b else a,
}
_TRANSFER = re.compile(r"([ls])([bhw])(u?)(?:sp)?")
_IMMEDIATE = re.compile(r"(?<=...)i(16sp|4spn)?|(?<=or)i")


def step(place: Place, read: Read) -> tuple[Instruction | None, Step]:
    code = read(place.address, 4)
    capstone = disassembler("CS_ARCH_RISCV", "CS_MODE_RISCV32", "CS_MODE_RISCVC")
    for found in capstone.disasm_lite(code, place.address, 1):
        instruction = Instruction._make(found)
        return instruction, _step(instruction)
    raise Unbounded(f"the instruction {code.hex()} is not known")


def _step(instruction: Instruction) -> Step:
    address, size, mnemonic, operands = instruction
    name, after = mnemonic.removeprefix("c."), Place(address + size)
    words = [_operand(word) for word in re.findall(r"-?\w+", operands)]
    if name in ("j", "jal") and len(words) == 1:
        target = Place(s.add(address, int(words[0])))
        return Step((), after if name == "jal" else None, target, calls=name == "jal")
    if name in ("ret", "jr", "jalr"):
        *link, base = re.findall(r"\b[a-z]\w+", operands) or ["ra"]
        offset = next((word for word in words if isinstance(word, int) and word), 0)
        calls = name == "jalr" and link != ["zero"]
        if link in ([], ["zero"], ["ra"]):
            jump: Operation = (PC, s.add, base, offset)
            return Step((jump,), after if calls else None, computed=True, calls=calls)
    if name[0] == "b" and (compare := _COMPARISONS.get(name[1:].removesuffix("z"))):
        test: Operation = (TAKEN, compare, words[0], 0 if name.endswith("z") else words[1])
        return Step((test,), after, Place(s.add(address, int(words[-1]))))
    if name == "nop":
        return Step((), after)
    if (operation := _operation(name, words, address)) is None:
        raise Unbounded(f"the instruction {mnemonic} {operands} is not known")
    return Step((operation,), after)


def _operation(name: str, words: list[Operand], address: int) -> Operation | None:
    if match := _TRANSFER.fullmatch(name):
        access = Access(1 << "bhw".index(match[2]), match[1] == "s", not match[3])
        return words[0], access, words[-1], words[1] if len(words) == 3 else 0
    if not words or not isinstance(result := words[0], str):
        return None
    if name in ("li", "mv"):
        return move(result, words[1])
    if name in ("lui", "auipc"):
        return move(result, s.add(int(words[1]) << 12, address if name == "auipc" else 0))
    if name in ("neg", "not"):
        return result, s.subtract, 0 if name == "neg" else WORD, words[1]
    name = _IMMEDIATE.sub("", name)
    if name in _OPERATORS:
        return result, _OPERATORS[name], words[-2], words[-1]
    if name[0] == "s" and (compare := _COMPARISONS.get(name[1:].removesuffix("z"))):
        return result, compare, words[1], 0 if name.endswith("z") else words[2]
    return None


def _operand(word: str) -> Operand:
    if word == "zero":
        return 0
    return word if word[0].isalpha() else int(word, 0) & WORD
