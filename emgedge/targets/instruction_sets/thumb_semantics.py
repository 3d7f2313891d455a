"""The semantics of Thumb instructions, from the Armv7-M Architecture Reference Manual.

The flags are three registers: `nz` holds the result that set N and Z, and `c` and `v` hold a bit.
Instructions that only serve to process samples are given an unknown result.
"""

import re
from functools import lru_cache
from operator import and_, eq, ne, or_, rshift, xor

from emgedge.targets.instruction_sets import semantics as s
from emgedge.targets.instruction_sets.base import Instruction, Read, disassembler
from emgedge.targets.instruction_sets.semantics import (
    PC,
    TAKEN,
    UNKNOWN,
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

_CODES = ["eq", "ne", "hs", "lo", "mi", "pl", "vs", "vc", "hi", "ls", "ge", "lt", "gt", "le"]
_LESS: Operation = ("_less", lambda nz, v: nz >> 31 ^ v, "nz", "v")
_CONDITIONS: list[list[Operation]] = [  # The even codes. Each odd one is the opposite.
    [(TAKEN, eq, "nz", 0)],
    [move(TAKEN, "c")],
    [(TAKEN, rshift, "nz", 31)],
    [move(TAKEN, "v")],
    [(TAKEN, lambda nz, c: c and nz != 0, "nz", "c")],
    [_LESS, (TAKEN, eq, "_less", 0)],
    [_LESS, (TAKEN, lambda nz, less: not less and nz != 0, "nz", "_less")],
]
_SHIFTS: dict[str, Operator] = {
    "lsl": lambda a, b: s.shift_left(a, b & 255),
    "lsr": lambda a, b: a >> (b & 255),
    "asr": lambda a, b: s.shift_right_signed(a, b & 255),
    "ror": lambda a, b: (a | a << 32) >> (b & 31) & WORD,
}
_LOGICAL: dict[str, Operator] = {
    **{"and": and_, "tst": and_, "orr": or_, "eor": xor, "teq": xor, "mul": s.multiply},
    "bic": lambda a, b: a & ~b,
    "orn": lambda a, b: (a | ~b) & WORD,
    "mov": lambda _, b: b,
    "mvn": lambda _, b: b ^ WORD,
}
_SUMS = ("add", "adc", "cmn", "sub", "sbc", "cmp", "rsb")
_COMPARISONS = ("cmp", "cmn", "tst", "teq")
_DATA_PROCESSING = re.compile(rf"({'|'.join((*_SHIFTS, *_LOGICAL, *_SUMS))})([sw]?)")
_BINARY: dict[str, Operator] = {
    "udiv": lambda a, b: b and a // b,
    "sdiv": lambda a, b: b and s.quotient(a, b),
    "smmul": s.multiply_high,
    "movt": lambda a, b: a & 0xFFFF | b << 16,
    "clz": lambda _, b: 32 - b.bit_length(),
    "rev": lambda _, b: int.from_bytes(b.to_bytes(4, "little"), "big"),
}
_OPAQUE = re.compile(
    r"(s|u|q|uq|sh|uh)(add|sub)(8|16)|(s|u|q|uq|sh|uh)(asx|sax)|qd?(add|sub)|[su]sat(16)?|sel|rrx"
    r"|usada?8|pkh(bt|tb)|[su]xta?b16|rev(16|sh)|rbit|smu[as]dx?|sml[as]dx?|sm(ul|la)w[bt]"
    r"|smm(ul|la|ls)r?"
)
_OPAQUE_PAIR = re.compile(r"smlal([bt][bt]|dx?)?|smlsldx?|umlal|umaal")
_TRANSFER = re.compile(r"(ldr|str)(s?)([bhd]?)")
_SIZES = {"b": 1, "h": 2, "": 4, "d": 4}


def step(place: Place, read: Read) -> tuple[Instruction | None, Step]:
    """In an IT block, the mode is the conditions still to come and one that is known to hold."""
    address = place.address
    conditions, holds = place.mode if isinstance(place.mode, tuple) else ((), None)
    if conditions and holds is None:
        skips, runs = (Place(address, (conditions, conditions[0] ^ n)) for n in (1, 0))
        return None, Step(_condition(conditions[0]), skips, runs)
    instruction = _decode(read(address, 4), address)
    after = address + instruction.size
    if instruction.mnemonic == "it":
        return instruction, Step((), Place(after, (_it_conditions(read(address, 1)[0]), None)))
    found = Step((), Place(after))
    if not conditions or conditions[0] == holds:
        found = _step(instruction, Place(after), in_block=bool(conditions))
    if len(conditions) > 1:
        if any(operation[0] == "nz" for operation in found.operations):
            holds = None
        found = found._replace(next=Place(after, (conditions[1:], holds)))
    return instruction, found


def _decode(code: bytes, address: int) -> Instruction:
    """This disassembler never sees an IT, so it prints each instruction without a condition."""
    if code[1:2] == b"\xbf" and code[0] & 15:
        return Instruction(address, 2, "it", "")
    modes = ("CS_MODE_THUMB", "CS_MODE_MCLASS", "CS_MODE_LITTLE_ENDIAN")
    for found in disassembler("CS_ARCH_ARM", *modes).disasm_lite(code, address, 1):
        return Instruction._make(found)
    raise Unbounded(f"the instruction {code.hex()} is not known")


def _it_conditions(bits: int) -> tuple[int, ...]:
    conditions = []
    while bits & 15:
        conditions.append(bits >> 4)
        bits = bits & 0xE0 | bits << 1 & 0x1F
    return tuple(conditions)


def _condition(code: int) -> tuple[Operation, ...]:
    opposite: list[Operation] = [(TAKEN, eq, TAKEN, 0)] * (code & 1)
    return (*_CONDITIONS[code >> 1], *opposite)


def _step(instruction: Instruction, after: Place, in_block: bool) -> Step:
    address, size, mnemonic, operands = instruction
    name, words = mnemonic.partition(".")[0], _words(operands)
    if name in ("b", "bl", "cbz", "cbnz") or (name[0] == "b" and name[1:] in _CODES):
        target = Place(int(words[-1]))
        if name in ("b", "bl"):
            return Step((), after if name == "bl" else None, target, calls=name == "bl")
        if name[0] == "b":
            return Step(_condition(_CODES.index(name[1:])), after, target)
        return Step(((TAKEN, eq if name == "cbz" else ne, words[0], 0),), after, target)
    if name in ("bx", "blx"):
        calls = name == "blx"
        return Step((move(PC, words[0]),), after if calls else None, computed=True, calls=calls)
    aligns = name in ("adr", "addw", "subw") or name.startswith("ldr")
    pc = address + 4 & (~3 if aligns else ~0)
    operations = tuple(
        (PC if to == "pc" else to, operator, pc if a == "pc" else a, pc if b == "pc" else b)
        for to, operator, a, b in _operations(name, operands, size == 2, in_block)
    )
    jumps = any(operation[0] == PC for operation in operations)
    return Step(operations, None if jumps else after, computed=jumps)


def _words(operands: str) -> list[Operand]:
    words = re.findall(r"#-?\w+|\w+", operands)
    return [int(word[1:], 0) & WORD if word[0] == "#" else word for word in words]


@lru_cache(maxsize=1 << 14)
def _operations(name: str, operands: str, narrow: bool, in_block: bool) -> list[Operation]:
    words = _words(operands)
    if name in ("nop", "pld", "dmb"):
        return []
    if match := _DATA_PROCESSING.fullmatch(name):
        sets_flags = match[1] in _COMPARISONS or (match[2] == "s" and not (narrow and in_block))
        return _data_processing(match[1], words, sets_flags, narrow)
    if (match := _TRANSFER.fullmatch(name)) and "[" in operands and ", -" not in operands:
        return _transfer(Access(_SIZES[match[3]], match[1] == "str", bool(match[2])), operands)
    if name in ("push", "pop", "ldm", "stm", "ldmdb", "stmdb"):
        return _multiple(name, words, "!" in operands)
    if name in ("tbb", "tbh"):
        size = _SIZES[name[2]]
        return [
            ("_a", s.multiply, words[1], size),
            ("_a", Access(size), words[0], "_a"),
            ("pc", lambda pc, entry: pc + 2 * entry, "pc", "_a"),
        ]
    if name == "adr":
        return [(words[0], s.add, "pc", words[1])]
    if name in _BINARY:
        return [(words[0], _BINARY[name], 0 if name in ("clz", "rev") else words[-2], words[-1])]
    if found := _product(name, words) or _bit_field(name, words):
        return found
    if _OPAQUE.fullmatch(name) or _OPAQUE_PAIR.fullmatch(name):
        return [move(str(word), UNKNOWN) for word in words[: 1 if _OPAQUE.fullmatch(name) else 2]]
    raise Unbounded(f"the instruction {name} {operands} is not known")


def _data_processing(
    name: str, words: list[Operand], sets_flags: bool, narrow: bool
) -> list[Operation]:
    found: list[Operation] = []
    if words[-1] == "rrx":
        words = [*words[:-2], UNKNOWN]
    elif words[-2] in _SHIFTS:
        found.append(("_b", _SHIFTS[str(words[-2])], words[-3], words[-1]))
        words = [*words[:-3], "_b"]
    result, (a, b) = "_r" if name in _COMPARISONS else str(words[0]), words[-2:]
    if name in _SUMS:
        return found + _sum(name, result, *((b, a) if name == "rsb" else (a, b)), sets_flags)
    if sets_flags and name in _SHIFTS and isinstance(b, int) and b:
        found.append(("c", lambda x, bit: x >> bit & 1, a, 32 - b if name == "lsl" else b - 1))
    elif sets_flags and (name in _SHIFTS or not narrow):
        found.append(move("c", UNKNOWN))
    operator, a = (_SHIFTS | _LOGICAL)[name], 0 if name == "mvn" else a
    found.append(move(result, b) if name == "mov" else (result, operator, a, b))
    return found + [move("nz", result)] * sets_flags


def _sum(name: str, result: str, a: Operand, b: Operand, sets_flags: bool) -> list[Operation]:
    """As AddWithCarry in the manual: a - b is a + ~b + 1."""
    adds, with_carry = name in ("add", "adc", "cmn"), name in ("adc", "sbc")
    flip, carry = (0, 0) if adds else (WORD, 1)
    found: list[Operation] = []
    if sets_flags or with_carry:
        found += [
            ("_unsigned", lambda x, y: x + (y ^ flip), a, b),
            ("_signed", lambda x, y: signed(x) + signed(y ^ flip), a, b),
        ]
    carry_in = "c" if with_carry else carry
    if with_carry:
        found.append((result, s.add, "_unsigned", "c"))
    else:
        found.append((result, s.add if adds else s.subtract, a, b))
    if sets_flags:
        found += [
            ("v", lambda x, c: x + c != signed(x + c), "_signed", carry_in),
            ("c", lambda x, c: x + c >> 32, "_unsigned", carry_in),
            move("nz", result),
        ]
    return found


def _transfer(access: Access, operands: str) -> list[Operation]:
    registers, inside, after = map(_words, re.split(r"[\[\]]", operands))
    base, offset = inside[0], inside[1] if len(inside) > 1 else 0
    found: list[Operation] = []
    if len(inside) > 2:
        found.append(("_offset", s.shift_left, offset, inside[3]))
        offset = "_offset"
    if len(registers) == 1:
        found.append((registers[0], access, base, offset))
    else:
        found += _consecutive(registers, access, base, int(offset))
    if after or operands.endswith("!"):
        found.append((base, s.add, base, after[0] if after else offset))
    return found


def _multiple(name: str, words: list[Operand], writes_back: bool) -> list[Operation]:
    if name in ("push", "pop"):
        words, writes_back = ["sp", *words], True
    base, *registers = words
    access = Access(4, stores=name in ("push", "stm", "stmdb"))
    change = 4 * len(registers) * (-1 if name in ("push", "ldmdb", "stmdb") else 1)
    found = _consecutive(registers, access, base, min(change, 0))
    return [*found, (base, s.add, base, change & WORD)] if writes_back else found


def _consecutive(
    registers: list[Operand], access: Access, base: Operand, offset: int
) -> list[Operation]:
    """The base register, if it is among them, comes last."""
    found: list[Operation] = [
        (register, access, base, offset + 4 * n & WORD) for n, register in enumerate(registers)
    ]
    return sorted(found, key=lambda operation: operation[0] == base)


def _product(name: str, words: list[Operand]) -> list[Operation]:
    if name in ("smull", "umull"):
        high = s.multiply_high if name == "smull" else s.multiply_high_unsigned
        low, top, a, b = words
        return [("_a", high, a, b), (low, s.multiply, a, b), move(str(top), "_a")]
    product: Operator = s.multiply_high if name == "smmla" else s.multiply
    if re.fullmatch(r"sm(ul|la)[bt][bt]", name):
        first, second = (16 * (half == "t") for half in name[4:])
        product = lambda a, b: signed(a >> first, 16) * signed(b >> second, 16) & WORD  # noqa: E731
    elif name not in ("mla", "mls", "smmla"):
        return []
    total = s.subtract if name == "mls" else s.add
    return [("_a", product, words[1], words[2]), (words[0], total, [*words, 0][3], "_a")]


def _bit_field(name: str, words: list[Operand]) -> list[Operation]:
    if name in ("bfi", "bfc"):
        low, width = map(int, words[-2:])
        mask, source = (1 << width) - 1 << low, words[1] if name == "bfi" else 0
        return [(words[0], lambda a, b: a & ~mask | b << low & mask, words[0], source)]
    if name in ("ubfx", "sbfx"):
        addend: Operand = 0
        source, low, width = words[1], int(words[2]), int(words[3])
    elif re.fullmatch(r"[su]xta?[bh]", name):
        addend, source = (words[1], words[2]) if "a" in name else (0, words[1])
        low, width = int(words[-1]) if "ror" in words else 0, 8 * _SIZES[name[-1]]
    else:
        return []

    def extract(a: int, b: int) -> int:
        field = (b | b << 32) >> low & (1 << width) - 1
        return s.add(a, signed(field, width) if name[0] == "s" else field)

    return [(words[0], extract, addend, source)]
