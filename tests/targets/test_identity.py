"""An image answers IDENTIFY with the CRC of all its flash."""

import struct
import zlib

import pytest
from virtual_board import VirtualBoard

from emgedge.targets.boards import find_board
from emgedge.targets.serial_link.connection import Connection
from emgedge.targets.serial_link.packets import Type


@pytest.mark.parametrize("name", ["stm32", "stm32vldiscovery", "microbit"])
def test_the_identity_covers_the_whole_image(board_build, keep_time_of, name):
    folder = board_build(name).folder
    board, image = VirtualBoard(folder), (folder / "firmware.bin").read_bytes()
    keep_time_of(board)
    link = Connection(board, "the board")
    link.retry(link.greet)
    (reply,) = link.request(Type.IDENTIFY, bytes(1))
    origin = find_board(name).firmware.flash.origin
    assert struct.unpack("<3I", reply.payload) == (zlib.crc32(image), origin, len(image))
