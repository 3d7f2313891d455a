"""Confirms over the serial port that a board runs the very image that was flashed."""

import logging
import struct
import time
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from emgedge.errors import CheckFailed
from emgedge.targets import folder
from emgedge.targets.flashing import drives
from emgedge.targets.flashing.flashers import Flasher
from emgedge.targets.serial_link.connection import (
    Connection,
    Greeting,
    Interrupted,
    LinkError,
    open_port,
    unpack,
)
from emgedge.targets.serial_link.packets import Fault, Status, Type
from emgedge.targets.serial_link.ports import PortWatch
from emgedge.targets.tools.image import Image

logger = logging.getLogger(__name__)

REPLY_SECONDS = 3.0
"""Opening the port restarts some boards, which takes about 2 s."""
SETTLE_SECONDS = 15.0
"""A drive goes on flashing after the copy, and a board's own USB port comes back late."""

_IDENTITY = struct.Struct("<3I")
_ANSWERING_FUNCTION = "emg_identify"


def confirm(
    watch: PortWatch | None, directory: Path, report: Mapping[str, Any], flasher: Flasher
) -> str | None:
    """The port on which the board answers as this build, or None if there is no port to ask.

    Raises CheckFailed if it answers as another or not at all, or if the drive refused the image.
    """
    try:
        port = _await_board(watch, directory, report) if watch else None
    except (LinkError, CheckFailed) as error:
        _check_drive(flasher)
        raise CheckFailed(f"flashed by {flasher.tool}, but not confirmed: {error}") from None
    if not port or not _identifies_itself(directory, report):
        _check_drive(flasher)
        if port:
            logger.warning(
                "%s was built by an earlier release, so an image that differs only in its pins or "
                "ADC options would answer alike. Build again to confirm all of it.",
                directory,
            )
    elif said := flasher.drive and drives.complaint(flasher.drive):
        logger.warning("the board runs this image, though %s says: %s", drives.FAIL, said)
    return port


def _check_drive(flasher: Flasher) -> None:
    if flasher.drive is not None:
        drives.await_remount(flasher.drive, flasher.image)
        if said := drives.complaint(flasher.drive):
            raise CheckFailed(f"{flasher.drive / drives.FAIL}: the image was refused: {said}")


def _await_board(watch: PortWatch, directory: Path, report: Mapping[str, Any]) -> str | None:
    deadline = time.monotonic() + SETTLE_SECONDS
    while True:
        last = time.monotonic() > deadline
        try:
            if port := watch.find():
                _ask(port, directory, report)
                return port
        except (LinkError, CheckFailed):
            if last or time.monotonic() > deadline:
                raise
        if last:
            logger.warning(
                "the board was flashed, but not asked what it runs: no new serial port appeared. "
                "Reset the board, or give --port."
            )
            return None
        time.sleep(SETTLE_SECONDS / 50)


def _ask(port: str, directory: Path, report: Mapping[str, Any]) -> None:
    model_hash = int(report.get("model_hash", "0"), 16)
    with open_port(port, report["baud"]) as line:
        connection = Connection(line, port, model_hash, REPLY_SECONDS)
        greeting = connection.retry(connection.greet, attempts=1)
        identity = connection.retry(lambda: _identity(connection), attempts=1)
    _check_greeting(greeting, report)
    if not _matches(identity, directory, report):
        raise CheckFailed(
            "the board runs another image, such as an earlier one with other pins or ADC options. "
            "Check --port, and flash it again."
        )
    if greeting.fault == Fault.SELF_TEST:
        raise CheckFailed("the board fails its self-test. Flash it again.")
    if greeting.fault:
        raise CheckFailed(
            "the board runs this image, but its ADC cannot reach the rate. A serial terminal shows "
            "the highest rate; use a lower one, or fewer channels."
        )


def _check_greeting(greeting: Greeting, report: Mapping[str, Any]) -> None:
    if report.get("capture") and (
        greeting.channels != report["channels"] or abs(greeting.rate - report["rate"]) > 1e-3
    ):
        raise CheckFailed(
            f"the board captures {greeting.channels} channels at {greeting.rate:g} Hz, not "
            f"{report['channels']} at {report['rate']:g} Hz. Check --port."
        )


def _identity(connection: Connection) -> tuple[int, ...] | None:
    """The image's id, and the address and length of the flash that it covers, if it knows them."""
    try:
        replies = connection.request(Type.IDENTIFY, bytes(1))
    except Interrupted as error:
        if str(error).endswith(f"status {Status.UNKNOWN}"):
            return None
        raise
    for reply in replies:
        if reply.type == Type.IDENTITY:
            return unpack(_IDENTITY, reply)
    raise Interrupted("the image's identity was lost")


def _matches(identity: tuple[int, ...] | None, directory: Path, report: Mapping[str, Any]) -> bool:
    if identity is None:
        return not _identifies_itself(directory, report)
    found, address, length = identity
    if sketch := report.get("sketch"):
        return bool(f"{found:08x}" == sketch["image_id"])
    start = address - Image(directory / folder.ELF).origin
    covered = (directory / folder.BIN).read_bytes()[max(start, 0) :][:length]
    return 0 < length == len(covered) and zlib.crc32(covered) == found


def _identifies_itself(directory: Path, report: Mapping[str, Any]) -> bool:
    """False for a build of release 0.1.0."""
    if report.get("sketch"):
        return True
    return any(s.name == _ANSWERING_FUNCTION for s in Image(directory / folder.ELF).symbols)
