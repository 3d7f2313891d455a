import logging
from pathlib import Path
from typing import Any

from emgedge.api.inputs import build_directory
from emgedge.api.verb import verb
from emgedge.errors import EmgedgeError
from emgedge.options.build import VerifyOptions
from emgedge.options.config import PathLike, resolve
from emgedge.targets import folder
from emgedge.targets.flashing.confirming import confirm
from emgedge.targets.flashing.writing import find_flashers, how_to_get, write_image
from emgedge.targets.serial_link.ports import PortWatch, choose_port, likely_ports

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
    """Write a build to its board, then ask the board which image it runs.

    Returns the `tool`, its `command`, whether the board was `flashed` and `confirmed`, and on which
    `port`. Raises `CheckFailed` if the board does not report that it runs this build.

    Args:
        directory: The build folder. By default, build/BOARD.
        tool: pyocd, openocd, st-flash or drive; for a sketch, arduino-cli or pio. By default, the
            first that works.
        drive: The board's USB drive, if it is not found automatically.
        port: The serial port. By default, the only one on USB.
        check: Ask the board afterwards which image it runs.
        dry_run: Return the command without running it.
    """
    settings = resolve({"port": port}, config, VerifyOptions)
    directory = build_directory(directory, settings)
    report = folder.read_report(directory)
    is_sketch, given = bool(report.get("sketch")), settings.options(VerifyOptions).port
    # A board in its bootloader may have no port until the sketch runs.
    upload_port = choose_port(given) if is_sketch and (given or likely_ports()) else None
    flashers = find_flashers(directory, report, tool, Path(drive) if drive else None, upload_port)
    flasher, port = flashers[0], None
    if not flasher.present:
        missing = f"nothing here can flash the board: {how_to_get(flashers, directory, report)}."
        if not dry_run:
            raise EmgedgeError(missing)
        logger.warning("%s", missing)
    if not dry_run:
        watch = PortWatch(upload_port) if check and is_sketch else None
        flasher = write_image(flashers)
        if check and not is_sketch and (name := _port(given)):
            watch = PortWatch(name)
        port = confirm(watch, directory, report, flasher)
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
