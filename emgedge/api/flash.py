import logging
from pathlib import Path
from typing import Any

from emgedge.api.inputs import build_directory
from emgedge.api.verb import verb
from emgedge.errors import EmgedgeError
from emgedge.options.build import VerifyOptions
from emgedge.options.config import PathLike, resolve
from emgedge.targets import folder
from emgedge.targets.flashing.writing import check_board, find_flashers, how_to_get, write_image
from emgedge.targets.serial_link.ports import choose_port

logger = logging.getLogger(__name__)


@verb()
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
    """Write a build to its board, then ask the board which model it runs.

    Returns the `tool`, its `command`, whether the board was `flashed` and `confirmed`, and on which
    `port`. Raises `CheckFailed` if the board does not report that it runs this build.

    Args:
        directory: The build folder. By default, build/BOARD.
        tool: pyocd, openocd, st-flash or drive. By default, the first that works.
        drive: The board's USB drive, if it is not found automatically.
        port: The serial port. By default, the only one on USB.
        check: Ask the board afterwards which model it runs.
        dry_run: Return the command without running it.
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
