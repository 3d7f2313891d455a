"""The firmware's parser and all behind it, on random traffic under ASan and UBSan."""

import random
import struct
import subprocess
from pathlib import Path

import needs
from sanitized import SANITIZERS, WARNINGS

from emgedge.options.build import BuildOptions
from emgedge.targets.boards import COMMON, find_board
from emgedge.targets.firmware.plans import plan_model
from emgedge.targets.serial_link.packets import Decoder, Packet, Status, Type
from emgedge.targets.tools.linking import Library, define_flags

PACKETS = 6000


def traffic(rng):
    """Requests of every type and length, half of them spoilt, and the counters of intact HELLOs."""
    stream, greetings = bytearray(), set()
    for counter in range(1, PACKETS):
        kind = rng.choice([*range(8), Type.RESET, Type.FEED, Type.PUSH, rng.getrandbits(16)])
        size = rng.choice([0, 1, 1, 6, 14, 15, 180, 198, 200, 201, rng.randrange(400)])
        if counter % 100 < 3:  # Chance alone would seldom fill a window.
            kind, size = (Type.PUSH, 198) if counter % 100 else (Type.RESET, 0)
        payload = bytes([rng.randrange(4)]) if size == 1 else rng.randbytes(size)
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


def test_random_traffic_breaks_nothing_and_hides_no_request(zig_build, tmp_path):
    folder, model, *_ = zig_build
    plan = plan_model(find_board("stm32"), BuildOptions(), model, cycles=20_000)
    sources = [name for name in (*plan.sources, "model.c") if name != "startup.c"]
    (tmp_path / "sources.h").write_text("".join(f"#include <{name}>\n" for name in sources))
    library = Library(folder / "library", "gesture")
    defines = {**plan.defines, "EMG_IMAGE_ID": "1u"}  # As in a sketch: the host has no flash.
    flags = [*WARNINGS, *SANITIZERS, *define_flags(defines), *library.flags]
    command = [needs.tool("gcc"), "-std=c99", *flags, "-I", COMMON, "-I", tmp_path, library.source]
    subprocess.run([*command, Path(__file__).with_name("fuzz.c"), "-o", "fuzz"], check=True)

    stream, greetings = traffic(random.Random(0))
    done = subprocess.run(["./fuzz"], input=stream, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    replies = Decoder().feed(done.stdout)
    assert [reply.counter for reply in replies] == list(range(len(replies)))
    answers = [struct.unpack("<2I", reply.payload) for reply in replies if reply.type == Type.DONE]
    assert greetings <= {counter for counter, status in answers if status == Status.OK}
    assert all(counter < PACKETS for counter, _ in answers)
    assert {status for _, status in answers} == set(Status)
    assert {reply.type for reply in replies} == {t for t in Type if t > 0x80} - {Type.FRAMES}
