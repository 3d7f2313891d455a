"""The supported Cortex-M cores, with their names in gcc, zig and the Unicorn emulator."""

from dataclasses import dataclass

from emgedge.errors import unknown_name


@dataclass(frozen=True)
class Core:
    name: str
    """As gcc's -mcpu takes it."""
    unicorn: str
    """Unicorn's CPU model with the same instruction set."""
    stand_in: str | None = None
    """The core that is emulated instead, if Unicorn lacks this one."""
    helium: bool = False

    @property
    def emulated(self) -> "Core":
        return CORES[self.stand_in] if self.stand_in else self

    @property
    def zig(self) -> str:
        return self.name.replace("-", "_") + "+mve-soft_float" * self.helium


CORES = {
    core.name: core
    for core in (
        Core("cortex-m0", "UC_CPU_ARM_CORTEX_M0"),
        Core("cortex-m0plus", "UC_CPU_ARM_CORTEX_M0"),
        Core("cortex-m3", "UC_CPU_ARM_CORTEX_M3"),
        Core("cortex-m4", "UC_CPU_ARM_CORTEX_M4"),
        Core("cortex-m7", "UC_CPU_ARM_CORTEX_M7"),
        Core("cortex-m33", "UC_CPU_ARM_CORTEX_M33"),
        Core("cortex-m55", "UC_CPU_ARM_CORTEX_M33", stand_in="cortex-m33", helium=True),
    )
}


def find_core(name: str) -> Core:
    if name not in CORES:
        raise unknown_name("core", name, CORES)
    return CORES[name]
