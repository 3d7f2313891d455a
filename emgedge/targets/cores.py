"""The supported cores, with their back ends and their names in gcc, zig and Unicorn."""

from dataclasses import dataclass

from emgedge.errors import unknown_name
from emgedge.targets.instruction_sets.base import InstructionSet, Timing
from emgedge.targets.instruction_sets.rv32 import RV32, Rv32Timing
from emgedge.targets.instruction_sets.thumb import THUMB
from emgedge.targets.instruction_sets.thumb_timing import ThumbTiming


@dataclass(frozen=True)
class Backend:
    """How code for one core is compiled, run and timed."""

    instruction_set: InstructionSet
    zig: str
    """As zig's -mcpu takes it."""
    gcc_flags: tuple[str, ...]
    unicorn: str
    """Unicorn's CPU model with the same instruction set."""
    timing: Timing


@dataclass(frozen=True)
class Core:
    name: str
    backend: Backend | None
    """None if only the board's own tools can compile for it."""
    stand_in: str | None = None
    """The core that is emulated instead, if Unicorn lacks this one."""
    caveat: str = ""
    """How the stand-in's code differs, as words that follow its name and a comma."""
    helium: bool = False

    @property
    def emulated(self) -> "Core":
        """The core on which instructions are counted."""
        return CORES[self.stand_in] if self.stand_in else self

    @property
    def compiled(self) -> "Core":
        """The core for which the library is compiled and its sizes are measured."""
        return self if self.backend else self.emulated

    @property
    def emulator(self) -> Backend:
        """The back end of `emulated`."""
        backend = self.emulated.backend
        assert backend is not None
        return backend


def _cortex(model: str, unicorn: str, timing: Timing, *, helium: bool = False) -> Core:
    name = f"cortex-{model}"
    abi = "softfp" if helium else "soft"  # Only softfp allows the vector registers.
    gcc = (f"-mcpu={name}", "-mthumb", f"-mfloat-abi={abi}")
    zig = f"cortex_{model}" + "+mve-soft_float" * helium
    backend = Backend(THUMB, zig, gcc, f"UC_CPU_ARM_CORTEX_{unicorn}", timing)
    if helium:
        return Core(name, backend, "cortex-m33", "without Helium", helium)
    return Core(name, backend)


_M4 = ThumbTiming(refill=2)

CORES = {
    core.name: core
    for core in (
        _cortex("m0", "M0", ThumbTiming(refill=2, store=2, next_load=2)),
        _cortex("m0plus", "M0", ThumbTiming(refill=1, store=2, next_load=2)),
        _cortex("m3", "M3", ThumbTiming(refill=2, multiply_add=2, long_multiply=5)),
        _cortex("m4", "M4", _M4),
        _cortex("m7", "M7", _M4),
        _cortex("m33", "M33", _M4),
        _cortex("m55", "M33", _M4, helium=True),
        Core(
            "rv32imc",
            Backend(RV32, "generic_rv32+m+c", (), "UC_CPU_RISCV32_SIFIVE_E31", Rv32Timing()),
        ),
    )
}
"""The cores that `--board` takes, and for which it gives a static library."""

_SKETCH_CORES = {"xtensa": Core("xtensa", None, "rv32imc", "as no Xtensa code is compiled or run")}


def find_core(name: str) -> Core:
    known = CORES | _SKETCH_CORES
    if name not in known:
        raise unknown_name("core", name, known)
    return known[name]
