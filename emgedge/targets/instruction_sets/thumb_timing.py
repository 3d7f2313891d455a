"""An estimate of cycles, from the instruction timings in Arm's technical reference manuals.

It assumes memory without wait states and the M0's one-cycle multiplier, and takes the middle of
each published range. The cores after the M4 are given the M4's timings.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from emgedge.targets.instruction_sets.base import Instruction
from emgedge.targets.instruction_sets.thumb import listed_registers

_THREE_CYCLES = ("ldrd", "strd", "ldrex", "strex", "tbb", "tbh")
_LONG_MULTIPLIES = ("smull", "umull", "smlal", "umlal", "smlsld", "umaal")
_MULTIPLY_ADDS = ("mla", "mls", "smla", "smls", "smmla", "smmls", "usada8")


@dataclass(frozen=True)
class ThumbTiming:
    """Instruction timings in cycles. An instruction that is not listed takes one."""

    refill: int
    store: int = 1
    next_load: int = 1
    """For a load that follows a load. Any other takes two."""
    multiply_add: int = 1
    long_multiply: int = 1
    divide: int = 7

    def cycles(self, instructions: Iterable[Instruction]) -> int:
        total, after_load = 0, False
        for _, _, name, operands in instructions:
            loads = name.startswith("ldr") and not name.startswith(_THREE_CYCLES)
            total += (self.next_load if after_load else 2) if loads else self._other(name, operands)
            after_load = loads
        return total

    def _other(self, name: str, operands: str) -> int:
        if name.startswith(_THREE_CYCLES):
            return 3
        if name.startswith("str"):
            return self.store
        if name.startswith(("sdiv", "udiv")):
            return self.divide
        if name.startswith(_LONG_MULTIPLIES):
            return self.long_multiply
        if name.startswith(_MULTIPLY_ADDS):
            return self.multiply_add
        return 1 + len(listed_registers(operands))
