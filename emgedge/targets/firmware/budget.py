"""Measures a library's flash, RAM and instructions, and checks them against the limits."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from emgedge.arrays import Int16Array
from emgedge.errors import CheckFailed, EmgedgeError
from emgedge.fixed.program import Program
from emgedge.options.build import BuildOptions
from emgedge.targets.boards import Board, find_board
from emgedge.targets.emulation.machine import Machine
from emgedge.targets.emulation.profile import Cost, measure, profile_frames
from emgedge.targets.reports import Footprint
from emgedge.targets.tools.linking import Library, Linker, library_footprint
from emgedge.targets.tools.toolchains import find_toolchain
from emgedge.targets.worst_case.bound import Bound, WorstCase

_SIZE = re.compile(r"(\d+(?:\.\d+)?) *(?:([km])i?)?b?", re.IGNORECASE)
_LESS_FLASH = "use a smaller --model, fewer --features or a narrower --project"
_LESS_RAM = "use a shorter --window, a longer --hop, --decimate, or fewer channels or --features"
_LESS_WORK = "use a shorter --hop, --decimate, a smaller --model, or fewer channels or --features"


@dataclass(frozen=True)
class Measurement:
    """The size and cost of the library alone, with one instance of its state."""

    footprint: Footprint
    cost: Cost
    bound: Bound
    """For one `step`."""
    push_bound: Bound | None = None

    @property
    def worst_cycles(self) -> int:
        """The estimate for the longest path, or without a bound for the worst decision seen."""
        return self.bound.cycles or self.cost.cycles


@dataclass(frozen=True)
class Budget:
    """The user's limits, where None means no limit. RAM includes static data and the stack."""

    flash_bytes: int | None = None
    ram_bytes: int | None = None
    instructions: int | None = None

    @classmethod
    def of(cls, options: BuildOptions) -> "Budget":
        flash, ram = _bytes(options.max_flash, "--max-flash"), _bytes(options.max_ram, "--max-ram")
        return cls(flash, ram, options.max_instructions)

    def excess(self, measured: Measurement) -> list[str]:
        """Each limit that the library exceeds, in words. Empty if it is within them all."""
        sizes, work = measured.footprint, measured.bound.instructions
        limits = ("--max-flash is", "--max-ram is")
        found = _excess(sizes, self.flash_bytes, self.ram_bytes, limits)
        if self.instructions is None:
            return found
        if work is None:
            found.append(
                f"its instructions cannot be bounded, since {measured.bound.cause}; try the other "
                "--compiler, or leave out --max-instructions"
            )
        elif work > self.instructions:
            found.append(
                f"it can take {work:,} instructions per decision and --max-instructions is "
                f"{self.instructions:,}; {_LESS_WORK}"
            )
        return found

    def require(self, measured: Measurement) -> None:
        if found := self.excess(measured):
            raise EmgedgeError(f"the library is over its budget: {'. Also, '.join(found)}.")


def require_fit(needs: Footprint, board: Board) -> None:
    if spec := board.spec:
        limits = ("the board has", "the board has")
        if found := _excess(needs, spec.flash.size, spec.ram.size, limits):
            raise EmgedgeError(f"the model does not fit {board.name}: {'. Also, '.join(found)}.")


def measure_library(
    program: Program, options: BuildOptions, frames: Int16Array | None = None
) -> Measurement:
    """Sizes and cost on the core of `options.board`. It checks no result and leaves no file.

    `frames` are counts for at least a window and a hop; by default the edge-case inputs.
    """
    core = find_board(options.board).core.compiled
    with tempfile.TemporaryDirectory(prefix="emgedge-") as temporary:
        scratch = Path(temporary)
        library = Library.write(program, scratch, options.name)
        linker = Linker(find_toolchain(options.compiler, core), scratch)
        frames = profile_frames(program, ()) if frames is None else frames
        return measure_objects(program, library, linker, linker.model_objects(library), frames)


def measure_objects(
    program: Program,
    library: Library,
    linker: Linker,
    objects: Sequence[Path],
    frames: Int16Array,
    *,
    with_push: bool = False,
) -> Measurement:
    """Measure compiled objects. If Unicorn lacks the core, the cost is that on its stand-in."""
    name, core = library.name, linker.toolchain.core
    image = linker.library_image(library, objects)
    footprint = bound = library_footprint(image, name)
    if core.emulated is not core:
        linker = Linker(find_toolchain(linker.toolchain.name, core.emulated), linker.scratch)
        image = linker.library_image(library, linker.model_objects(library))
        bound = library_footprint(image, name)
    machine = Machine(image, core.emulated)
    cost = measure(machine, name, program, frames)
    if machine.stack_used > bound.stack_bytes:
        raise CheckFailed(
            f"the model took {machine.stack_used} bytes of stack in the emulator, more than its "
            f"bound of {bound.stack_bytes}. Try the other --compiler, and report this."
        )
    worst = WorstCase(image, core.emulated, name, program)
    step = worst.bound("step")
    if step.instructions is not None and cost.instructions > step.instructions:
        raise CheckFailed(
            f"the model took {cost.instructions:,} instructions in the emulator, more than its "
            f"bound of {step.instructions:,}. Try the other --compiler, and report this."
        )
    return Measurement(footprint, cost, step, worst.bound("push") if with_push else None)


def _excess(
    needs: Footprint, flash: int | None, ram: int | None, limits: tuple[str, str]
) -> list[str]:
    found, total = [], needs.ram_with_stack
    if flash is not None and needs.flash_bytes > flash:
        found.append(
            f"it needs {needs.flash_bytes:,} bytes of flash and {limits[0]} {flash:,}; "
            f"{_LESS_FLASH}"
        )
    if ram is not None and total > ram:
        found.append(
            f"it needs {total:,} bytes of RAM with its stack and {limits[1]} {ram:,}; {_LESS_RAM}"
        )
    return found


def _bytes(size: str | None, flag: str) -> int | None:
    """Parse a size. k, kB and KiB all mean 1,024 bytes, as in a chip's data sheet."""
    if size is None:
        return None
    match = _SIZE.fullmatch(str(size).strip())
    if match is None:
        raise EmgedgeError(f"{flag} cannot be '{size}'. Give a size such as 8192, 8k or 8KiB.")
    return int(float(match[1]) * {"": 1, "k": 1 << 10, "m": 1 << 20}[(match[2] or "").lower()])
