"""Compiling a sketch with the user's own arduino-cli or PlatformIO."""

import json
import logging
import re
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emgedge.errors import EmgedgeError
from emgedge.targets.flashing.flashers import find_program
from emgedge.targets.sketches.writing import PLATFORMIO_FILE, PROJECT_FILE, core_of

logger = logging.getLogger(__name__)

TOOLS = {
    "arduino-cli": "install Arduino CLI, or open the sketch in the Arduino IDE",
    "pio": "pip install platformio",
}
"""The programs that compile a sketch, in order of preference, and how to get each."""

_PIO_CANNOT_INSTALL = re.compile(
    r"^(?:HTTPClientError|InternetConnectionError|Unknown(?:Package|Platform)\w*|PackageException"
    r"|VCSBaseException|UserSideException: Please install Git)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Compilation:
    """The sizes are those of the whole image, if the tool gave them."""

    compiled_by: str | None = None
    image_flash_bytes: int | None = None
    image_ram_bytes: int | None = None
    not_compiled: str | None = None
    """Why there is no image yet."""
    install: tuple[str, ...] = ()
    """The commands that install what was missing."""


def compile_sketch(directory: Path, entry: Mapping[str, Any]) -> Compilation:
    """Use the first tool that has the core. Raises an error only if the compiler itself fails."""
    root, outcomes = directory / entry["folder"], []
    for name, run in zip(TOOLS, (_arduino_cli, _pio), strict=True):
        if program := find_program(name):
            outcomes.append(run(program, root, entry))
            if outcomes[-1].compiled_by:
                return outcomes[-1]
    return outcomes[0] if outcomes else Compilation(not_compiled="found no arduino-cli or pio")


def chosen_fqbn(root: Path) -> str | None:
    """The board in the sketch's sketch.yaml, which the user may have changed."""
    found = re.search(r"""^default_fqbn: *["']?([\w.:=,-]+)""", _text(root / PROJECT_FILE), re.M)
    return found[1] if found else None


def install_commands(fqbn: str, entry: Mapping[str, Any]) -> tuple[str, ...]:
    """What gives arduino-cli the core of this board."""
    core = core_of(fqbn)
    url = entry["index_url"] if core == entry["core"] else None
    index = f" --additional-urls {url}" if url else ""
    return f"arduino-cli core update-index{index}", f"arduino-cli core install {core}{index}"


def _arduino_cli(program: str, root: Path, entry: Mapping[str, Any]) -> Compilation:
    """It is asked for JSON, since its messages are in the user's language."""
    if (fqbn := chosen_fqbn(root)) is None:
        return Compilation(not_compiled=f"{root / PROJECT_FILE} names no board")
    logger.info("Compiling the sketch with arduino-cli ...")
    done = _run(program, "compile", "--fqbn", fqbn, "--format", "json", root.resolve())
    result, sizes = {}, {}
    with suppress(ValueError, KeyError, TypeError):
        result = dict(json.loads(done.stdout))
        sections = result["builder_result"]["executable_sections_size"]
        sizes = {section["name"]: section.get("size", 0) for section in sections}
    if done.returncode == 0:
        return Compilation("arduino-cli", sizes.get("text"), sizes.get("data"))
    if f'"{core_of(fqbn)}"' not in _run(program, "core", "list", "--format", "json").stdout:
        missing = f"arduino-cli lacks the core {core_of(fqbn)}"
        return Compilation(not_compiled=missing, install=install_commands(fqbn, entry))
    messages = f"{result.get('compiler_err', '')}\n{result.get('error', '')}\n{done.stderr}"
    raise _failure("arduino-cli", root, messages)


def _pio(program: str, root: Path, entry: Mapping[str, Any]) -> Compilation:
    """It builds the environments in platformio.ini, and installs their platforms by itself."""
    if not re.search(r"^\[env:", _text(root / PLATFORMIO_FILE), re.MULTILINE):
        return Compilation(not_compiled=f"{root / PLATFORMIO_FILE} names no board")
    logger.info("Compiling the sketch with pio, which first downloads any tools that it lacks ...")
    done = _run(program, "run", "--project-dir", root.resolve())
    if done.returncode == 0:
        used = re.findall(r"^(Flash|RAM):.*\(used (\d+) bytes", done.stdout, re.MULTILINE)
        sizes = {memory: int(size) for memory, size in used}
        return Compilation("pio", sizes.get("Flash"), sizes.get("RAM"))
    if _PIO_CANNOT_INSTALL.search(f"{done.stdout}\n{done.stderr}"):
        install = (f'pio pkg install --project-dir "{root}"',)
        return Compilation(not_compiled="pio could not download the platform", install=install)
    raise _failure("pio", root, done.stderr.strip() or done.stdout)


def _failure(tool: str, root: Path, messages: str) -> EmgedgeError:
    lines = [line.strip() for line in messages.splitlines() if line.strip()] or ["no message"]
    telling = re.compile(r"error|overflow|undefined|not fit", re.IGNORECASE)
    cause = next(filter(telling.search, lines), lines[-1]).rstrip(".")
    return EmgedgeError(
        f"{root}: the sketch is written, but {tool} cannot compile it: {cause}. "
        f"Run {tool} in that folder to see all its messages."
    )


def _run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL
        )
    except OSError as error:
        raise EmgedgeError(f"{command[0]}: cannot run: {error.strerror}.") from error


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return ""
