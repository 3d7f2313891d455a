"""What a release froze: the C interface, and the bytes of a blob and of the serial protocol.

The numbers here are written out on purpose. If one has to change, users' programs break.
"""

import re
import struct
import subprocess
import zlib
from pathlib import Path
from types import SimpleNamespace

import needs
import numpy as np
import pytest
from efforts import small_regressor
from lowered import small_model
from sanitized import WARNINGS
from virtual_board import VirtualBoard

from emgedge.fixed.classifiers.recalibration import blob, recalibration_of
from emgedge.targets.serial_link.connection import Connection
from emgedge.targets.serial_link.streams import LiveBoard
from emgedge.targets.tools.linking import Library
from emgedge.targets.verification.link import Link
from emgedge.targets.verification.trace import Calls, Function

PROGRAM = Path(__file__).with_name("released.c")
HELLO = bytes.fromhex("7e 01 00 00 00 01 00 47 43 85 63 7e")


def public_names(text):
    return set(re.findall(r"\b(?:gesture|GESTURE)_\w+", text)) - {"GESTURE_H", "gesture_stream"}


def packet(counter, kind, payload=b""):
    body = struct.pack("<IH", counter, kind) + payload
    body += struct.pack("<I", zlib.crc32(body))
    return b"\x7e" + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def ask(board, request, seconds=0.05):
    """The type and the payload of each packet that follows."""
    board.read(board.in_waiting)
    board.write(request)
    board.run(seconds)
    pieces = board.read(board.in_waiting).split(b"\x7e")[1:-1:2]
    bodies = [p.replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d") for p in pieces]
    return [(int.from_bytes(body[4:6], "little"), body[6:-4]) for body in bodies]


def done(counter, status):
    return 0x82, struct.pack("<2I", counter, status)


@pytest.mark.parametrize("learn", [False, True])
def test_a_program_written_for_the_first_release_compiles(tmp_path, learn):
    Library.write(small_model(model="lda", features="mav", learn=learn).program, tmp_path)
    flags = [*WARNINGS, "-fsyntax-only", f"-DTRAINED_TO_LEARN={learn:d}", "-I", tmp_path, PROGRAM]
    subprocess.run([needs.tool("gcc"), "-std=c99", *flags], check=True)
    subprocess.run([needs.tool("g++"), "-std=c++11", "-xc++", *flags], check=True)


def test_header_manual_and_that_program_have_the_same_names(tmp_path):
    Library.write(small_model(model="lda", features="mav", learn=True).program, tmp_path)
    texts = (tmp_path / "gesture.h", needs.ROOT / "docs/reference/c-interface.md", PROGRAM)
    header, manual, program = (public_names(path.read_text()) for path in texts)
    assert header == program
    for other in (small_regressor(), small_model(model="lda", features="mav", gesture_events=True)):
        Library.write(other.program, tmp_path)
        header |= public_names((tmp_path / "gesture.h").read_text())
    assert header == manual


def test_the_bytes_of_a_blob():
    program = small_model(model="lda", features="mav", learn=True).program
    assert recalibration_of(program).centres.shape == (3, 3)
    body = b"EGL1\x78\x56\x34\x12" + bytes(4 * 3 * (1 + 3))
    assert blob(program, 0x12345678) == body + struct.pack("<I", zlib.crc32(body))


def test_the_bytes_of_a_capture_image(capture_build):
    board = VirtualBoard(capture_build("stm32", 4), lambda frame: [frame, 0x7D, 0x7E, 0x0102])
    board.run(0.05)
    board.read(board.in_waiting)
    board.write(HELLO)
    board.run(0.05)
    greeting = struct.pack("<12I", 1, 0, 4, 0, 1_000_000, 200, 0, 0, 2, 12, 84_000, 0)
    assert packet(1, 0x01) == HELLO
    assert board.read(board.in_waiting) == packet(0, 0x81, greeting) + packet(1, *done(1, 0))
    assert ask(board, packet(2, 0x06, b"\x01")) == [done(2, 5)]
    assert ask(board, packet(3, 0x06)) == [done(3, 3)]
    assert ask(board, packet(4, 0x07)) == [done(4, 4)]
    answer, (kind, frames), *_ = ask(board, packet(5, 0x06, b"\x02"))
    assert (answer, kind) == (done(5, 0), 0x86)
    assert frames.startswith(bytes.fromhex("00000000 0000 7d00 7e00 0201 0100 7d00 7e00 0201"))


def test_the_bytes_of_a_models_image(board_build):
    folder, model, *_ = board_build("stm32")
    frames = np.random.default_rng(0).integers(-999, 999, (60, 3)).astype("<i2")
    board, program = VirtualBoard(folder, frames + 2048), model.program
    board.run(0.02)
    facts = (1, program.hash, 3, 3, 1_000_000, 200, 60, 30, 1, 12, 84_000, 0)
    assert ask(board, HELLO, 0.02) == [(0x81, struct.pack("<12I", *facts)), done(1, 0)]

    def result(frames):
        found = program.decisions(frames)
        members = (found.label[0], found.confidence[0], found.level[0], *found.probabilities[0])
        return struct.pack("<6h", *members)

    assert ask(board, packet(2, 0x02), 0.02)[-1] == done(2, 0)
    assert ask(board, packet(9, 0x03, b"\x01")) == [done(9, 2)]
    assert ask(board, HELLO.replace(b"\x47", b"\x48")) == [done(0, 1)]
    assert ask(board, packet(3, 0x05, frames[:30].tobytes())) == [done(3, 0)]
    assert ask(board, packet(4, 0x03, b"\x01")) == [done(4, 0)]
    *_, tensor, last, answer = ask(board, packet(5, 0x04, frames[30:].tobytes()), 0.2)
    assert tensor == (0x84, struct.pack("<2H", len(program.tensors) - 1, 0) + result(frames)[:6])
    assert (last, answer) == ((0x83, b"\x3c\0\0\0" + result(frames)), done(5, 0))

    _, (kind, decision), *_ = ask(board, packet(6, 0x06, b"\x01"), 0.08)
    counts = frames << board.report["live"]["adc_shift"]
    assert (kind, decision[:4]) == (0x85, b"\x3c\0\0\0")  # Then come the cycles.
    assert decision[8:] == bytes(4) + result(counts) + np.ptp(frames, axis=0).tobytes()


def later_board(*replies):
    """A port that answers each request with the next list of types and payloads."""
    counted = iter(enumerate(reply for answer in replies for reply in answer))
    sizes, waiting = map(len, replies), bytearray()

    def write(_request):
        for _ in range(next(sizes)):
            counter, (kind, payload) = next(counted)
            waiting.extend(b"noise" + packet(counter, kind, payload + b"more"))

    def read(_size):
        data, waiting[:] = bytes(waiting), b""
        return data

    return SimpleNamespace(write=write, read=read, in_waiting=0)


def test_the_host_skips_what_a_later_board_adds():
    greeting = (0x81, struct.pack("<12I", 1, 7, 1, 2, 1000, 200, 1, 1, 1, 12, 8000, 0))
    news, result = (0x1234, b""), struct.pack("<5h", -1, 0, 0, 0, 0)
    decision = (0x85, struct.pack("<2I2H", 9, 0, 99, 0) + result + b"\5\0")
    greetings = [[news, greeting, done(counter, 0)] for counter in (1, 2)]
    link = Connection(later_board(*greetings, [done(3, 0), news, decision]), "the board")
    first = next(LiveBoard(link, link.greet(), 115200).decisions())
    assert (first.frames, first.label, first.reason) == (9, -1, "fault 99")
    assert first.channel_levels == (5,)

    fed = [news, (0x83, b"\1\0\0\0" + result), done(4, 0)]
    link = Link(later_board(greetings[0], [done(2, 0)], [done(3, 0)], fed), "the board")
    assert link.run(np.zeros((1, 1), np.int16), Calls(Function.FEED, 1)).results == [(1, result)]
