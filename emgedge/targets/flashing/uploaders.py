"""The commands with which arduino-cli and PlatformIO compile and upload a sketch."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from emgedge.errors import EmgedgeError
from emgedge.targets.flashing.flashers import Flasher, command_flasher
from emgedge.targets.sketches.tools import TOOLS, chosen_fqbn, install_commands
from emgedge.targets.sketches.writing import PROJECT_FILE, edited_sources

logger = logging.getLogger(__name__)

UPLOAD_SECONDS = 1800.0
"""PlatformIO first downloads the compiler, and either tool may compile a whole core."""


def sketch_flashers(
    directory: Path, report: Mapping[str, Any], tool: str | None, port: str | None
) -> list[Flasher]:
    if tool not in (None, *TOOLS):
        raise EmgedgeError(
            f"{directory} is a sketch, which cannot be flashed by {tool}. Use --tool "
            f"{' or '.join(TOOLS)}."
        )
    entry = report["sketch"]
    root = (directory / entry["folder"]).resolve()
    for name in edited_sources(directory, report):
        if not (directory / name).exists():
            raise EmgedgeError(f"{directory / name}: is missing. Build again.")
        logger.warning("%s has been edited, which the board's answer will not show.", name)
    flashers = []
    if tool != "pio":
        flashers.append(_arduino_cli(root, entry, port))
    if tool != "arduino-cli":
        arguments = ["run", "--project-dir", str(root), "--target", "upload"]
        arguments += ["--upload-port", port] if port else []
        flashers.append(command_flasher("pio", root / entry["ino"], arguments, UPLOAD_SECONDS))
    return flashers


def manual_steps(directory: Path, entry: Mapping[str, Any]) -> str:
    """What to do without either tool."""
    return (
        f"(1) open {directory / entry['folder'] / entry['ino']} in the Arduino IDE and choose "
        f"{entry['ide_board'] or 'your board'} and its port; (2) press Upload. Or install "
        "arduino-cli or PlatformIO (pip install platformio), and flash again"
    )


def _arduino_cli(root: Path, entry: Mapping[str, Any], port: str | None) -> Flasher:
    fqbn = chosen_fqbn(root)
    arguments = ["compile", "--upload", *(["--fqbn", fqbn] if fqbn else [])]
    arguments += [*(["--port", port] if port else []), str(root)]
    if fqbn:
        install = " and ".join(install_commands(fqbn, entry))
        advice = f"Check the cable and --port. If the core is missing, run {install}"
    else:
        advice = f"Name your board in {root / PROJECT_FILE}"
    return command_flasher("arduino-cli", root / entry["ino"], arguments, UPLOAD_SECONDS, advice)
