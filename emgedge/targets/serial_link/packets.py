"""Packet framing and CRC of docs/reference/protocol.md. The board's end is boards/common/link.c."""

import enum
import re
import struct
import zlib
from dataclasses import dataclass

PROTOCOL_VERSION = 1
BAUDS = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600)
USUAL_BAUD = 115200

_FLAG = b"\x7e"
_HEADER = struct.Struct("<IH")
_CRC = struct.Struct("<I")
_NEEDS_ESCAPE = re.compile(b"[\x7d\x7e]")
_ESCAPED = re.compile(b"\x7d(.)", re.DOTALL)


class Type(enum.IntEnum):
    HELLO = 0x01
    RESET = 0x02
    TRACE = 0x03
    FEED = 0x04
    PUSH = 0x05
    STREAM = 0x06
    IDENTIFY = 0x07
    LEARN = 0x08
    FORGET = 0x09
    SAVE = 0x0A
    LOAD = 0x0B
    RECALIBRATE = 0x0C
    GREETING = 0x81
    DONE = 0x82
    RESULT = 0x83
    TENSOR = 0x84
    DECISION = 0x85
    FRAMES = 0x86
    IDENTITY = 0x87
    ANSWER = 0x88
    BLOB = 0x89
    PROGRESS = 0x8A


class Status(enum.IntEnum):
    OK = 0
    DAMAGED = 1
    OUT_OF_TURN = 2
    MALFORMED = 3
    UNKNOWN = 4
    UNSUPPORTED = 5


class Stream(enum.IntEnum):
    """The streams that a board sends without being polled."""

    LINES = 0
    DECISIONS = 1
    FRAMES = 2


class Fault(enum.IntEnum):
    """Why a board gives no decision."""

    NONE = 0
    FLAT = 1
    RAILED = 2
    LATE = 3
    STALLED = 4
    SELF_TEST = 5
    NOISY = 6
    TOO_SLOW = 7
    RECALIBRATING = 8


@dataclass(frozen=True)
class Packet:
    counter: int
    type: int
    payload: bytes = b""

    def encode(self) -> bytes:
        body = _HEADER.pack(self.counter, self.type) + self.payload
        body += _CRC.pack(zlib.crc32(body))
        return _FLAG + _NEEDS_ESCAPE.sub(lambda m: bytes([0x7D, m[0][0] ^ 0x20]), body) + _FLAG


class Decoder:
    """Finds the intact packets in a stream of bytes. The counters show what it had to drop."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[Packet]:
        *pieces, self._unfinished = (self._unfinished + data).split(_FLAG)
        packets = []
        for piece in pieces:
            body = _ESCAPED.sub(lambda match: bytes([match[1][0] ^ 0x20]), piece)
            content, crc = body[: -_CRC.size], body[-_CRC.size :]
            if len(content) >= _HEADER.size and crc == _CRC.pack(zlib.crc32(content)):
                counter, kind = _HEADER.unpack_from(content)
                packets.append(Packet(counter, kind, content[_HEADER.size :]))
        return packets
