"""A core in Unicorn: call functions of an image, count instructions, watch the stack."""

import importlib
from collections import Counter

from unicorn import unicorn_const
from unicorn.unicorn_py3.unicorn import Uc, UcError

from emgedge.errors import CheckFailed
from emgedge.targets.cores import Core
from emgedge.targets.instruction_sets.base import Instruction
from emgedge.targets.tools.image import Image

Block = tuple[int, int]
"""The address and size of a basic block."""

SCRATCH = 0x6000_0000
"""Where memory for arguments lies: outside the flash, RAM and peripherals of a chip."""

_PAGE = 4096
_RETURN = 0x9FFF_F000
_MAX_STACK = 1 << 20
_PAINT = b"\xa5"
_TIMEOUT_SECONDS = 120
# Code is read-only and data is not executable, as on a chip. That is also quicker, since Unicorn
# checks each store to executable memory.
_CODE = unicorn_const.UC_PROT_READ | unicorn_const.UC_PROT_EXEC
_DATA = unicorn_const.UC_PROT_READ | unicorn_const.UC_PROT_WRITE


class Machine:
    """An emulated core. RAM starts filled with 0xA5, which exposes uninitialised reads."""

    def __init__(self, image: Image, core: Core) -> None:
        self._instruction_set = core.emulator.instruction_set
        self._names = names = self._instruction_set.emulation
        self._constants = vars(importlib.import_module(f"unicorn.{names.constants}"))
        self.cpu = Uc(*(getattr(unicorn_const, name) for name in (names.architecture, names.mode)))
        self.cpu.ctl_set_cpu_model(self._constants[core.emulator.unicorn])
        self.image, self.core = image, core
        self._mapped: list[tuple[int, int]] = []
        self._hooked = False
        self._blocks: list[Block] = []
        self._code: dict[Block, list[Instruction]] = {}
        self._stack_top = image.address("emg_stack_top")
        self._stack_bottom = max(image.address("emg_bss_end"), self._stack_top - _MAX_STACK)
        self.reserve(_RETURN, 4, _CODE)
        self.write(self._stack_bottom, _PAINT * (self._stack_top - self._stack_bottom))
        self.load(image)

    def load(self, image: Image) -> None:
        flash = image.binary()
        self.reserve(image.origin, len(flash), _CODE)
        self.write(image.origin, flash)
        for section in image.sections:
            if section.writable:
                self.write(section.address, section.content or _PAINT * section.size)

    def reserve(self, address: int, size: int, rights: int = _DATA) -> None:
        """Map the pages of this range that are not yet mapped."""
        start, end = address // _PAGE * _PAGE, -(-(address + size) // _PAGE) * _PAGE
        for low, high in [*sorted(self._mapped), (end, end)]:
            if start < (stop := min(low, end)):
                self.cpu.mem_map(start, stop - start, rights)
                self._mapped.append((start, stop))
            start = max(start, high)

    def write(self, address: int, data: bytes) -> None:
        self.reserve(address, len(data))
        self.cpu.mem_write(address, data)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self.cpu.mem_read(address, size))

    def call(self, address: int, *arguments: int) -> int:
        """Run a function of up to four arguments on an empty stack, and return its result."""
        names = self._names
        registers = dict(zip(names.arguments[: len(arguments)], arguments, strict=True))
        registers[names.stack_pointer] = self._stack_top
        registers[names.return_address] = _RETURN | names.code_bit
        for name, value in registers.items():
            self.cpu.reg_write(self._constants[name], value)
        try:
            self.cpu.emu_start(
                address | names.code_bit, _RETURN, timeout=_TIMEOUT_SECONDS * 1_000_000
            )
        except UcError as error:
            raise CheckFailed(f"the code crashed at {self.counter:#010x}: {error}") from error
        if self.counter != _RETURN:
            raise CheckFailed(f"the code stopped at {self.counter:#010x} and did not return")
        return int(self.cpu.reg_read(self._constants[names.arguments[0]]))

    @property
    def counter(self) -> int:
        """The program counter."""
        return int(self.cpu.reg_read(self._constants[self._names.program_counter]))

    @property
    def stack_used(self) -> int:
        """The high-water mark so far."""
        stack = self.read(self._stack_bottom, self._stack_top - self._stack_bottom)
        return len(stack.lstrip(_PAINT))

    def count(self, address: int, *arguments: int) -> tuple[int, int]:
        """Like `call`, and also the instructions that ran, even those that an IT block skips."""
        returned, blocks = self.follow(address, *arguments)
        return returned, sum(n * len(self.code(block)) for block, n in Counter(blocks).items())

    def follow(self, address: int, *arguments: int) -> tuple[int, list[Block]]:
        """Like `call`, and also the basic blocks that ran, in order.

        A block runs whole or not at all, so they give exact counts. The hook that collects them
        stays, and slows every later call.
        """
        if not self._hooked:
            self.cpu.hook_add(unicorn_const.UC_HOOK_BLOCK, self._enter)
            self.cpu.ctl_flush_tb()  # Code that was translated earlier would not call the hook.
            self._hooked = True
        self._blocks = []
        returned = self.call(address, *arguments)
        blocks, self._blocks = self._blocks, []
        return returned, blocks

    def code(self, block: Block) -> list[Instruction]:
        if block not in self._code:
            self._code[block] = self._instruction_set.decode(self.read(*block), block[0])
        return self._code[block]

    def _enter(self, _cpu: Uc, address: int, size: int, _data: object) -> None:
        self._blocks.append((address, size))
