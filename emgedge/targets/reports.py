"""What `build_firmware` and `verify` return. `as_json` gives the keys that users rely on."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Mismatch:
    """One value that differs. None means that the reference or the C gave no value."""

    input: str
    stage: str
    window: int
    index: int
    """The place in the stage's output; for the filtered signal, the channel."""
    expected: int | None
    actual: int | None

    def __str__(self) -> str:
        expected, actual = ("nothing" if v is None else v for v in (self.expected, self.actual))
        return (
            f"stage {self.stage}, window {self.window}, value {self.index}: "
            f"the reference gives {expected}, the C gives {actual} (input: {self.input})"
        )


@dataclass(frozen=True)
class Check:
    """The comparison with the NumPy reference on one target."""

    on: str
    """`host`, `emulator`, `qemu` or `board`."""
    where: str
    """What ran, for people, such as 'firmware.elf in QEMU's netduinoplus2'."""
    values_compared: int = 0
    mismatches: int = 0
    """Values that differ, are missing or are extra, plus one if there is a `problem`."""
    windows: int = 0
    frames_compared: int = 0
    """How many frames of the user's recordings ran; edge-case inputs are not counted."""
    frames_available: int = 0
    first_mismatches: tuple[Mismatch, ...] = ()
    problem: str | None = None
    """Why the comparison could not be finished, such as a crash or a stale image."""


@dataclass(frozen=True)
class VerifyReport:
    checks: tuple[Check, ...]

    @property
    def values_compared(self) -> int:
        return sum(check.values_compared for check in self.checks)

    @property
    def mismatches(self) -> int:
        """Zero exactly if every check passed."""
        return sum(check.mismatches for check in self.checks)

    def as_json(self) -> dict[str, Any]:
        return {
            "values_compared": self.values_compared,
            "mismatches": self.mismatches,
            "checks": [asdict(check) for check in self.checks],
        }


@dataclass(frozen=True)
class Footprint:
    """Flash, RAM and stack usage in bytes."""

    flash_bytes: int
    ram_bytes: int
    """Static data, without the stack."""
    stack_bytes: int
    """The worst case over the call graph."""
    stack_unbounded: tuple[str, ...] = field(default=(), kw_only=True)
    """Each cause for which `stack_bytes` is no bound, as a clause that names the function."""

    @property
    def ram_with_stack(self) -> int:
        return self.ram_bytes + self.stack_bytes


@dataclass(frozen=True)
class BuildReport(Footprint):
    """The inherited sizes are those of the whole image; for a core or a sketch, of the library."""

    library: Footprint
    """The model alone, with its state."""
    instructions: int
    """Executed by one `step` in steady state: the worst seen in the emulator. Not cycles."""
    cycles_estimate: int
    stages: Sequence[Mapping[str, Any]]
    instructions_bound: int | None
    """No `step` takes more, whatever the input. None if the analysis can give no bound."""
    cycles_bound_estimate: int | None
    """The estimate for the longest path through `step`, which the real-time check uses."""
    push_instructions_bound: int | None
    """The same bound for one `push`."""
    instructions_unbounded: str | None
    """Why a bound is None."""
    counted_on: str
    """The core that the instructions and cycles are for: `core`, or Unicorn's stand-in for it."""
    board: str
    """A built-in name, or the folder of the user's own."""
    core: str
    board_flash_bytes: int | None
    """None for a bare core, as are the next four."""
    board_ram_bytes: int | None
    baud: int | None
    live: Mapping[str, Any] | None
    """The wiring, block size and estimated load of an image that samples."""
    replay_only: str | None
    """Why the image does not sample, if it only serves for replay."""
    sketch: Mapping[str, Any] | None
    """Where the sketch lies and what compiles it, for a board that has an Arduino core."""
    compiler: str
    """The compiler's name and version."""
    name: str
    model_hash: str
    host_check: Check
    extra: Mapping[str, Any]
    """The caller's own fields, which `as_json` puts beside the others."""

    def as_json(self) -> dict[str, Any]:
        fields = asdict(self)
        return {**fields.pop("extra"), **fields}
