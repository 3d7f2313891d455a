"""The back end for Thumb, the instruction set of Arm's Cortex-M cores."""

import re
from collections.abc import Sequence
from functools import lru_cache

from emgedge.targets.instruction_sets.base import (
    SP,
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
from emgedge.targets.instruction_sets.thumb_semantics import step

_CONDITION = "eq|ne|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le"
_OPERATORS = {"add": "+", "sub": "-", "rsb": "-", "lsl": "<<", "lsr": ">>", "and": "&", "bic": "&"}
_FOLLOWED = re.compile(
    rf"(b|bl|bx|blx|cbn?z|tb[bh]|v?push|v?pop|ldr|mov|movt|mvn|bfc|{'|'.join(_OPERATORS)})"
    rf"[sw]??({_CONDITION})?(?:\.[nw])?"
)
_NO_RESULT = ("str(?!ex)", "stm", "cm[pn]", "tst", "teq", "it", "nop", "msr", "pl[di]")
_WRITES_NOTHING = re.compile("|".join(_NO_RESULT))
_WRITES_TWO = ("ldrd", "smull", "umull", "smlal", "umlal", "smlsld", "umaal", "vmov")
_WRITEBACK = re.compile(r"\[(\w+), #(\S+)\]!|\[(\w+)\], #(\S+)")
_LITERAL = re.compile(r"(\w+), \[pc(?:, #(\S+))?\]")
_CALLER_SAVED = ("r0", "r1", "r2", "r3", "ip", "lr")
_ALL_BUT_FRAME_POINTER = (*_CALLER_SAVED, "r4", "r5", "r6", "r8", "sb", "sl", "fp")


def listed_registers(operands: str) -> list[str]:
    """Those between braces."""
    return operands.partition("{")[2].rstrip("}").split(", ") if "{" in operands else []


def _decode(code: bytes, address: int) -> list[Instruction]:
    """Capstone lacks Helium and the loops of ARMv8.1-M. They neither call nor move the stack."""
    capstone = disassembler("CS_ARCH_ARM", "CS_MODE_THUMB", "CS_MODE_MCLASS")
    return decode_with(capstone, lambda start: 4 if start[1] >= 0xE8 else 2, code, address)


def _effects(code: Sequence[Instruction], read: Read) -> list[Effect]:
    effects, popped = [], ""
    for address, _, mnemonic, operands in code:
        effect = _effect(mnemonic, operands)
        if mnemonic in ("ldr", "ldr.w") and (literal := _LITERAL.fullmatch(operands)):
            word = read((address + 4 & ~3) + int(literal[2] or "0", 0), 4)
            value = int.from_bytes(word, "little")
            if literal[1] == "pc":
                effect = Effect(Flow.JUMP, value & ~1)
            else:
                effect = Effect(assigns=Assignment(literal[1], value))
        elif (mnemonic, operands) == ("bx", popped):  # How the M0 returns past pushed arguments.
            effect = Effect(Flow.RETURN)
        elif mnemonic == "blx" and effect.target is not None:  # A Cortex-M has no such call.
            effect = Effect()
        if mnemonic == "pop":
            popped = listed_registers(operands)[-1]
        elif not operands.startswith(SP):
            popped = ""
        effects.append(effect)
    return effects


@lru_cache(maxsize=1 << 14)
def _effect(mnemonic: str, operands: str) -> Effect:
    if not mnemonic:  # Capstone does not know it, so it may write to a register.
        return Effect(clobbers=_ALL_BUT_FRAME_POINTER)
    followed, words = _FOLLOWED.fullmatch(mnemonic), operands.split(", ")
    name, conditional = (followed[1], bool(followed[2])) if followed else (mnemonic, False)
    if name in ("b", "bl", "bx", "blx", "cbz", "cbnz"):
        target = int(words[-1][1:], 0) if words[-1].startswith("#") else None
        if name in ("bl", "blx"):
            return Effect(Flow.CALL, target, conditional, clobbers=_CALLER_SAVED)
        flow = Flow.RETURN if operands == "lr" else Flow.JUMP
        return Effect(flow, target, conditional or name.startswith("cb"))
    if name in ("tbb", "tbh"):
        return Effect(Flow.TABLE, None, conditional)
    assigns = _arithmetic(name, words) if followed else None
    clobbers = () if assigns else _results(name, words, operands)
    assigns = assigns or _writeback(name, words, operands)
    flow = Flow.NEXT
    if "pc" in clobbers:
        if "lsl" in operands or name in ("mov", "add"):
            flow = Flow.RETURN if operands == "pc, lr" else Flow.TABLE
        else:
            flow = Flow.RETURN if assigns and assigns.register == SP else Flow.JUMP
    return Effect(flow, None, conditional, assigns, clobbers)


def _arithmetic(name: str, words: list[str]) -> Assignment | None:
    """The operations with which compilers work out the size and the address of a frame."""
    if name not in (*_OPERATORS, "mov", "movt", "mvn", "bfc") or words[0] == "pc":
        return None
    if len(words) > 3 or any(" " in word or word == "rrx" for word in words):  # It has a shift.
        return None
    register, (left, right) = words[0], map(_operand, words[-2:])
    if name == "mov":
        return Assignment(register, right)
    if name == "mvn":
        return Assignment(register, -1, "-", right)
    if name == "rsb":
        return Assignment(register, right, "-", left)
    if name not in ("movt", "bic", "bfc"):
        return Assignment(register, left, _OPERATORS[name], right)
    if isinstance(right, str):
        return None
    if name == "movt":
        return Assignment(register, register, "|", right << 16)
    if name == "bfc":
        return Assignment(register, register, "&", ~((1 << right) - 1 << int(left)))
    return Assignment(register, left, "&", ~right)


def _results(name: str, words: list[str], operands: str) -> tuple[str, ...]:
    if "{" in operands:
        return tuple(listed_registers(operands)) if name.startswith(("pop", "ldm")) else ()
    if name.startswith("msr") and words[0] in ("msp", "psp"):
        return (SP,)
    if _WRITES_NOTHING.match(name):
        return ()
    return tuple(words[: 2 if name.startswith(_WRITES_TWO) else 1])


def _writeback(name: str, words: list[str], operands: str) -> Assignment | None:
    """How a load or a store moves its base register."""
    if match := _WRITEBACK.search(operands):
        base = match[1] or match[3]
        return Assignment(base, base, "+", int(match[2] or match[4], 0))
    stacks = name.endswith(("push", "pop"))
    if "{" not in operands or not (stacks or words[0].endswith("!")):
        return None
    base = SP if stacks else words[0].rstrip("!")
    size = sum(8 if register.startswith("d") else 4 for register in listed_registers(operands))
    return Assignment(base, base, "+", -size if "push" in name or "mdb" in name else size)


def _operand(word: str) -> Operand:
    return int(word[1:], 0) if word.startswith("#") else word


THUMB = InstructionSet(
    name="Arm",
    elf_machine="EM_ARM",
    abi="any float ABI",
    zig_target="thumb-freestanding-eabi",
    gcc="arm-none-eabi-gcc",
    emulation=Emulation(
        constants="arm_const",
        architecture="UC_ARCH_ARM",
        # With UC_MODE_MCLASS, Unicorn would ignore the CPU model and let an M0 run any instruction.
        mode="UC_MODE_THUMB",
        arguments=tuple(f"UC_ARM_REG_R{number}" for number in range(4)),
        stack_pointer="UC_ARM_REG_SP",
        return_address="UC_ARM_REG_LR",
        program_counter="UC_ARM_REG_PC",
        code_bit=1,
    ),
    code_mark="$t",
    # R_ARM_ABS32, _REL32, _TARGET1, _THM_MOVW_ABS_NC and _THM_ALU_ABS_G0_NC
    address_relocations=frozenset({2, 3, 38, 47, 132}),
    decode=_decode,
    effects=_effects,
    step=step,
    argument_registers=("r0", "r1", "r2", "r3"),
    link_register="lr",
    exception_frame=36,  # Eight registers, and a word to align them.
)
