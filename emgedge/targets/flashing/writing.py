"""Finds the ways to flash a build, and tries them in turn."""

import logging
import re
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from emgedge.errors import EmgedgeError, unknown_name
from emgedge.targets import folder
from emgedge.targets.boards import find_board
from emgedge.targets.flashing import drives
from emgedge.targets.flashing.flashers import (
    DRIVE,
    PROGRAMS,
    RECIPE,
    Flasher,
    Recipe,
    drive_flasher,
    program_flasher,
    read_recipe,
)
from emgedge.targets.flashing.uploaders import manual_steps, sketch_flashers
from emgedge.targets.serial_link.ports import DAPLINK, usb_ports
from emgedge.targets.sketches.tools import TOOLS

logger = logging.getLogger(__name__)

_FAILURE = re.compile(r"error|fail|not recognized|couldn't|\bno .*(probe|device)", re.IGNORECASE)


def find_flashers(
    directory: Path,
    report: Mapping[str, Any],
    tool: str | None,
    drive: Path | None,
    port: str | None,
) -> list[Flasher]:
    """The ways to flash this build, best first, whether or not they are present."""
    if tool not in (None, *PROGRAMS, DRIVE, *TOOLS):
        raise unknown_name("--tool", str(tool), (*PROGRAMS, DRIVE, *TOOLS))
    if drive is not None and tool not in (None, DRIVE):
        raise EmgedgeError(f"--drive cannot go with --tool {tool}. Leave one out.")
    if drive is not None and not drive.is_dir():
        raise EmgedgeError(f"{drive}: no such drive. Give --drive the folder where it is mounted.")
    if report.get("sketch"):
        flashers = sketch_flashers(directory, report, DRIVE if drive else tool, port)
    else:
        flashers = _image_flashers(directory, report, tool, drive)
    return sorted(flashers, key=lambda flasher: not flasher.present)


def _image_flashers(
    directory: Path, report: Mapping[str, Any], tool: str | None, drive: Path | None
) -> list[Flasher]:
    board = find_board(report["board"])
    origin, recipe = board.firmware.flash.origin, read_recipe(board)
    tools = [DRIVE] if drive else [name for name in recipe.tools if tool in (None, name)]
    if not tools:
        advice = f"Use --tool {' or '.join(recipe.tools)}" if recipe.tools else f"Add a {RECIPE}"
        raise EmgedgeError(
            f"{board.name} cannot be flashed {f'by {tool}' if tool else 'by emgedge'}. {advice}, "
            f"or load {directory / folder.BIN} at {origin:#010x} with the board's own tools."
        )
    _refuse_other_board(recipe, board.name, drive)
    if DRIVE in tools and drive is None:
        drive = _only(drives.find_drives(recipe.drives))
    flashers = [
        drive_flasher(recipe, directory, drive)
        if name == DRIVE
        else program_flasher(name, board, recipe, directory)
        for name in tools
    ]
    for image in sorted({folder.BIN, *(flasher.image.name for flasher in flashers)}):
        if not folder.is_unchanged(directory, report, image):
            raise EmgedgeError(f"{directory / image}: is missing or has changed. Build again.")
    return flashers


def how_to_get(flashers: Sequence[Flasher], directory: Path, report: Mapping[str, Any]) -> str:
    if report.get("sketch"):
        return manual_steps(directory, report["sketch"])
    return "; or ".join(PROGRAMS.get(f.tool, "mount the board's USB drive") for f in flashers)


def write_image(flashers: Sequence[Flasher]) -> Flasher:
    """Try those that are present until one works, and return it."""
    present = [flasher for flasher in flashers if flasher.present]
    for flasher in present[:-1]:
        try:
            return _write(flasher)
        except EmgedgeError as error:
            logger.warning("%s", error)
    return _write(present[-1])


def _refuse_other_board(recipe: Recipe, board: str, drive: Path | None) -> None:
    """Without a `drive`, a tool may take any probe that is plugged in."""
    if recipe.refused is None:
        return
    mounted = [drive] if drive else drives.find_drives(recipe.drives)
    ids = {str(path): drives.board_id(path) for path in mounted}
    if drive is None:
        probes = (port for port in usb_ports().values() if port.vid == DAPLINK)
        ids |= {port.device: (port.serial_number or "")[:4] for port in probes}
    for place, found in ids.items():
        if found in recipe.refused.ids:
            raise EmgedgeError(
                f"{place}: this is {recipe.refused.board}, so an image for {board} cannot run on "
                "it. Unplug it, or build for it with --board arduino."
            )


def _only(found: Sequence[Path]) -> Path | None:
    if len(found) > 1:
        listed = ", ".join(map(str, found))
        raise EmgedgeError(f"several boards are mounted: {listed}. Choose one with --drive.")
    return found[0] if found else None


def _write(flasher: Flasher) -> Flasher:
    logger.info("%s", shlex.join(flasher.command))
    if flasher.drive is not None:
        drives.copy_onto(flasher.drive, flasher.image)
        return flasher
    try:
        done = subprocess.run(
            flasher.command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=flasher.seconds,
        )
    except subprocess.TimeoutExpired:
        cause = f"no end after {flasher.seconds:g} s"
    except OSError as error:
        cause = f"cannot run: {error.strerror}"
    else:
        if done.returncode == 0:
            return flasher
        lines = done.stdout.decode(errors="replace").strip().splitlines()
        last = lines[-1] if lines else f"exit code {done.returncode}"
        cause = next(filter(_FAILURE.search, lines), last).strip().rstrip(".")
    raise EmgedgeError(f"{flasher.tool} failed: {cause}. {flasher.advice}.")
