"""The ways to flash a board, from the flash.toml in its folder, and the command for each."""

import shutil
import sysconfig
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from emgedge.targets import folder
from emgedge.targets.boards import Board, read_toml

RECIPE, DRIVE = "flash.toml", "drive"
PROGRAMS = {
    "pyocd": "pip install pyocd",
    "openocd": "install the package openocd (open-ocd in Homebrew)",
    "st-flash": "install the package stlink-tools (stlink in Homebrew)",
}
"""The flashing tools in the order in which they are tried, with how to install each."""


TOOL_SECONDS = 180.0
_USUAL_ADVICE = "Check the cable, or use another --tool"
_UNDER_RESET = {
    "pyocd": ("--connect", "under-reset"),
    "openocd": ("-c", "reset_config srst_only srst_nogate connect_assert_srst"),
    "st-flash": ("--connect-under-reset",),
}


class Refused(BaseModel, frozen=True, extra="forbid"):
    """A board that looks like this one, but cannot run its images."""

    ids: tuple[str, ...]
    """DAPLink's board ids: the first four characters of its unique id."""
    board: str


class Recipe(BaseModel, frozen=True, extra="forbid"):
    """The content of a flash.toml."""

    pyocd: str | None = None
    """The name of its target."""
    openocd: tuple[str, ...] = ()
    """Scripts, in the board's folder or else among OpenOCD's own."""
    st_flash: bool = False
    under_reset: bool = False
    """Hold the chip in reset while the probe connects."""
    drives: tuple[str, ...] = ()
    """Labels, in which * is any text."""
    drive_format: Literal["bin", "hex"] = "bin"
    refused: Refused | None = None

    @property
    def tools(self) -> list[str]:
        given = (self.pyocd, self.openocd, self.st_flash, self.drives)
        return [tool for tool, value in zip((*PROGRAMS, DRIVE), given, strict=True) if value]


@dataclass(frozen=True)
class Flasher:
    tool: str
    image: Path
    command: tuple[str, ...]
    """For the drive, what a user would type."""
    present: bool
    drive: Path | None = None
    seconds: float = TOOL_SECONDS
    advice: str = _USUAL_ADVICE


def read_recipe(board: Board) -> Recipe:
    """The board's flash.toml, or an empty `Recipe` if it has none."""
    path = board.folder / RECIPE
    return read_toml(path, Recipe, "docs/how-to/live.md") if path.is_file() else Recipe()


def find_program(name: str) -> str | None:
    """Find a program on the PATH, or among the scripts of an environment that is not activated."""
    return shutil.which(name) or shutil.which(name, path=sysconfig.get_path("scripts"))


def program_flasher(tool: str, board: Board, recipe: Recipe, directory: Path) -> Flasher:
    """Each command writes the image, leaves the rest of the flash alone, and resets the chip."""
    image = directory.absolute() / (folder.BIN if tool == "st-flash" else folder.HEX)
    connect = _UNDER_RESET[tool] if recipe.under_reset else ()
    if tool == "pyocd":
        arguments = ["flash", "--no-wait", *connect, "--target", str(recipe.pyocd), str(image)]
    elif tool == "openocd":
        scripts = (board.file(script, Path()).as_posix() for script in recipe.openocd)
        arguments = [word for script in scripts for word in ("-f", script)]
        # In braces, Tcl takes spaces, $ and brackets as they are.
        arguments += [*connect, "-c", f"program {{{image.as_posix()}}} verify reset exit"]
    else:
        arguments = [
            *connect,
            "--reset",
            "write",
            str(image),
            f"{board.firmware.flash.origin:#010x}",
        ]
    return command_flasher(tool, image, arguments, TOOL_SECONDS)


def command_flasher(
    tool: str, image: Path, arguments: list[str], seconds: float, advice: str = _USUAL_ADVICE
) -> Flasher:
    path = find_program(tool)
    name = path if path and not shutil.which(tool) else tool
    return Flasher(tool, image, (name, *arguments), path is not None, None, seconds, advice)


def drive_flasher(recipe: Recipe, directory: Path, drive: Path | None) -> Flasher:
    image = directory.absolute() / {"bin": folder.BIN, "hex": folder.HEX}[recipe.drive_format]
    place = str(drive) if drive else f"/media/{recipe.drives[0]}"
    return Flasher(DRIVE, image, ("cp", str(image), place), drive is not None, drive)
