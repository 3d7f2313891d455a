"""What is measured of our code and of a peer, and the least that the work could take."""

from dataclasses import dataclass

CORES = ("cortex-m4", "cortex-m3", "cortex-m0")
WITH_FPU = "cortex-m4"
_PRODUCTS_AT_ONCE = {"cortex-m55": 8, "cortex-m4": 2, "cortex-m3": 1, "cortex-m0": 1}
_VALUES_AT_ONCE = {"cortex-m55": 8, "cortex-m4": 4, "cortex-m3": 4, "cortex-m0": 4}


@dataclass(frozen=True)
class Figures:
    instructions: int
    """The median over the decisions."""
    cycles: int
    """An estimate, and likewise the median."""
    flash: int
    ram: int
    stack: int
    """The most that was seen in use."""
    detail: str
    """Ours: the instructions of each stage. A peer: which of its variants this is."""


@dataclass(frozen=True)
class Work:
    """The loads and multiplies that one decision cannot do without."""

    products: int = 0
    values: int = 0
    """Of 16 bits, lying side by side: one load brings several."""
    scattered: int = 0
    """Loads whose address depends on the one before."""

    def minimum(self, core: str) -> int:
        """The instructions that these alone would take."""
        multiplies = self.products // _PRODUCTS_AT_ONCE[core]
        return multiplies + self.values // _VALUES_AT_ONCE[core] + self.scattered
