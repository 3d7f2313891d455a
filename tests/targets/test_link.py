"""The host's link against the real image, booted in Unicorn behind a line that makes faults."""

import zlib
from collections import deque

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emgedge.errors import CheckFailed
from emgedge.targets.compare import Comparison, Reference
from emgedge.targets.cores import CORES
from emgedge.targets.image import Image
from emgedge.targets.link import Link, LinkError
from emgedge.targets.machine import Machine
from emgedge.targets.packets import Decoder, Packet, Status, Type
from emgedge.targets.stimuli import hard_inputs
from emgedge.targets.trace import Calls, Function

USART_PAGE, STATUS, DATA = 0x4000_4000, 0x400, 0x404
RECEIVED, TRANSMITTER_EMPTY = 0x20, 0x80
FAULTS = {"lost": lambda b: [], "doubled": lambda b: [b, b], "corrupted": lambda b: [b ^ 0x10]}


class Board:
    """As much of a pyserial port as the link uses. `faults` maps (way, byte number) to a fault."""

    def __init__(self, folder, faults=None):
        self.machine = Machine(Image(folder / "firmware.elf"), CORES["cortex-m4"])
        self.machine.reserve(0x4002_0000, 0x4000)
        self.machine.reserve(0xE000_E000, 0x1000)
        self.machine.cpu.mmio_map(USART_PAGE, 0x1000, self._load, None, self._store, None)
        self.lines = {"in": deque(), "out": deque()}
        self.carried = {"in": 0, "out": 0}
        self.faults = faults or {}
        self.restart()

    def restart(self):
        self.machine.start(self.machine.image.entry)

    def _carry(self, way, byte):
        fault = self.faults.pop((way, self.carried[way]), lambda b: [b])
        self.lines[way] += fault(byte)
        self.carried[way] += 1

    def _load(self, cpu, offset, size, data):
        if offset == DATA:
            return self.lines["in"].popleft()
        return TRANSMITTER_EMPTY | RECEIVED * bool(self.lines["in"]) if offset == STATUS else 0

    def _store(self, cpu, offset, size, value, data):
        if offset == DATA:
            self._carry("out", value)

    def write(self, data):
        for byte in data:
            self._carry("in", byte)
        self.machine.cpu.emu_start(self.machine.counter | 1, 0)  # It stops at the next sleep.

    @property
    def in_waiting(self):
        return len(self.lines["out"])

    def read(self, size):
        return bytes(self.lines["out"].popleft() for _ in range(min(size, self.in_waiting)))

    def ask(self, *packet):
        self.lines["out"].clear()
        self.write(Packet(*packet).encode())
        return Status(Decoder().feed(self.read(self.in_waiting))[-1].payload[4])


@pytest.fixture
def folder(build_with):
    return build_with("zig")[0]


@pytest.fixture
def mismatches(default_model):
    """Runs one window of noise over a port, and counts the wrong values."""
    program = default_model.program
    noise = next(s for s in hard_inputs(program, program.window) if s.name == "noise")

    def run(port, function=Function.FEED, model_hash=program.hash):
        link, comparison = Link(port, "the board", model_hash, patience=0.05), Comparison()
        trace = link.run(noise.frames, Calls(function, 1 if function is Function.PUSH else 50))
        comparison.add(Reference(program, noise), trace)
        assert comparison.values > noise.frames.size
        return comparison.mismatches

    return run


@pytest.mark.parametrize("function", [Function.FEED, Function.PUSH])
def test_the_reported_stack_covers_the_booted_image(built, mismatches, function):
    folder, report = built
    board = Board(folder)
    assert mismatches(board, function) == 0
    assert report.stack_bytes - 256 < board.machine.stack_used <= report.stack_bytes


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("way", ["in", "out"])
def test_the_link_recovers_from_faulty_bytes(folder, mismatches, way, fault):
    places = np.random.default_rng(zlib.crc32(f"{way}{fault}".encode())).integers(0, 1500, 3)
    board = Board(folder, {(way, place): FAULTS[fault] for place in places})
    assert mismatches(board) == 0
    assert not board.faults


def test_the_link_recovers_from_a_restart_in_mid_packet(folder, mismatches):
    board = Board(folder, {("in", 900): lambda byte: board.lines["in"].clear() or restart()})

    def restart():
        board.restart()
        return []

    assert mismatches(board) == 0
    assert not board.faults


def test_a_line_that_keeps_failing_is_named(folder, mismatches):
    faults = {("out", place): FAULTS["lost"] for place in range(300, 20_000, 300)}
    with pytest.raises(LinkError, match="after 5 attempts"):
        mismatches(Board(folder, faults))


def test_a_silent_board_is_named(folder, mismatches):
    board = Board(folder)
    board.write = lambda data: None
    with pytest.raises(LinkError, match="the board is silent"):
        mismatches(board)


def test_a_device_that_never_stops_talking_is_named(folder, mismatches):
    board = Board(folder)
    board.write, board.read = lambda data: None, lambda size: b"512,498\r\n"
    with pytest.raises(LinkError, match="no intact reply"):
        mismatches(board)


def test_another_model_is_named(folder, mismatches):
    with pytest.raises(CheckFailed, match=r"the board runs model \w{8}, not 00000001"):
        mismatches(Board(folder), model_hash=1)


def test_the_board_refuses_what_it_cannot_serve(folder, default_model):
    board, frame = Board(folder), bytes(2 * default_model.program.channels)
    assert board.ask(0, Type.FEED, frame) == Status.OUT_OF_TURN
    assert board.ask(0xFFFF_FFFF, Type.RESET) == Status.OK
    assert board.ask(0, Type.FEED, frame) == Status.OK
    assert board.ask(0, Type.FEED, frame) == Status.OUT_OF_TURN
    assert board.ask(1, Type.FEED, frame + b"\0") == Status.MALFORMED
    assert board.ask(2, Type.TRACE) == Status.MALFORMED
    assert board.ask(3, 0x7E) == Status.UNKNOWN
    assert board.ask(4, Type.FEED, frame * 200) == Status.DAMAGED
    assert board.ask(4, Type.FEED, frame) == Status.OK


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.binary(), st.lists(st.sampled_from([0x5D, 0x5E, 0x7D, 0x7E, 10])), st.integers(0, 60))
def test_a_packet_is_found_after_any_noise_however_it_is_cut(noise, payload, cut):
    packet, decoder = Packet(0x7E7D7E7D, Type.TENSOR, bytes(payload)), Decoder()
    stream = noise + packet.encode()
    assert decoder.feed(stream[:cut]) + decoder.feed(stream[cut:]) == [packet]


def test_the_example_in_the_manual():
    assert Packet(1, Type.HELLO).encode().hex(" ") == "7e 01 00 00 00 01 00 47 43 85 63 7e"
