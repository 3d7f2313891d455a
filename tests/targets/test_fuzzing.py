"""The firmware's parser and all behind it, on random traffic under ASan and UBSan."""

import random
import struct
import subprocess
from pathlib import Path

import pytest
from sanitized import SANITIZERS
from wearable import compile_firmware

from boards import signals
from emgedge.compiler import compile_model
from emgedge.fixed.classifiers.recalibration import blob
from emgedge.options.training import TrainOptions
from emgedge.targets.boards import find_board
from emgedge.targets.serial_link.packets import Decoder, Packet, Status, Type

PACKETS = 6000


def learning_requests(rng, saved):
    """A replay that learns, with a blob in random pieces of which a few are out of place."""
    yield Type.RESET, b""
    yield Type.TRACE, bytes([rng.randrange(2)])
    for _ in range(2):
        yield Type.PUSH, rng.randbytes(198)
    yield Type.LEARN, struct.pack("<h", rng.choice([0, 1, 2, 3, -1, 32767]))
    start = 0
    while start < len(saved):
        offset = rng.choice([*[start] * 9, start + 1, len(saved), 2**32 - 1])
        piece = (saved + bytes(rng.randrange(2)))[start : start + rng.randrange(20, 70)]
        yield Type.LOAD, struct.pack("<I", offset) + piece
        start += len(piece)
    yield rng.choice([Type.SAVE, Type.FORGET]), b""


def traffic(rng, saved):
    """Requests of every type and length, half of them spoilt, and the counters of intact HELLOs."""
    stream, greetings, queued = bytearray(), set(), iter(())
    for counter in range(1, PACKETS):
        kind = rng.choice([*range(14), Type.RESET, Type.FEED, Type.PUSH, rng.getrandbits(16)])
        size = rng.choice([0, 1, 1, 6, 14, 15, 180, 198, 200, 201, rng.randrange(400)])
        if counter % 100 < 3:  # Chance alone would seldom fill a window.
            kind, size = (Type.PUSH, 198) if counter % 100 else (Type.RESET, 0)
        payload = bytes([rng.randrange(4)]) if size == 1 else rng.randbytes(size)
        if saved and counter % 100 == 40:
            queued = learning_requests(rng, saved)
        kind, payload = next(queued, (kind, payload))
        packet = bytearray(Packet(counter, kind, payload).encode())
        if spoilt := counter // 10 % 2:
            at = rng.randrange(len(packet))
            packet[at : at + rng.randrange(3)] = rng.choices(
                [0x7E, 0x7D, 0x5E, 0], k=rng.randrange(3)
            )
        if kind == Type.HELLO and size <= 14 and not spoilt:
            greetings.add(counter)
        stream += packet
    return stream, greetings


@pytest.mark.parametrize("learn", [False, True])
def test_random_traffic_breaks_nothing_and_hides_no_request(tmp_path, learn):
    model = compile_model(signals(), TrainOptions("lda", features="mav", window=60, learn=learn))
    main = Path(__file__).with_name("fuzz.c")
    fuzz = compile_firmware(model, find_board("stm32"), main, tmp_path, SANITIZERS)

    saved = blob(model.program, model.program.hash) if learn else b""
    stream, greetings = traffic(random.Random(0), saved)
    done = subprocess.run([fuzz], input=stream, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    replies = Decoder().feed(done.stdout)
    assert [reply.counter for reply in replies] == list(range(len(replies)))
    answers = [struct.unpack("<2I", reply.payload) for reply in replies if reply.type == Type.DONE]
    assert greetings <= {counter for counter, status in answers if status == Status.OK}
    assert all(counter < PACKETS for counter, _ in answers)
    assert {status for _, status in answers} == set(Status)
    absent = {Type.FRAMES} if learn else {Type.FRAMES, Type.ANSWER, Type.BLOB, Type.PROGRESS}
    assert {reply.type for reply in replies} == {t for t in Type if t > 0x80} - absent
