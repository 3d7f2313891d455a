"""An estimate of cycles, from the instruction timings in Arm's technical reference manuals.

It assumes memory without wait states and the M0's one-cycle multiplier, and takes the middle of
each published range. The cores after the M4 are given the M4's timings.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from emgedge.targets.cores import Core
from emgedge.targets.tools.thumb import Instruction


@dataclass(frozen=True)
class Timing:
    """Instruction timings in cycles. An instruction that is not listed takes one."""

    refill: int
    """The extra cycles of a taken branch, which refills the pipeline."""
    store: int = 1
    next_load: int = 1
    """For a load that follows a load. Any other takes two."""
    multiply_add: int = 1
    long_multiply: int = 1
    divide: int = 7

    def cycles(self, instructions: Iterable[Instruction]) -> int:
        """The cycles of a sequence of instructions without a taken branch."""
        total, after_load = 0, False
        for instruction in instructions:
            loads = _is_single_transfer(instruction) and _is_load(instruction)
            total += (self.next_load if after_load else 2) if loads else self._other(instruction)
            after_load = loads
        return total

    def _other(self, instruction: Instruction) -> int:
        first, second = instruction.first, instruction.second
        if _is_single_transfer(instruction):
            return self.store
        if second is None:
            if first & 0xF600 == 0xB400:  # PUSH, POP
                return 1 + (first & 0x1FF).bit_count()
            return 1 + (first & 0xFF).bit_count() if first & 0xF000 == 0xC000 else 1  # LDM, STM
        if first & 0xFE00 == 0xE800:  # LDRD and STRD, or LDM and STM
            return 3 if first & 0x40 else 1 + second.bit_count()
        if first & 0xFF80 == 0xFB80:
            return self.divide if first & 0xFFD0 == 0xFB90 else self.long_multiply
        return self.multiply_add if first & 0xFF80 == 0xFB00 and second >> 12 != 15 else 1


_TIMINGS = {
    "cortex-m0": Timing(refill=2, store=2, next_load=2),
    "cortex-m0plus": Timing(refill=1, store=2, next_load=2),
    "cortex-m3": Timing(refill=2, multiply_add=2, long_multiply=5),
    "cortex-m4": Timing(refill=2),
}


def timing_of(core: Core) -> Timing:
    return _TIMINGS.get(core.name, _TIMINGS["cortex-m4"])


def _is_single_transfer(instruction: Instruction) -> bool:
    first = instruction.first
    return 0x4800 <= first < 0xA000 or first & 0xFE00 == 0xF800


def _is_load(transfer: Instruction) -> bool:
    if transfer.second is not None:
        return bool(transfer.first & 0x10)
    return transfer.first >= 0x5600 if transfer.first >> 12 == 5 else bool(transfer.first & 0x800)
