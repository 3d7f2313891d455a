"""Flashes a build, and confirms over the serial port that the board runs it."""

import logging
import re
import shlex
import subprocess
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from emgedge.errors import CheckFailed, EmgedgeError, unknown_name
from emgedge.targets import folder
from emgedge.targets.boards import find_board
from emgedge.targets.flashing import drives
from emgedge.targets.flashing.flashers import (
    DRIVE,
    PROGRAMS,
    RECIPE,
    Flasher,
    drive_flasher,
    program_flasher,
    read_recipe,
)
from emgedge.targets.serial_link.connection import Connection, Greeting, LinkError, open_port

logger = logging.getLogger(__name__)

TOOL_SECONDS, REPLY_SECONDS = 180.0, 3.0
SETTLE_SECONDS = 15.0
"""A drive goes on flashing after the copy, and until then the earlier firmware may answer."""

_FAILURE = re.compile(r"error|fail|not recognized|couldn't|\bno .*(probe|device)", re.IGNORECASE)


def find_flashers(
    directory: Path, report: Mapping[str, Any], tool: str | None, drive: Path | None
) -> list[Flasher]:
    """The ways to flash this build, best first, whether or not they are present."""
    if tool not in (None, *PROGRAMS, DRIVE):
        raise unknown_name("--tool", str(tool), (*PROGRAMS, DRIVE))
    if drive is not None and tool not in (None, DRIVE):
        raise EmgedgeError(f"--drive cannot go with --tool {tool}. Leave one out.")
    if drive is not None and not drive.is_dir():
        raise EmgedgeError(f"{drive}: no such drive. Give --drive the folder where it is mounted.")
    board = find_board(report["board"])
    origin, recipe = board.firmware.flash.origin, read_recipe(board)
    tools = [DRIVE] if drive else [name for name in recipe.tools if tool in (None, name)]
    if not tools:
        advice = f"Use --tool {' or '.join(recipe.tools)}" if recipe.tools else f"Add a {RECIPE}"
        raise EmgedgeError(
            f"{board.name} cannot be flashed {f'by {tool}' if tool else 'by emgedge'}. {advice}, "
            f"or load {directory / folder.BIN} at {origin:#010x} with the board's own tools."
        )
    if DRIVE in tools and drive is None:
        drive = _only(drives.find_drives(recipe.drives))
    flashers = [
        drive_flasher(recipe, directory, drive)
        if name == DRIVE
        else program_flasher(name, board, recipe, directory)
        for name in tools
    ]
    for image in {flasher.image.name for flasher in flashers}:
        if not folder.is_unchanged(directory, report, image):
            raise EmgedgeError(f"{directory / image}: is missing or has changed. Build again.")
    return sorted(flashers, key=lambda flasher: not flasher.present)


def how_to_get(flashers: Sequence[Flasher]) -> str:
    return "; or ".join(PROGRAMS.get(f.tool, "mount the board's USB drive") for f in flashers)


def write_image(flashers: Sequence[Flasher]) -> Flasher:
    """Try those that are present until one works, and return it."""
    present = [flasher for flasher in flashers if flasher.present]
    if not present:
        raise EmgedgeError(f"nothing here can flash the board: {how_to_get(flashers)}.")
    for flasher in present[:-1]:
        try:
            return _write(flasher)
        except EmgedgeError as error:
            logger.warning("%s", error)
    return _write(present[-1])


def check_board(port: str, report: Mapping[str, Any], flasher: Flasher) -> Greeting:
    """Wait until the board answers as this build. Raises CheckFailed if it answers as another."""
    deadline = time.monotonic() + SETTLE_SECONDS
    while True:
        try:
            return _greet(port, report)
        except (LinkError, CheckFailed) as error:
            if time.monotonic() < deadline:
                time.sleep(SETTLE_SECONDS / 50)
                continue
            if said := flasher.drive and drives.complaint(flasher.drive):
                raise CheckFailed(f"{flasher.drive}: the image was refused: {said}") from None
            raise CheckFailed(f"flashed by {flasher.tool}, but not confirmed: {error}") from None


def _greet(port: str, report: Mapping[str, Any]) -> Greeting:
    model_hash = int(report.get("model_hash", "0"), 16)
    with open_port(port, report["baud"]) as line:
        connection = Connection(line, port, model_hash, REPLY_SECONDS)
        greeting = connection.retry(connection.greet, attempts=1)
    if report.get("capture"):
        if greeting.channels != report["channels"] or abs(greeting.rate - report["rate"]) > 1e-3:
            raise CheckFailed(
                f"the board captures {greeting.channels} channels at {greeting.rate:g} Hz, not "
                f"{report['channels']} at {report['rate']:g} Hz. Check --port."
            )
    elif greeting.fault:
        raise CheckFailed("the board fails its self-test. Flash it again.")
    return greeting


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
            timeout=TOOL_SECONDS,
        )
    except subprocess.TimeoutExpired:
        cause = f"no end after {TOOL_SECONDS:g} s"
    except OSError as error:
        cause = f"cannot run: {error.strerror}"
    else:
        if done.returncode == 0:
            return flasher
        lines = done.stdout.decode(errors="replace").strip().splitlines()
        last = lines[-1] if lines else f"exit code {done.returncode}"
        cause = next(filter(_FAILURE.search, lines), last).strip().rstrip(".")
    raise EmgedgeError(f"{flasher.tool} failed: {cause}. Check the cable, or use another --tool.")
