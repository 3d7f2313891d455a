"""Finding the serial port of a board, also after an upload has taken it away."""

import logging
from typing import Any

from serial.tools import list_ports

from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

DAPLINK = 0x0D28
_USB_IDS: dict[int, tuple[int, ...] | None] = {
    0x0403: (0x6001, 0x6010, 0x6015),  # FTDI's bridges
    0x0483: (0x374B, 0x374E, 0x374F, 0x3752, 0x3753, 0x5740),  # ST-LINK, and an STM32's own USB
    DAPLINK: (0x0204,),  # as on a micro:bit
    0x10C4: (0xEA60,),  # CP210x, on ESP32 boards
    0x16C0: (0x0483,),  # Teensy
    0x1A86: (0x7523, 0x55D3, 0x55D4),  # CH340, CH343 and CH9102, on ESP32 boards and Uno clones
    0x2341: None,  # Arduino
    0x239A: None,  # Adafruit
    0x2A03: None,  # Arduino's second vendor id
    0x2E8A: None,  # Raspberry Pi
    0x303A: None,  # Espressif: the USB of an ESP32-C3 or ESP32-S3
}
"""For each vendor, the products that are boards or their serial bridges; None for all of them."""


def usb_ports() -> dict[str, Any]:
    """What pyserial knows of each port on USB. A computer's own and Bluetooth's are not."""
    return {port.device: port for port in sorted(list_ports.comports()) if port.vid is not None}


def likely_ports() -> dict[str, str]:
    """The ports with the USB id of a board, or else all on USB, with their descriptions."""
    ports = list(usb_ports().values())
    return {port.device: port.description for port in list(filter(_is_board, ports)) or ports}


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


class PortWatch:
    """Follows a board's port through an upload, after which it may come back under another name."""

    def __init__(self, name: str | None) -> None:
        """`name` is the port before the upload. A board in its bootloader may have none."""
        self.name, self._before = name, usb_ports()

    def find(self) -> str | None:
        """The port as it is now. One that was there all along belongs to another device."""
        now = usb_ports()
        if self.name in now or (self.name and self.name not in self._before):
            return self.name
        new = [name for name in now if name not in self._before]
        if self.name and (serial_number := self._before[self.name].serial_number):
            new = [name for name in new if now[name].serial_number == serial_number] or new
        new = [name for name in new if _is_board(now[name])] or new
        return new[0] if len(new) == 1 else self.name


def _is_board(port: Any) -> bool:
    products = _USB_IDS.get(port.vid, ())
    return products is None or (bool(products) and port.pid in products)
