"""The back ends. All that is specific to an instruction set lies in one `InstructionSet`."""

from emgedge.targets.instruction_sets.base import InstructionSet
from emgedge.targets.instruction_sets.rv32 import RV32
from emgedge.targets.instruction_sets.thumb import THUMB

INSTRUCTION_SETS: dict[str, InstructionSet] = {known.elf_machine: known for known in (THUMB, RV32)}
