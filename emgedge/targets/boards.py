"""Boards: each is a folder with a board.toml and its drivers."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, NonNegativeInt, PositiveInt, ValidationError

from emgedge.errors import EmgedgeError, unknown_name
from emgedge.resources import BOARDS
from emgedge.targets.cores import Core, find_core

COMMON = BOARDS / "common"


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


class BoardSpec(BaseModel, frozen=True, extra="forbid"):
    """The content of a board.toml."""

    description: str = ""
    core: str
    sources: tuple[str, ...]
    baud: PositiveInt = 115200
    flash: Region
    ram: Region
    qemu: QemuMachine | None = None


@dataclass(frozen=True)
class Board:
    name: str
    folder: Path
    spec: BoardSpec
    core: Core

    @property
    def linker_script(self) -> Path:
        """The board's own sections.ld if it has one, or else the common one."""
        own = self.folder / "sections.ld"
        return own if own.is_file() else COMMON / own.name


def board_names() -> list[str]:
    return sorted(path.parent.name for path in BOARDS.glob("*/board.toml"))


def find_board(name: str) -> Board:
    """A built-in board by its name, or the user's own by its folder."""
    folder = BOARDS / name if name in board_names() else Path(name)
    path = folder / "board.toml"
    if not path.is_file():
        raise unknown_name("board", name, board_names())
    try:
        spec = BoardSpec.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise EmgedgeError(f"{path}: {key}: {first['msg']}. See docs/boards.md.") from error
    except (OSError, ValueError) as error:
        raise EmgedgeError(f"{path}: cannot read: {error}.") from error
    folder = folder.resolve()
    return Board(folder.name, folder, spec, find_core(spec.core))
