"""Board definitions. A board is a folder with a board.toml and drivers, or a bare core."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field, NonNegativeInt, PositiveFloat, PositiveInt, ValidationError

from emgedge.errors import EmgedgeError, unknown_name
from emgedge.resources import BOARDS
from emgedge.targets.cores import CORES, Core, find_core
from emgedge.targets.serial_link.packets import USUAL_BAUD

COMMON, DRIVERS = BOARDS / "common", BOARDS / "drivers"

Schema = TypeVar("Schema", bound=BaseModel)
_PinNumber = Annotated[int, Field(ge=0, lt=255)]


class Region(BaseModel, frozen=True, extra="forbid"):
    origin: NonNegativeInt
    kib: PositiveInt

    @property
    def size(self) -> int:
        return self.kib * 1024

    @property
    def end(self) -> int:
        return self.origin + self.size


class QemuMachine(BaseModel, frozen=True, extra="forbid"):
    machine: str
    serial: NonNegativeInt = 0
    """Which of the machine's serial ports carries the link."""


class Storage(BaseModel, frozen=True, extra="forbid"):
    """The `[live.storage]` table: where recalibration is kept, and what starts and shows it."""

    slot_bytes: PositiveInt
    flash_kib: NonNegativeInt = 0
    """How much the two slots take from the end of the board's flash."""
    button: str | None = None
    led: str | None = None


class LiveSpec(BaseModel, frozen=True, extra="forbid"):
    """The `[live]` table: clock, ADC and pins. Pins are PIN or PIN/ALIAS, in order of use."""

    clock_hz: PositiveInt
    cycle_factor: PositiveFloat = 1.0
    """The ratio of cycles on this board to cycles with zero-wait-state memory."""
    sample_cycles: PositiveInt = 70
    """The cycles that the firmware spends per sample before the model gets it."""
    adc_bits: int = Field(ge=4, le=15)
    conversion_us: PositiveFloat
    inputs: dict[str, _PinNumber] = Field(min_length=1, max_length=16)
    outputs: dict[str, _PinNumber] = {}
    pwm: str | None = None
    servos: dict[str, _PinNumber] = {}
    storage: Storage | None = None


class BoardSpec(BaseModel, frozen=True, extra="forbid"):
    """The content of a board.toml."""

    description: str = ""
    core: str
    sources: tuple[str, ...]
    """In the board's folder, or else in boards/drivers."""
    defines: dict[str, NonNegativeInt] = {}
    baud: PositiveInt = USUAL_BAUD
    max_baud: PositiveInt | None = None
    serial: str = "the serial port"
    flash: Region
    ram: Region
    qemu: QemuMachine | None = None
    live: LiveSpec | None = None


@dataclass(frozen=True)
class Board:
    name: str
    folder: Path
    spec: BoardSpec | None
    """None for a bare core, which gets a static library and no image."""
    core: Core

    @property
    def firmware(self) -> BoardSpec:
        """The content of board.toml. Raises an error for a bare core, which has no image."""
        if self.spec is None:
            raise EmgedgeError(
                f"a build for {self.name} is a library, with no image to boot or flash. "
                f"For one, choose a board: {', '.join(board_names())}."
            )
        return self.spec

    def file(self, name: str, fallback: Path) -> Path:
        """The board's own file of this name if it has one, or else that in `fallback`."""
        return self.folder / name if (self.folder / name).is_file() else fallback / name

    def facts(self) -> dict[str, Any]:
        """The board's entries in report.json. `find_board` accepts the value of `board`."""
        built_in = self.folder.parent == BOARDS.resolve()
        return {
            "board": self.name if built_in else str(self.folder),
            "core": self.core.name,
            "board_flash_bytes": self.spec and self.spec.flash.size,
            "board_ram_bytes": self.spec and self.spec.ram.size,
        }


def read_toml(path: Path, schema: type[Schema], manual: str) -> Schema:
    """Read and validate one of a board's TOML files. An error points to the page `manual`."""
    try:
        return schema.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise EmgedgeError(f"{path}: {key}: {first['msg']}. See {manual}.") from error
    except (OSError, ValueError) as error:
        raise EmgedgeError(f"{path}: cannot read: {error}. See {manual}.") from error


def board_names() -> list[str]:
    return sorted(path.parent.name for path in BOARDS.glob("*/board.toml"))


def find_board(name: str) -> Board:
    """A built-in board or a core by its name, or the user's own board by its folder."""
    if name in CORES:
        return Board(name, COMMON.resolve(), None, CORES[name])
    folder = BOARDS / name if name in board_names() else Path(name)
    path = folder / "board.toml"
    if not path.is_file():
        raise unknown_name("board", name, [*board_names(), *CORES])
    spec = read_toml(path, BoardSpec, "docs/reference/boards.md")
    folder = folder.resolve()
    return Board(folder.name, folder, spec, find_core(spec.core))
