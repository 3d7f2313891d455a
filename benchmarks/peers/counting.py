"""A peer's instructions and estimated cycles, counted as `emgedge build` counts ours."""

import ctypes
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from unicorn import unicorn_const
from unicorn.unicorn_py3.unicorn import uclib

from emgedge.errors import CheckFailed
from emgedge.targets.emulation.machine import Block, Machine
from emgedge.targets.instruction_sets.base import Instruction
from emgedge.targets.tools.toolchains import compile_for_host

_FLOAT_CYCLES = {"vdiv": 14, "vsqr": 14} | dict.fromkeys(
    ("vmla", "vmls", "vnml", "vfma", "vfms", "vfnm"), 3
)
"""By a mnemonic's first letters, from the Cortex-M4's technical reference manual."""


class Tally(ctypes.Structure):
    """Counts a machine's basic blocks through counter.c."""

    _fields_ = (
        ("origin", ctypes.c_uint64),
        ("next", ctypes.c_uint64),
        ("jumps", ctypes.c_uint64),
        ("blocks", ctypes.c_void_p),
    )

    def __init__(self, machine: Machine) -> None:
        size, origin = len(machine.image.binary()), machine.image.origin
        self._machine, self._blocks = machine, np.zeros((size // 2 + 1, 2), np.uint32)
        self._cost = cache(self._block_cost)
        super().__init__(origin, 0, 0, self._blocks.ctypes.data)
        span = (ctypes.c_uint64(origin), ctypes.c_uint64(origin + size))
        # Unicorn's Python class takes no native callback, so this goes to its C interface.
        hook, kind = ctypes.c_size_t(), unicorn_const.UC_HOOK_BLOCK
        callback = ctypes.cast(_counter().count_block, ctypes.c_void_p)
        engine = machine.cpu._uch
        if uclib.uc_hook_add(engine, ctypes.byref(hook), kind, callback, ctypes.byref(self), *span):
            raise CheckFailed("Unicorn refused the hook that counts instructions")

    def call(self, address: int, *arguments: int) -> tuple[int, int]:
        """The instructions and the estimated cycles of one call."""
        self._blocks[:], self.next, self.jumps = 0, 0, 0
        self._machine.call(address, *arguments)
        instructions, cycles = 0, self.jumps * self._machine.core.emulator.timing.refill
        for at in np.flatnonzero(self._blocks[:, 0]).tolist():
            runs, size = self._blocks[at].tolist()
            length, duration = self._cost((self.origin + 2 * at, size))
            instructions, cycles = instructions + runs * length, cycles + runs * duration
        return instructions, cycles

    def _block_cost(self, block: Block) -> tuple[int, int]:
        """Our own code has no floats, so the cores' timings lack those instructions."""
        code = self._machine.code(block)
        slower = sum(_FLOAT_CYCLES.get(i.mnemonic[:4], 1) - 1 for i in code)
        return len(code), self._machine.core.emulator.timing.cycles(map(_as_integer, code)) + slower


def _as_integer(instruction: Instruction) -> Instruction:
    """A float is loaded and stored as quickly as a word."""
    if instruction.mnemonic.startswith(("vldr", "vstr")):
        return instruction._replace(mnemonic=instruction.mnemonic[1:4])
    return instruction


@cache
def _counter() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        compile_for_host([Path(__file__).with_name("counter.c")], Path(folder) / "counter.so", ())
        return ctypes.CDLL(str(Path(folder) / "counter.so"))
