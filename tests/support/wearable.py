"""The live firmware compiled for the host, on a simulated arm and in simulated time.

It runs minutes of signal in a moment. Like `VirtualBoard`, it is as much of a pyserial port as
`Connection` uses.
"""

import re
import subprocess

import cffi
import needs
import numpy as np
from sanitized import WARNINGS

from emgedge.fixed.classifiers.recalibration import recalibration_of
from emgedge.options.build import BuildOptions
from emgedge.targets.boards import COMMON
from emgedge.targets.firmware.plans import plan_model
from emgedge.targets.tools.linking import Library, define_flags

SOURCE = needs.ROOT / "tests/targets/wearable.c"
_FUNCTIONS = """void emg_firmware_start(void); void sample(const uint16_t *, uint32_t);
    void receive(const uint8_t *, uint32_t); void save(uint8_t *);"""
_TICK_MS = 20

ffi = cffi.FFI()
ffi.cdef("extern " + re.search(r"struct \{.*?board;", SOURCE.read_text(), re.S)[0] + _FUNCTIONS)


def compile_firmware(model, board, main, folder, flags):
    """Compile the model's live image for `board` with the drivers in `main`. Returns its path."""
    plan = plan_model(board, BuildOptions(), model, cycles=20_000)
    sources = [name for name in (*plan.sources, "model.c") if name != "startup.c"]
    (folder / "sources.h").write_text("".join(f"#include <{name}>\n" for name in sources))
    library, output = Library.write(model.program, folder), folder / main.stem
    defines = {**plan.defines, "EMG_IMAGE_ID": "1u"}  # As in a sketch: the host has no flash.
    flags = [*WARNINGS, *flags, *define_flags(defines), *library.flags]
    command = [needs.tool("gcc"), "-std=c99", *flags, "-I", COMMON, "-I", folder]
    subprocess.run([*command, library.source, main, "-o", output], check=True)
    return output


class Wearable:
    """`arm` maps each gesture to ADC counts at 1 kHz, and `showing` is the one that it makes."""

    baudrate = 115200

    def __init__(self, path, model, arm):
        self._path, self._blob_bytes = str(path), recalibration_of(model.program).blob_bytes
        self.arm, self.showing, self.ms, self._loaded = arm, "rest", 0, None
        self.each_tick = lambda: None
        self.boot([b"\xff" * 1024] * 2)

    def boot(self, slots=None, **settings):
        """Cut the power and start again, with these contents of the slots or the present ones."""
        slots = slots or self.slots
        self.close()
        self._loaded, self.sent = ffi.dlopen(self._path), bytearray()
        self.board = self._loaded.board
        self.board.slots = [list(slot) for slot in slots]
        for name, value in settings.items():
            setattr(self.board, name, value)
        self._loaded.emg_firmware_start()
        self._collect()

    def close(self):
        if self._loaded is not None:
            ffi.dlclose(self._loaded)
        self._loaded = None

    @property
    def slots(self):
        return [bytes(ffi.buffer(slot)) for slot in self.board.slots]

    @property
    def calibration(self):
        """What gesture_save gives now."""
        blob = bytearray(self._blob_bytes)
        self._loaded.save(ffi.from_buffer(blob))
        return bytes(blob)

    @property
    def now(self):
        return self.ms / 1000

    def run(self, seconds, until=lambda: False):
        for _ in range(round(1000 * seconds / _TICK_MS)):
            signal = self.arm[self.showing]
            frames = signal[(self.ms + np.arange(_TICK_MS)) % len(signal)].astype(np.uint16)
            self._loaded.sample(ffi.from_buffer("uint16_t[]", frames), _TICK_MS)
            self.ms += _TICK_MS
            self._collect()
            self.each_tick()
            if until():
                break

    def press(self, seconds):
        self.run(0.1)
        self.board.button = 1
        self.run(seconds)
        self.board.button = 0
        self.run(0.1)

    def write(self, data):
        self._loaded.receive(bytes(data), len(data))
        self._collect()

    @property
    def in_waiting(self):
        return len(self.sent)

    def read(self, size):
        if not self.sent:
            self.run(_TICK_MS / 1000)
        data = bytes(self.sent[:size])
        del self.sent[:size]
        return data

    def _collect(self):
        self.sent += ffi.buffer(self.board.sent, self.board.sent_bytes)
        self.board.sent_bytes = 0
