import logging
from pathlib import Path
from typing import Any

from emgedge.api.inputs import build_directory
from emgedge.errors import EmgedgeError
from emgedge.options.build import VerifyOptions
from emgedge.options.config import PathLike, resolve
from emgedge.targets import folder
from emgedge.targets.flashing.writing import check_board, find_flashers, how_to_get, write_image
from emgedge.targets.serial_link.ports import choose_port

logger = logging.getLogger(__name__)


def flash(
    directory: PathLike | None = None,
    *,
    tool: str | None = None,
    drive: PathLike | None = None,
    port: str | None = None,
    check: bool = True,
    dry_run: bool = False,
    config: PathLike | None = None,
) -> dict[str, Any]:
    """Flash a build with the first tool that is there and works, then ask the board what it runs.

    Returns the `tool`, its `command`, and whether the board was `flashed` and `confirmed`, on which
    `port`. Raises `CheckFailed` if the board does not answer as this build.
    """
    settings = resolve({"port": port}, config, VerifyOptions)
    directory = build_directory(directory, settings)
    report = folder.read_report(directory)
    flashers = find_flashers(directory, report, tool, Path(drive) if drive else None)
    flasher = flashers[0] if dry_run else write_image(flashers)
    if not flasher.present:
        logger.warning("nothing here can flash the board: %s.", how_to_get(flashers))
    port = _port(settings.options(VerifyOptions).port) if check and not dry_run else None
    if port is not None:
        check_board(port, report, flasher)
    return {
        "directory": str(directory),
        "board": report["board"],
        "model_hash": report.get("model_hash"),
        "tool": flasher.tool,
        "command": list(flasher.command),
        "flashed": not dry_run,
        "confirmed": port is not None,
        "port": port,
    }


def _port(given: str | None) -> str | None:
    try:
        return choose_port(given)
    except EmgedgeError as error:
        logger.warning("the board was flashed, but not asked what it runs: %s", error)
        return None
