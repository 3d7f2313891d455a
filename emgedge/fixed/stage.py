"""What every stage of the integer program offers: its NumPy form, its proof and its C calls."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range
from emgedge.records import Record

Constants = Mapping[str, int | Array | None]


@dataclass(frozen=True)
class Buffer:
    """The type and length of an array that a kernel needs: its state or a scratch buffer."""

    dtype: str
    size: int


@dataclass(frozen=True)
class Call:
    """`function(&constants, state, memory, inputs..., outputs..., workspace)`

    What a stage lacks is left out. A window stage gets the windows and the block as its inputs,
    and with `by_row` also a row's number and its samples.
    """

    function: str
    constants: Constants
    """The fields of the kernel's struct. An array becomes a table, None a null pointer."""
    inputs: Sequence[str | None] = ()
    """Tensors by name; None is a null pointer."""
    helper: str | None = None
    """Functions of the runtime to pass after the constants, separated by commas."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Stage(Record):
    """A kernel with its constants. Arrays in and out are int64, one row per decision."""

    kernel: ClassVar[str]
    """Names the C function emg_KERNEL and its struct emg_KERNEL_t."""

    outputs: tuple[str, ...]

    @property
    def source(self) -> str:
        """The kernel's C file, which has the same path in c_runtime/ as its module has here."""
        return type(self).__module__.removeprefix("emgedge.fixed.").replace(".", "/") + ".c"

    @property
    def rail(self) -> int | None:
        """The magnitude at which the first output saturates, if data chose its scale."""
        return None

    @property
    def template(self) -> str | None:
        """The file in templates/ that makes C functions of `stage`, if it is more than tables."""
        return None

    def constants(self) -> Constants:
        names = [field.name for field in dataclasses.fields(self)]
        return {name: getattr(self, name) for name in names if name not in ("inputs", "outputs")}

    def state(self) -> Buffer | None:
        """What the kernel keeps between calls. It starts as zeros."""
        return None

    def memory(self) -> Buffer | None:
        """What the kernel keeps even through a reset."""
        return None

    def workspace(self, windows: Windows) -> Buffer | None:
        """The scratch buffer that the kernel needs during a call."""
        return None

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        return [Call(f"emg_{self.kernel}", self.constants())]


@dataclass(frozen=True, eq=False, kw_only=True)
class WindowStage(Stage):
    """A stage that reads the signal."""

    incremental: ClassVar[bool] = True
    """Whether it accumulates block by block, one slot per open window, or needs whole windows."""
    by_row: ClassVar[bool] = False
    """Whether its C function takes one row of a block at a time, with the row's number."""

    @property
    def look_back(self) -> int:
        """How many samples it reads before a block."""
        return 0

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array, ...]:
        """The outputs for a signal of (rows, samples), from reset."""
        raise NotImplementedError

    def prove(self, signal: Range, windows: Windows) -> tuple[Range, ...]:
        """The outputs' ranges. Raises ProofError unless the C is safe for every signal."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False, kw_only=True)
class FrameStage(WindowStage):
    """A stage that reads the frames before the filter. Its one output lies in the state.

    `run` gets (channels, frames) counts, and windows in frames. Its C function gets the new frames
    and their number as its inputs.
    """

    channels: int
    """The number of counts in a frame."""


@dataclass(frozen=True, eq=False, kw_only=True)
class VectorStage(Stage):
    """A stage that runs once per decision, on the outputs of earlier stages."""

    inputs: tuple[str, ...]

    def run(self, inputs: Sequence[Int64Array]) -> tuple[Int64Array, ...]:
        raise NotImplementedError

    def prove(self, inputs: Sequence[Range]) -> tuple[Range, ...]:
        """The outputs' ranges. Raises ProofError unless the C is safe for all such inputs.

        Most stages run their reference on intervals (`intervals.py`) or compute bounds from their
        constants. docs/reference/numerics.md says which stage does which.
        """
        raise NotImplementedError

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        return [Call(f"emg_{self.kernel}", self.constants(), self.inputs)]
