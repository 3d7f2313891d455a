"""The host's side of the link against the real images, over lines that make faults."""

import os
import pty
import zlib
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from virtual_board import LINE_FAULTS, VirtualBoard

from emgedge.errors import CheckFailed, EmgedgeError
from emgedge.targets.serial_link.connection import LinkError, open_port
from emgedge.targets.serial_link.packets import Decoder, Packet, Status, Type
from emgedge.targets.serial_link.streams import open_board
from emgedge.targets.verification.compare import Comparison, Reference
from emgedge.targets.verification.link import Link
from emgedge.targets.verification.stimuli import edge_case_inputs
from emgedge.targets.verification.trace import Calls, Function


@pytest.fixture
def board(board_build):
    return VirtualBoard(board_build("stm32").folder)


@pytest.fixture
def mismatches(board_build, keep_time_of):
    """Runs one window of noise over a port, and counts the wrong values."""
    program = board_build("stm32").model.program
    noise = next(s for s in edge_case_inputs(program, program.window) if s.name == "noise")

    def run(port):
        if isinstance(port, VirtualBoard):
            keep_time_of(port)
        patience = 0.2 if isinstance(port, VirtualBoard) else 2
        link, comparison = Link(port, "the board", program.hash, patience), Comparison()
        trace = link.run(noise.frames, Calls(Function.FEED, program.hop))
        comparison.add(Reference(program, noise), trace)
        assert comparison.values > noise.frames.size
        return comparison.mismatches

    return run


def restart(board):
    """A fault that takes the byte, and the board's power for a moment."""
    return lambda byte: board.reset_by("the test") or []


def ask(board, *packet):
    board.read(board.in_waiting)
    board.write(Packet(*packet).encode())
    board.run(0.2)
    replies = Decoder().feed(board.read(board.in_waiting))
    return Status(next(reply for reply in replies if reply.type == Type.DONE).payload[4])


@pytest.mark.parametrize("name", ["stm32", "stm32vldiscovery", "microbit"])
def test_the_reported_stack_covers_the_booted_image(board_build, keep_time_of, name):
    folder, model, *_ = board_build(name)
    board, program = VirtualBoard(folder), model.program
    noise = next(s for s in edge_case_inputs(program, program.window) if s.name == "noise")
    keep_time_of(board)
    Link(board, "the board", program.hash, patience=0.5).run(noise.frames, Calls(Function.PUSH, 1))
    assert 0 <= board.report["stack_bytes"] - board.machine.stack_used < 256


@pytest.mark.parametrize("fault", LINE_FAULTS)
@pytest.mark.parametrize("way", ["in", "out"])
def test_the_link_recovers_from_faulty_bytes(board, mismatches, way, fault):
    places = np.random.default_rng(zlib.crc32(f"{way}{fault}".encode())).integers(0, 400, 3)
    board.faults = {(way, place): LINE_FAULTS[fault] for place in places}
    assert mismatches(board) == 0
    assert not board.faults


def test_a_replay_over_a_pty_survives_every_fault_and_a_restart_in_mid_packet(board, mismatches):
    board.faults = {("in", 100 + 90 * n): fault for n, fault in enumerate(LINE_FAULTS.values())}
    board.faults |= {("out", 700): LINE_FAULTS["corrupted"], ("in", 600): restart(board)}
    with board.pty() as name, open_port(name, 115200) as port:
        assert mismatches(port) == 0
    assert not board.faults and board.resets == ["the test"]


def test_a_stream_over_a_pty_gives_only_true_frames_and_counts_the_rest(capture_build):
    board = VirtualBoard(capture_build("stm32vldiscovery", 13), lambda frame: [frame] * 13)
    board.faults = {("out", 1500 * n): fault for n, fault in enumerate(LINE_FAULTS.values(), 1)}
    board.faults["out", 7000] = restart(board)
    with board.pty() as name, open_board(name) as live:
        assert live.baud == board.report["baud"] == 460800
        blocks = list(islice(live.frames(), 14))
    for block in blocks:
        assert (np.arange(block.first, block.first + 20) == block.frames.T).all()
    assert sum(block.lost for block in blocks) >= 3 * 20
    assert any(block.restarted for block in blocks) and not board.faults


def test_a_silent_port_and_a_pulled_cable_are_named(capture_build):
    master, slave = pty.openpty()
    with pytest.raises(LinkError, match="the board is silent"):  # noqa: SIM117
        with open_board(os.ttyname(slave), 115200, patience=0.01):
            pass
    os.close(master), os.close(slave)
    cable = VirtualBoard(capture_build("stm32", 4)).pty()
    with open_board(cable.__enter__(), 115200) as live:
        next(blocks := live.frames())
        cable.__exit__(None, None, None)
        with pytest.raises(LinkError, match=r"the port failed.*Check the cable"):
            list(blocks)


def test_another_model_or_image_is_named(board, capture_build, connect):
    wrong = pytest.raises(CheckFailed, match=r"the board runs model \w{8}, not 00000001")
    with board.pty() as name, wrong, open_board(name, 115200, model_hash=1):
        pass
    with pytest.raises(EmgedgeError, match=r"sends no raw frames.*--capture"):
        next(connect(board).frames())
    with pytest.raises(EmgedgeError, match="runs a capture image"):
        next(connect(VirtualBoard(capture_build("stm32", 4))).decisions())


def test_a_line_that_keeps_failing_is_named(board, mismatches):
    board.faults = {("out", place): LINE_FAULTS["lost"] for place in range(300, 20_000, 300)}
    with pytest.raises(LinkError, match="after 5 attempts"):
        mismatches(board)


def test_a_board_that_prints_but_does_not_listen_is_named(board, mismatches):
    board.write = lambda data: None
    with pytest.raises(LinkError, match="no intact reply"):
        mismatches(board)


def test_the_board_refuses_what_it_cannot_serve(board):
    frame = bytes(6)
    board.run(0.05)
    assert ask(board, 0, Type.FEED, frame) == Status.OUT_OF_TURN
    assert ask(board, 9, Type.STREAM, b"\2") == Status.UNSUPPORTED
    assert ask(board, 9, 0x7E) == Status.UNKNOWN
    assert ask(board, 9, Type.STREAM) == Status.MALFORMED
    assert ask(board, 0xFFFF_FFFF, Type.RESET) == Status.OK
    assert ask(board, 0, Type.FEED, frame) == Status.OK
    assert ask(board, 0, Type.FEED, frame) == Status.OUT_OF_TURN
    assert ask(board, 1, Type.FEED, frame + b"\0") == Status.MALFORMED
    assert ask(board, 2, Type.TRACE) == Status.MALFORMED
    assert ask(board, 3, 0x7E) == Status.UNKNOWN
    assert ask(board, 4, Type.FEED, frame * 200) == Status.DAMAGED
    assert ask(board, 4, Type.FEED, frame) == Status.OK


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.binary(), st.lists(st.sampled_from([0x5D, 0x5E, 0x7D, 0x7E, 10])), st.integers(0, 60))
def test_a_packet_is_found_after_any_noise_however_it_is_cut(noise, payload, cut):
    packet, decoder = Packet(0x7E7D7E7D, Type.TENSOR, bytes(payload)), Decoder()
    stream = noise + packet.encode()
    assert decoder.feed(stream[:cut]) + decoder.feed(stream[cut:]) == [packet]
