"""Board definitions. A board is a folder with a board.toml and drivers, or a bare core."""

import difflib
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field, NonNegativeInt, PositiveFloat, PositiveInt, ValidationError

from emgedge.errors import EmgedgeError
from emgedge.resources import BOARDS
from emgedge.targets.cores import CORES, Core, find_core
from emgedge.targets.serial_link.packets import USUAL_BAUD

COMMON, DRIVERS = BOARDS / "common", BOARDS / "drivers"

Schema = TypeVar("Schema", bound=BaseModel)
_PinNumber = Annotated[int, Field(ge=0, lt=255)]


class Region(BaseModel, frozen=True, extra="forbid"):
    origin: NonNegativeInt = 0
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
    slack_ms: NonNegativeInt = 0
    """How long an RTOS or a USB stack may hold up the main loop."""
    adc_bits: int = Field(ge=4, le=16)
    conversion_us: PositiveFloat
    inputs: dict[str, _PinNumber] = Field(min_length=1, max_length=16)
    outputs: dict[str, _PinNumber] = {}
    pwm: str | None = None
    servos: dict[str, _PinNumber] = {}
    storage: Storage | None = None


class PlatformIo(BaseModel, frozen=True, extra="allow"):
    """The keys of an environment in platformio.ini."""

    platform: str
    board: str


class SketchSpec(BaseModel, frozen=True, extra="forbid"):
    """The `[sketch]` table of a board whose image is compiled with an Arduino core."""

    fqbn: str | None = Field(None, pattern=r"^[\w.-]+:[\w.-]+:[\w.-]+(:[\w.=,-]+)?$")
    """The fully qualified board name, or None if the user chooses the board."""
    ide_board: str | None = None
    """The same choice as the Arduino IDE's Tools menu words it."""
    index_url: str | None = None
    """The Boards Manager URL of a core that is not Arduino's own."""
    platformio: PlatformIo | None = None
    header: str = "arduino_driver.h"
    """The source that declares the firmware to the .ino."""
    named_inputs: bool = False
    """Whether the sketch calls the analog pins by their names, such as A0, and not by number."""
    capture_only: bool = False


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
    sketch: SketchSpec | None = None


@dataclass(frozen=True)
class Board:
    name: str
    folder: Path
    spec: BoardSpec | None
    """None for a bare core, which gets a static library and no image."""
    core_name: str

    @property
    def sketch(self) -> SketchSpec | None:
        return self.spec.sketch if self.spec else None

    @property
    def core(self) -> Core:
        """The core that a model is compiled for. Raises an error if the board takes no model."""
        if self.sketch and self.sketch.capture_only:
            raise EmgedgeError(
                f"{self.name} can record, but cannot run a model, which needs a 32-bit processor. "
                f"Record with emgedge build --capture --board {self.name} --channels N, and build "
                "the model for another board, such as uno-r4, which has the Uno's pins."
            )
        return find_core(self.core_name)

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
            "core": self.core_name,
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
        return Board(name, COMMON.resolve(), None, name)
    folder = BOARDS / name if name in board_names() else Path(name)
    path = folder / "board.toml"
    if not path.is_file():
        raise _unknown_board(name)
    spec = read_toml(path, BoardSpec, "docs/reference/boards.md")
    folder = folder.resolve()
    if spec.sketch is None:
        find_core(spec.core)
    return Board(folder.name, folder, spec, spec.core)


def _unknown_board(name: str) -> EmgedgeError:
    """Boards with similar names are different chips, so only a slip of the keys gets a guess."""
    meant = [known for known in (*board_names(), *CORES) if _is_misspelling(name, known)]
    guess = f" Did you mean {meant[0]}?" if len(meant) == 1 else ""
    return EmgedgeError(
        f"unknown board '{name}'.{guess} The boards are {', '.join(board_names())}. For another "
        "32-bit board with an Arduino core, use --board arduino. For a library to link into your "
        f"own firmware, name its core: {', '.join(CORES)}. Or name a folder with a board.toml; "
        "see docs/reference/boards.md."
    )


def _is_misspelling(name: str, known: str) -> bool:
    """The same but for case and punctuation, two swapped characters, or one letter inside it."""
    typed, right = (re.sub(r"[\W_]", "", text.lower()) for text in (name, known))
    if sorted(typed) == sorted(right):
        wrong = [i for i, pair in enumerate(zip(typed, right, strict=True)) if len(set(pair)) > 1]
        return not wrong or wrong[-1] - wrong[0] == 1
    changes = [change for change in difflib.ndiff(typed, right) if change[0] != " "]
    same_ends = typed[:1] + typed[-1:] == right[0] + right[-1]
    lettered = len(changes) == 1 and changes[0][-1].isalpha()
    return same_ends and lettered and re.findall(r"\d+", typed) == re.findall(r"\d+", right)
