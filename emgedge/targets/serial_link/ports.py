"""Finding the serial port of a board."""

import logging

from serial.tools import list_ports

from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)


def likely_ports() -> dict[str, str]:
    """The ports on USB, with their descriptions. A computer's own and Bluetooth's are not."""
    found = (port for port in sorted(list_ports.comports()) if port.vid is not None)
    return {port.device: port.description for port in found}


def choose_port(given: str | None) -> str:
    """`given`, or else the only likely port."""
    if given:
        return given
    ports = likely_ports()
    if not ports:
        raise EmgedgeError("no USB serial port found. Plug the board in, or give --port.")
    if len(ports) > 1:
        listed = ", ".join(f"{name} ({description})" for name, description in ports.items())
        raise EmgedgeError(f"several serial ports found: {listed}. Choose one with --port.")
    name, description = ports.popitem()
    logger.info("Using %s (%s).", name, description)
    return name
